package api_test

import (
	"net/http"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

func TestFaultsOnBothNodes(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		nt.Equal[any](r.t, "at first", r.get("/v1/faults")["faults"], []any{})
		r.post(201, "", hokuto)
		time.Sleep(3 * time.Second)
		for reason, node := range map[string]http.Handler{"no_confirm": r.mme, "reported_by_mme": r.cbc} {
			faults := r.ask(node, 200, "GET", "/v1/faults", "").json["faults"]
			since := first(faults)["since"]
			r.expectIn(since, "2000-01-01T00:00:03")
			nt.Equal[any](r.t, "JSON", faults, []any{object{"enb": "001-01-12", "cells": []any{"001-01-3073"}, "reason": reason, "since": since, "lat": 41.83, "lon": 140.70212}})
			nt.Equal(r.t, "CSV", r.ask(node, 200, "GET", "/v1/faults", "", "Accept", "text/csv").Body.String(),
				"enb,cells,reason,since,lat,lon\n001-01-12,001-01-3073,"+reason+",2000-01-01T00:00:03Z,41.83,140.70212\n")
			feature := first(r.ask(node, 200, "GET", "/v1/faults?format=geojson", "").json["features"])
			nt.Equal[any](r.t, "GeoJSON", feature["geometry"], object{"type": "Point", "coordinates": []any{140.70212, 41.83}})

			nt.Equal(r.t, "history", []int{
				count(r.ask(node, 200, "GET", "/v1/faults/history?enb=001-01-12", "").json["events"]),
				count(r.ask(node, 200, "GET", "/v1/faults/history?enb=001-01-13", "").json["events"]),
			}, []int{1, 0})
			r.ask(node, 422, "GET", "/v1/faults/history?enb=x", "")
			enbs := r.ask(node, 200, "GET", "/v1/enbs", "").json["enbs"].([]any)
			nt.Equal(r.t, "eNBs", []any{len(enbs), enbs[11].(object)["fault"], enbs[12].(object)["fault"]}, []any{31, nil, reason})
			if r.ask(node, 200, "GET", "/openapi.json", "").json["paths"].(object)["/v1/faults"] == nil {
				r.t.Error("the OpenAPI document lacks /v1/faults")
			}
		}
	})
}

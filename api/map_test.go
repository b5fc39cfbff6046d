package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

func TestTheMapMarksTheRightCells(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		cells := r.get("/v1/map/cells")
		at := func(column string, index any) any { return cells[column].([]any)[int(index.(float64))] }
		nt.Equal(t, "cell 12", []any{at("enbs", at("enb", 12.0)), at("areas", at("area", 12.0)), at("eci", 12.0), at("lat", 12.0), at("radius_m", 12.0)},
			[]any{"001-01-12", "01236", 3073.0, 41.83, 250.0})

		r.post(http.StatusCreated, "", hokuto)
		time.Sleep(5 * time.Second)
		only12 := func(mark string) string { return strings.Repeat(".", 12) + mark + strings.Repeat(".", 18) }
		for reason, node := range map[string]http.Handler{"reported_by_mme": r.cbc, "no_confirm": r.mme} {
			nt.Equal(t, "faults", r.ask(node, http.StatusOK, http.MethodGet, "/v1/map/faults", "").json,
				object{"order": cells["order"], "reasons": object{reason: 1.0}, "cells": only12("x")})
		}

		now, plan := r.get("/v1/map/warnings/1"), r.get("/v1/warnings/1/plan")
		zones := now["zones"].(string)
		nt.Equal(t, "the destination", zones[:16], strings.Repeat("d", 15)+".")
		nt.Equal(t, "forwarding cells", strings.Count(zones, "f"), count(plan["forwarding"]))
		nt.Equal(t, "beside the dead cell", zones[27], 'f')
		nt.Equal(t, "states", []any{now["states"].(string)[11:16], now["state_names"]}, []any{"babb.", []any{"failed", "broadcasting"}})

		before := r.get("/v1/map/warnings/1?revision=1")
		nt.Equal(t, "the first plan", []any{before["zones"], before["states"]}, []any{strings.Repeat("d", 15) + strings.Repeat(".", 16), only12(".")})
		r.ask(r.cbc, http.StatusOK, http.MethodPut, "/v1/warnings/1", hokuto)
		nt.Equal[any](t, "dead cells of an earlier plan", r.get("/v1/map/warnings/1?revision=2")["states"], only12("a"))
		r.ask(r.cbc, http.StatusNotFound, http.MethodGet, "/v1/map/warnings/1?revision=9", "")
		r.ask(r.cbc, http.StatusNotFound, http.MethodGet, "/v1/map/warnings/2", "")

		r.post(http.StatusCreated, "", hokuto)
		r.ask(r.cbc, http.StatusOK, http.MethodDelete, "/v1/warnings/2", "")
		nt.Equal[any](t, "live warnings", r.get("/v1/map/warnings")["ids"], []any{"1"})
	})
}

func TestBothNodesServeTheConsole(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, node := range []http.Handler{r.cbc, r.mme} {
			for path, kind := range map[string]string{"/": "text/html", "/console/main.js": "text/javascript", "/console/console.css": "text/css"} {
				header := r.ask(node, http.StatusOK, http.MethodGet, path, "").Header()
				r.expectIn(header.Get("Content-Type"), kind)
				r.expectIn(header.Get("Content-Security-Policy"), "default-src 'none'; script-src 'self'; style-src 'self';")
			}
			r.ask(node, http.StatusNotFound, http.MethodGet, "/console/", "")
			r.ask(node, http.StatusNotFound, http.MethodGet, "/v1/demo", "")
			r.ask(node, http.StatusNotFound, http.MethodPut, "/v1/emulator/enbs/1/faults", "{}")
		}
	})
}

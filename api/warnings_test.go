package api_test

import (
	"strings"
	"testing"
	"time"

	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestCreateInspectReplaceKill(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		created := r.ask(r.cbc, 201, "POST", "/v1/warnings", hokuto)
		path := created.Header().Get("Location")
		nt.Equal(r.t, "the answer", []any{path, created.json["id"], created.json["state"], created.json["strategy"], created.json["timeout_s"]},
			[]any{"/v1/warnings/1", "1", "active", "ring", 600.0})
		time.Sleep(3 * time.Second)
		nt.Equal[any](r.t, "cells", r.get(path)["counts"], object{"broadcasting": 16.0, "failed": 1.0})
		nt.Equal[any](r.t, "forwarding", r.get(path + "/plan")["forwarding"], []any{"001-01-6913", "001-01-7169"})
		nt.Equal[any](r.t, "forwarding at first", r.get(path + "/plan?revision=1")["forwarding"], []any{})
		r.expectIn(r.ask(r.cbc, 404, "GET", path+"/plan?revision=3", "").json["detail"], "revisions 1 to 2")
		features := r.get(path + "/plan.geojson")["features"]
		nt.Equal(r.t, "the map", []any{count(features), first(features)["geometry"], first(features)["properties"]}, []any{
			17, object{"type": "Point", "coordinates": []any{140.678, 41.83}},
			object{"cell": "001-01-1", "zone": "destination", "distribution": true, "unreachable": false, "radius_m": 250.0},
		})

		replaced := r.ask(r.cbc, 200, "PUT", path, `{"type": "tsunami", "target": {"tais": ["001-01-1"], "cells": ["001-01-1"], "eais": [1]}}`).json
		nt.Equal(r.t, "replaced", []any{replaced["serial"], replaced["destination"]}, []any{created.json["serial"].(float64) + 1, 17.0})
		for range 2 {
			nt.Equal[any](r.t, "state", r.ask(r.cbc, 200, "DELETE", path, "").json["state"], "killed")
		}
		time.Sleep(time.Second)
		nt.Equal(r.t, "on the air", r.enbs.OnAir(), nil)
		r.ask(r.cbc, 409, "PUT", path, hokuto)

		r.post(201, "", hokuto)
		nt.Equal(r.t, "pages", []any{first(r.get("/v1/warnings?limit=1")["warnings"])["id"], first(r.get("/v1/warnings?before=2")["warnings"])["id"]}, []any{"2", "1"})
	})
}

func TestAWarningWaitsForItsMME(t *testing.T) {
	withNodes(t, false, func(r *rig) {
		r.get("/healthz")
		r.ask(r.cbc, 503, "GET", "/readyz", "")
		asked := time.Now()
		stored := r.post(202, "", hokuto)
		nt.Equal(r.t, "the answer", []any{time.Since(asked), stored["state"]}, []any{2 * time.Second, "pending"})
		r.expectIn(stored["reason"], "No MME link")

		r.mmeUp.Store(true)
		time.Sleep(8 * time.Second)
		r.get("/readyz")
		nt.Equal[any](r.t, "the link", first(r.get("/v1/mmes")["mmes"])["connected"], true)
		nt.Equal[any](r.t, "cells", r.get("/v1/warnings/1")["counts"], object{"broadcasting": 16.0, "failed": 1.0})
	})
}

func TestAnUnreachableDestinationIsPointedOut(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", hokuto)
		time.Sleep(3 * time.Second)
		answer := r.post(202, "", `{"type": "tsunami", "strategy": "geocast", "target": {"cells": ["001-01-3073"]}}`)
		nt.Equal[any](r.t, "unreachable", answer["unreachable"], 1.0)
		r.expectIn(answer["notes"].([]any)[0], "No live cell")
	})
}

func TestADryRunChangesNothing(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, query := range []string{"?dry_run=true", "?dry_run=1", "?dry_run", "?dry_run=false&dry_run=true"} {
			preview := r.post(200, query, hokuto)
			nt.Equal(r.t, query, []any{preview["id"], preview["state"], preview["pages"], count(preview["cells"])}, []any{nil, "dry_run", 1.0, 15})
		}
		r.post(422, "?dryrun=true", hokuto)
		r.post(422, "?dry_run=maybe", hokuto)
		r.expectNothingHappened()
	})
}

func TestBadRequestsNameTheField(t *testing.T) {
	with := func(fields string) string {
		return `{"type": "tsunami", "target": {"areas": ["01236"]}, ` + fields + `}`
	}
	at := func(target string) string { return `{"type": "tsunami", "target": ` + target + `}` }
	withNodes(t, true, func(r *rig) {
		for _, test := range []struct {
			status         int
			body, location string
			detail         string
		}{
			{422, `{"type": "tsunami"}`, "target", "required"},
			{422, `{"target": {"areas": ["01236"]}}`, "type", "required"},
			{422, `{"type": "flood", "target": {"areas": ["01236"]}}`, "type", "earthquake_and_tsunami"},
			{422, at(`{}`), "target", ""},
			{422, at(`{"areas": ["01236", "99999"]}`), "target.areas[1]", "99999"},
			{422, at(`{"areas": [1236]}`), "target.areas[0]", "string"},
			{422, at(`{"cells": ["6913"]}`), "target.cells[0]", "MCC-MNC-ECI"},
			{422, at(`{"tais": ["001-01-9"]}`), "target.tais[0]", "001-01-9"},
			{422, at(`{"eais": [99]}`), "target.eais[0]", "99"},
			{422, at(`{"areas": ["01236"], "geometry": {}}`), "target.geometry", "GeoJSON"},
			{422, at(`{"geometry": {"type": "Point", "coordinates": [41.83, 140.678]}}`), "target.geometry", "swapped"},
			{422, with(`"text": "` + strings.Repeat("波", 616) + `"`), "text", "15 pages"},
			{422, with(`"text": "🌊"`), "text", "U+1F30A"},
			{422, with(`"timeout_s": 0`), "timeout_s", ">= 1"},
			{422, with(`"timeout_s": 86400, "repetition_s": 1`), "repetition_s", "65535"},
			{422, with(`"strategy": "best"`), "strategy", "ring"},
			{422, with(`"txet": "x"`), "txet", "unexpected"},
			{422, `[]`, "body", "object"},
			{400, "{\n\"type\": tsunami}", "line 2", "JSON"},
			{400, with("\n\"text\": \"L\xe9on\""), "line 2", "UTF-8"},
			{400, "<?xml version=\"1.0\"?>\n<Report>\n<Control></Report>", "line 3", ""},
			{400, "<?xml version=\"1.0\"?>\n<!DOCTYPE alert [<!ENTITY a \"b\">]><alert/>", "line 2", "DTD"},
			{400, "<alert>\n&a;</alert>", "line 2", "entity"},
			{422, "<alert/>", "line 1", "not a JMA telegram"},
		} {
			answer := r.ask(r.cbc, test.status, "POST", "/v1/warnings", test.body)
			nt.Equal(r.t, "content type", answer.Header().Get("Content-Type"), "application/problem+json")
			location, _, _ := strings.Cut(first(answer.json["errors"])["location"].(string), ",")
			nt.Equal(r.t, "location", location, test.location)
			r.expectIn(answer.json["detail"], test.location)
			r.expectIn(answer.json["detail"], test.detail)
		}
		r.post(400, "", "")
		r.post(413, "", strings.Repeat(" ", 9<<20))
		r.ask(r.cbc, 403, "POST", "/v1/warnings", hokuto, "Sec-Fetch-Site", "cross-site")
		r.ask(r.cbc, 404, "GET", "/v2", "")
		nt.Equal(r.t, "methods", r.ask(r.cbc, 405, "DELETE", "/v1/warnings", "").Header()["Allow"], []string{"GET", "POST"})
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			r.ask(r.cbc, 404, method, "/v1/warnings/7", hokuto)
		}
		r.expectNothingHappened()
	})
}

func TestAWarningForDeadCellsIsOnlyStored(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		const dead = `{"type": "tsunami", "target": {"cells": ["001-01-3073"]}}`
		r.post(201, "", dead)
		time.Sleep(3 * time.Second)
		answer := r.post(202, "", dead)
		r.expectIn(answer["reason"], "Every destination cell is on the fault list")
		nt.Equal(r.t, "the answer", []any{answer["state"], answer["destination"], answer["dead"]}, []any{"pending", 1.0, 1.0})
	})
}

func TestAWarningWhoseCellsProveDeadAtOnceIsOnlyStored(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		_, err := r.enbs.SetFaults(nt.ENB(0), enb.Faults{LinkDown: true})
		nt.Must(r.t, err)
		r.expectIn(r.post(202, "", `{"type": "tsunami", "target": {"cells": ["001-01-1"]}}`)["reason"], "Every destination cell")
	})
}

func TestAWarningThatEndsUnsentIsNotCalledAccepted(t *testing.T) {
	withNodes(t, false, func(r *rig) {
		r.expectIn(r.post(202, "", `{"type": "tsunami", "timeout_s": 1, "target": {"areas": ["01236"]}}`)["reason"], "expired before")
	})
}

func TestAnEarthquakeWarningIsEarlyUnlessItAsksForALongLife(t *testing.T) {
	withNodes(t, false, func(r *rig) {
		r.expectIn(r.post(202, "", `{"type": "earthquake", "target": {"areas": ["01202"]}}`)["reason"], "early warning")
		r.post(202, "", `{"type": "earthquake", "timeout_s": 3600, "target": {"areas": ["01236"]}}`)
		time.Sleep(time.Minute)
		r.mmeUp.Store(true)
		time.Sleep(5 * time.Second)
		r.expectAlerting(alerting{pws.Earthquake: inHokuto})
	})
}

package api_test

import (
	"strings"
	"testing"
	"time"

	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
)

func (r *rig) probe(status int, body string) object {
	r.t.Helper()
	return r.ask(r.cbc, status, "POST", "/v1/probe", body).json
}

func TestAProbeFindsFaultsAndLeavesWarningsAlone(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", `{"type": "tsunami", "target": {"areas": ["01202"]}}`)
		time.Sleep(time.Second)
		before := r.enbs.OnAir()
		nt.Equal[any](r.t, "elsewhere", r.probe(200, `{"target": {"areas": ["01202"]}}`), object{"cells": 16.0, "counts": object{"broadcasting": 16.0}, "faults": []any{}})

		found := r.probe(200, `{}`)
		nt.Equal(r.t, "everywhere", []any{found["counts"], count(found["faults"]), first(found["faults"])["enb"]}, []any{object{"broadcasting": 30.0, "failed": 1.0}, 1, "001-01-12"})
		nt.Equal(r.t, "on the air", r.enbs.OnAir(), before)
		nt.Equal(r.t, "warnings", count(r.get("/v1/warnings")["warnings"]), 1)
		nt.Equal[any](r.t, "the next warning's first plan", r.post(201, "", hokuto)["counts"].(object)["failed"], 1.0)

		r.expectIn(r.probe(422, `{"target": {"areas": ["9"]}}`)["detail"], "target.areas[0]")
		r.probe(422, `{"target": {}}`)
	})
}

func TestAProbeFindsAnENBThatIsBack(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		// One that was only slow does not announce its return.
		_, err := r.enbs.SetFaults(nt.ENB(3), enb.Faults{Delay: 20 * time.Second})
		nt.Must(r.t, err)
		nt.Equal(r.t, "faults", count(r.probe(200, "")["faults"]), 2)
		time.Sleep(time.Minute)
		_, err = r.enbs.SetFaults(nt.ENB(3), enb.Faults{})
		nt.Must(r.t, err)
		nt.Equal[any](r.t, "cells", r.probe(200, "")["counts"], object{"broadcasting": 30.0, "failed": 1.0})
		nt.Equal(r.t, "on the air", r.enbs.OnAir(), nil)
	})
}

func TestAProbeNeedsALink(t *testing.T) {
	withNodes(t, false, func(r *rig) { r.expectIn(r.probe(503, "{}")["detail"], "no MME link") })
}

func TestTheRecordOfAWarning(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", hokuto)
		time.Sleep(3 * time.Second)
		messages := r.get("/v1/warnings/1/messages")["messages"].([]any)
		var names []string
		for _, message := range messages {
			names = append(names, message.(object)["from"].(string)+" "+message.(object)["message"].(string))
		}
		for _, want := range []string{"cbc Write-Replace-Warning-Request", "mme Write-Replace-Warning-Response", "mme PWS-Failure-Indication"} {
			r.expectIn(strings.Join(names, ","), want)
		}
		nt.Equal[any](r.t, "the first PDU", first(first(messages)["decoded"].(object)["ies"])["value"], 4353.0)

		before := r.ask(r.cbc, 200, "GET", "/v1/warnings/1/report?format=csv", "").Body.String()
		for _, row := range []string{
			"001-01-1,001-01-0,01236,destination,broadcasting,2000-01-01T00:00:01.0",
			"001-01-3073,001-01-12,01236,destination,failed,never\n",
			"001-01-6913,001-01-27,01202,forwarding,broadcasting,2000-01-01T00:00:03.",
		} {
			r.expectIn(before, row)
		}
		when := first(r.get("/v1/warnings/1/report")["cells"])["broadcast"]
		r.restart()
		r.ask(r.cbc, 200, "DELETE", "/v1/warnings/1", "")
		time.Sleep(time.Hour)
		report := r.get("/v1/warnings/1/report")
		nt.Equal(r.t, "after a restart and the end", []any{report["broadcast"], report["never"], first(report["cells"])["broadcast"], first(report["cells"])["state"]},
			[]any{14.0, 1.0, when, "stopped"})
		r.ask(r.cbc, 404, "GET", "/v1/warnings/2/report", "")
		r.ask(r.cbc, 404, "GET", "/v1/warnings/2/messages", "")
	})
}

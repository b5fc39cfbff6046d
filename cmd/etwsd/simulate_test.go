package main

import (
	"encoding/csv"
	"encoding/xml"
	"image/png"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"etwsd/internal/phones/sim"
	nt "etwsd/internal/testkit/nodetest"
)

type simulated struct {
	Strategies map[string]struct {
		Phones   int
		Direct   float64 `json:"direct_rate"`
		Delivery float64 `json:"delivery_rate"`
		Excess   float64 `json:"excess_rate"`
	}
}

func simulate(t *testing.T, status int, flags string, more ...string) (stdout, stderr string) {
	t.Helper()
	return etwsd(t, status, "", append(strings.Fields("simulate "+flags), more...)...)
}

func TestSimulateHasTheSimulationsDefaults(t *testing.T) {
	var flags modelFlags
	_, err := kong.Must(&flags).Parse(nil)
	nt.Must(t, err)
	nt.Equal(t, "settings", flags.settings(), sim.Defaults())
}

func TestSimulateReports(t *testing.T) {
	const flags = "--area 01236 --failed 12,13,14,27 --phones 20,01202=30 --strategy flood,lean --seeds 2 --duration 12s --topology " + topologyFile
	out, _ := simulate(t, 0, flags+" --json")
	got := parse[simulated](t, out).Strategies
	nt.Equal(t, "lean", []any{got["lean"].Phones, got["lean"].Direct, got["lean"].Delivery, got["lean"].Excess}, []any{15*20 + 16*30, 0.8, 1.0, 0.0})
	nt.Equal(t, "flood alarms the one dead cell of Hakodate", got["flood"].Excess, 1.0/16)

	out, _ = simulate(t, 0, flags+" --csv")
	lines, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	nt.Must(t, err)
	nt.Equal(t, "CSV", []string{lines[0][6], lines[2][0], lines[2][6]}, []string{"delivery_rate", "lean", "1"})
	out, _ = simulate(t, 0, "--experiment shelters --seeds 2")
	expectIn(t, out, "Wi-Fi Direct, 115 phones", "PAPER", "73-83%", "±")
}

func TestSimulateDraws(t *testing.T) {
	chart, picture := filepath.Join(t.TempDir(), "chart.png"), filepath.Join(t.TempDir(), "map.svg")
	simulate(t, 0, "--seeds 1 --duration 12s", "--chart", chart, "--map", picture)
	_, err := png.Decode(strings.NewReader(nt.ReadFile(t, chart)))
	nt.Must(t, err)
	nt.Must(t, xml.Unmarshal([]byte(nt.ReadFile(t, picture)), new(struct{})))
	expectIn(t, nt.ReadFile(t, picture), "alerted by its cell: 168", "alerted by relay: 147", "wrongly alerted: 0")

	// Nobody is alerted, so the chart has no data to take its scale from.
	nt.Must(t, os.Remove(chart))
	simulate(t, 0, "--seeds 1 --duration 1s", "--chart", chart)
	expectIn(t, nt.ReadFile(t, chart), "PNG")
}

func TestSimulateTakesACBCsState(t *testing.T) {
	// The plan is not the planner's: its one forwarding cell shows that it was used.
	routes := map[string]string{
		"/v1/faults":   `{"faults": [{"enb": "001-01-12", "cells": []}]}`,
		"/v1/warnings": `{"warnings": [{"id": "3", "state": "killed"}, {"id": "2", "state": "active", "type": "tsunami", "timeout_s": 20, "target": {"cells": ["001-01-3073"]}}]}`,
		"/v1/warnings/2/plan": `{"revision": 4, "strategy": "lean",
			"destination": ["001-01-3073"], "forwarding": ["001-01-6913"], "distribution": ["001-01-6913"]}`,
		"/v1/prose": `{"relay_range_m": 300}`,
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if routes[r.URL.Path] == "" {
			w.WriteHeader(http.StatusNotFound)
		}
		_, _ = io.WriteString(w, routes[r.URL.Path])
	}))
	defer server.Close()
	flags := "--seeds 1 --phones 20 --json --topology " + topologyFile + " --cbc " + server.URL
	out, notes := simulate(t, 0, flags)
	got := parse[simulated](t, out).Strategies["lean"]
	nt.Equal(t, "rates", []float64{got.Direct, got.Delivery, got.Excess}, []float64{0, 1, 0})
	expectIn(t, notes, "warning 2", "revision 4", "has not settled", "range of 300 m")

	out, _ = simulate(t, 0, flags+" --area 01236 --duration 12s")
	nt.Equal(t, "its faults, with our target", parse[simulated](t, out).Strategies["ring"].Direct, 14.0/15)
	_, notes = simulate(t, 1, flags+" --warning 9")
	expectIn(t, notes, "/v1/warnings/9", "HTTP 404")
}

func TestSimulateRefusesByName(t *testing.T) {
	for flags, want := range map[string]string{
		"--loss 10":                         "loss: 10 is not from 0 to 1",
		"--range 20000":                     "relay-range: 20000",
		"--seeds 0":                         "seeds: 0",
		"--phones 100000":                   "the limit is 2000000",
		"--phones many":                     `phones: "many"`,
		"--phones 01236=0":                  "none is in the target",
		"--density=-1":                      "density: -1",
		"--strategy best":                   `strategy "best"`,
		"--failed 99":                       "--failed: eNB 99",
		"--map map.gif":                     "map: ",
		"--chart absent/chart.svg":          "chart: ",
		"--experiment boundary --range 100": "--relay-range does not go with --experiment",
		"--town bay":                        "--town does not go",
		"--warning 1":                       "--warning needs --cbc",
		"--cbc localhost:0":                 "--cbc needs --topology",
		"--topology " + topologyFile:        "give a target",
	} {
		out, log := simulate(t, 1, flags)
		nt.Equal(t, flags, out, "")
		expectIn(t, log, want)
	}
}

func TestProgressShowsOnlyOnLongRuns(t *testing.T) {
	var notes strings.Builder
	now := time.Unix(0, 0)
	progress := outputFlags{}.progress(&notes, func() time.Time { return now })
	for done := range 4 {
		progress(done, 9, time.Minute)
		now = now.Add(time.Second)
	}
	nt.Equal(t, "notes", notes.String(), "2 of 9 runs done; one under way has simulated 1m0s\n")
}

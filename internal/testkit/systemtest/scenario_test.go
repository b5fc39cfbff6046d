package systemtest

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

var hokuto = cbc.Request{Type: pws.Tsunami, Text: "高台へ", Target: topology.Target{Areas: []string{scenario.Hokuto}}}

func scenarioWith(t *testing.T, mmeKnowsCells bool, dead ...pws.ENBID) setup {
	s := setup{network: nt.Scenario(t), faults: silent(dead...)}
	if !mmeKnowsCells {
		s.mmes = []mmeSetup{{}}
	}
	return s
}

// checkAir compares what the live cells broadcast with the status of the only live
// warning, and counts the cells that carry it.
func (w *world) checkAir(id string) (warned int) {
	w.t.Helper()
	var got, want []string
	status := w.get(id)
	for _, cell := range status.Cells {
		if cell.State == cbc.CellFailed {
			continue
		}
		nt.Equal(w.t, fmt.Sprint("the state in ", cell.Cell), cell.State, cbc.CellBroadcasting)
		if cell.Zone == "destination" {
			want, warned = append(want, fmt.Sprint(cell.Cell, " warning ", versionOf(status))), warned+1
		}
		if cell.Zone == "forwarding" || cell.Companion != "" {
			want = append(want, fmt.Sprint(cell.Cell, " zones of ", versionOf(status)))
		}
	}
	for _, b := range w.onAir() {
		if b.MessageID.IsETWS() {
			got = append(got, fmt.Sprint(b.Cell, " warning ", version{b.MessageID, b.Serial}))
			continue
		}
		message, err := companion.Decode([][]byte{b.Content.Octets})
		nt.Must(w.t, err)
		got = append(got, fmt.Sprint(b.Cell, " zones of ", version{message.WarningID, message.WarningSerial}))
	}
	slices.Sort(got)
	slices.Sort(want)
	nt.Equal(w.t, "on the air", got, want)
	return warned
}

func enbsOf(faults []faultlist.Fault) (ids []pws.ENBID) {
	for _, fault := range faults {
		ids = append(ids, fault.ENB)
	}
	return ids
}

func TestEveryPatternSettlesOnItsPlan(t *testing.T) {
	data, err := os.ReadFile("../../../examples/plans.json")
	nt.Must(t, err)
	var patterns []struct {
		Pattern string
		Failed  []uint32
		areaplanner.Plan
	}
	nt.Must(t, json.Unmarshal(data, &patterns))
	nt.Equal(t, "patterns", len(patterns), 11)
	for _, pattern := range patterns {
		var dead, asked []pws.ENBID
		for _, id := range pattern.Failed {
			if dead = append(dead, nt.ENB(id)); slices.Contains(slices.Concat(pattern.Destination, pattern.Forwarding), nt.Cells(id)[0]) {
				asked = append(asked, nt.ENB(id))
			}
		}
		for _, mmeKnowsCells := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s/topology=%t", pattern.Pattern, mmeKnowsCells), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					w := newWorld(t, scenarioWith(t, mmeKnowsCells, dead...))
					id, err := w.cbc.Create(hokuto)
					nt.Must(t, err)
					for waited := 0; !w.get(id).Settled && waited < 100; waited++ {
						time.Sleep(100 * time.Millisecond)
					}
					for range 2 { // when it first says that it has settled, and long after
						nt.Equal(t, "the plan", w.plan(id).Plan, pattern.Plan)
						nt.Equal(t, "the MME's faults", enbsOf(w.mmes[0].Faults()), asked)
						nt.Equal(t, "the CBC's faults", enbsOf(w.cbc.Faults()), asked)
						time.Sleep(40 * time.Second)
					}
					w.checkAir(id)
					nt.Must(t, w.cbc.Kill(id))
					time.Sleep(3 * time.Second)
					nt.Equal(t, "on the air", w.onAir(), nil)
					nt.Equal(t, "the MME's faults after the kill", enbsOf(w.mmes[0].Faults()), asked)
				})
			})
		}
	}
}

func TestAnENBThatIsAlwaysLateCausesNoLoop(t *testing.T) {
	for _, delay := range []time.Duration{1200 * time.Millisecond, 2500 * time.Millisecond, 4 * time.Second, 12 * time.Second} {
		for _, mmeKnowsCells := range []bool{true, false} {
			t.Run(fmt.Sprintf("%v/topology=%t", delay, mmeKnowsCells), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					w := newWorld(t, scenarioWith(t, mmeKnowsCells))
					w.mu.Lock()
					w.sites[nt.ENB(13)].delay = delay // on the boundary, so the zones follow it
					w.mu.Unlock()
					id, err := w.cbc.Create(hokuto)
					nt.Must(t, err)
					time.Sleep(20 * delay)
					before := w.get(id).Revision
					time.Sleep(5 * time.Minute)
					nt.Equal(t, "replans after it settled", w.get(id).Revision-before, 0)
					nt.Equal(t, "cells", w.get(id).Counts, map[cbc.CellState]int{cbc.CellBroadcasting: 15})
					w.checkAir(id)
				})
			})
		}
	}
}

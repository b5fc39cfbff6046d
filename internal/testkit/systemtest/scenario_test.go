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
	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

var hokuto = cbc.Request{Type: pws.Tsunami, Text: "高台へ", Target: topology.Target{Areas: []string{scenario.Hokuto}}}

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
		var silent, asked []pws.ENBID
		for _, id := range pattern.Failed {
			if silent = append(silent, nt.ENB(id)); slices.Contains(slices.Concat(pattern.Destination, pattern.Forwarding), nt.Cells(id)[0]) {
				asked = append(asked, nt.ENB(id))
			}
		}
		for _, mmeKnowsCells := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s/topology=%t", pattern.Pattern, mmeKnowsCells), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					w := newWorld(t, nt.Scenario(t), mmeKnowsCells, silent...)
					id, err := w.cbc.Create(hokuto)
					nt.Must(t, err)
					for waited := 0; !w.get(id).Settled && waited < 100; waited++ {
						time.Sleep(100 * time.Millisecond)
					}
					for range 2 { // when it first says that it has settled, and long after
						nt.Equal(t, "the plan", w.plan(id).Plan, pattern.Plan)
						nt.Equal(t, "the MME's faults", enbsOf(w.mme.Faults()), asked)
						nt.Equal(t, "the CBC's faults", enbsOf(w.cbc.Faults()), asked)
						time.Sleep(40 * time.Second)
					}
					w.checkAir([]string{id})
					nt.Must(t, w.cbc.Kill(id))
					time.Sleep(3 * time.Second)
					nt.Equal(t, "on the air", w.onAir(), nil)
					nt.Equal(t, "the MME's faults after the kill", enbsOf(w.mme.Faults()), asked)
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
					w := newWorld(t, nt.Scenario(t), mmeKnowsCells)
					writes := func(delay time.Duration) int {
						w.mu.Lock()
						defer w.mu.Unlock()
						w.sites[nt.ENB(13)].delay = delay // on the boundary, so the zones follow it
						return w.writes
					}
					writes(delay)
					id, err := w.cbc.Create(hokuto)
					nt.Must(t, err)
					time.Sleep(20 * delay)
					before := writes(delay)
					time.Sleep(5 * time.Minute)
					nt.Equal(t, "requests after it settled", writes(0)-before, 0)
					nt.Equal(t, "cells", w.get(id).Counts, map[cbc.CellState]int{cbc.CellBroadcasting: 15})
					w.checkAir([]string{id})
				})
			})
		}
	}
}

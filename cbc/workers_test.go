package cbc

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/delivery"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func TestOneWarningsLongWorkHoldsUpNoOtherAndIsNotDoubled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, signal, turns := &CBC{warnings: map[uint64]*warning{}}, link.NewSignal(), map[uint64]int{}
		for id := range uint64(2) {
			c.warnings[id] = &warning{id: id, version: &broadcast{Message: &delivery.Message{Spec: delivery.Spec{Claim: delivery.Claim{Order: id}}}}}
		}
		stop := nt.Go(t, func(ctx context.Context) {
			c.onEachWarning(ctx, signal, func(*warning) bool { return true }, func(w *warning) {
				c.mu.Lock()
				turns[w.id]++
				c.mu.Unlock()
				time.Sleep(time.Duration(w.id) * time.Hour)
			})
		})
		for range 3 {
			signal.Wake()
			time.Sleep(time.Second)
		}
		stop()
		nt.Equal(t, "turns", turns, map[uint64]int{0: 3, 1: 1})
	})
}

func TestPreparedGeometryIsNotUsedForAnotherTarget(t *testing.T) {
	c, err := New(Config{Topology: nt.Scenario(t), Store: nt.Store(t)})
	nt.Must(t, err)
	request := c.Prepare(Request{Type: pws.Tsunami, Target: topology.Target{Cells: nt.Cells(1)}})
	request.Target.Cells[0] = nt.Cells(2)[0]
	id, err := c.Create(request)
	nt.Must(t, err)
	plan, err := c.Plan(id, 0)
	nt.Must(t, err)
	nt.Equal(t, "the destination", plan.Destination, nt.Cells(2))
}

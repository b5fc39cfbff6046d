package cbc

import (
	"maps"
	"slices"
	"sync"
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
)

// enbsPerTurn keeps a burst of reports from holding the core.
const enbsPerTurn = 500

// faultBook is the fault list as it is shown and planned with. It follows the
// core by a moment, so that a burst of reports causes few replans.
type faultBook struct {
	// relisting keeps an older reading of the core from overwriting a newer.
	relisting sync.Mutex

	mu   sync.Mutex
	list *faultlist.List
	// all and dead are made on demand, and are nil after a change.
	all  []faultlist.Fault
	dead []pws.CellID
}

// Faults is the eNBs that the CBC plans around, sorted.
func (c *CBC) Faults() []faultlist.Fault {
	c.faults.mu.Lock()
	defer c.faults.mu.Unlock()
	return slices.Clone(c.faults.sorted())
}

func (b *faultBook) sorted() []faultlist.Fault {
	if b.all == nil {
		b.all = b.list.All()
	}
	return b.all
}

// deadCells is sorted, and read-only.
func (b *faultBook) deadCells() []pws.CellID {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.dead == nil {
		for _, fault := range b.sorted() {
			b.dead = append(b.dead, fault.Cells...)
		}
		slices.SortFunc(b.dead, pws.CellID.Compare)
	}
	return b.dead
}

// applyNews brings the fault list up to date, and has the plans follow it.
func (c *CBC) applyNews(news map[pws.ENBID]bool) {
	changed := c.relist(slices.SortedFunc(maps.Keys(news), pws.ENBID.Compare))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.relisting = false
	c.touchLive()
	for _, w := range c.warnings {
		if changed && w.live() {
			c.outdatePlan(w, causeFaults)
		}
	}
}

func (c *CBC) relist(enbs []pws.ENBID) (changed bool) {
	b := &c.faults
	b.relisting.Lock()
	defer b.relisting.Unlock()
	verdicts := make([]faultlist.Fault, 0, len(enbs))
	for some := range slices.Chunk(enbs, enbsPerTurn) {
		c.lockBehind()
		for _, enb := range some {
			cells, reason := c.core.Fault(enb)
			verdicts = append(verdicts, faultlist.Fault{ENB: enb, Cells: cells, Reason: reason})
		}
		c.mu.Unlock()
	}
	now := time.Now()
	b.mu.Lock()
	for _, verdict := range verdicts {
		if len(verdict.Cells) > 0 {
			b.list.Set(verdict.ENB, verdict.Cells, verdict.Reason, now)
		} else {
			b.list.Clear(verdict.ENB, now)
		}
	}
	events := b.list.TakeEvents()
	if len(events) > 0 {
		b.all, b.dead = nil, nil
	}
	b.mu.Unlock()
	c.unstored.addFaults(events)
	return len(events) > 0
}

// relistAll is for a cell list that may differ from the one that the faults were found in.
func (c *CBC) relistAll() {
	var enbs []pws.ENBID
	for _, fault := range c.Faults() {
		enbs = append(enbs, fault.ENB)
	}
	c.relist(enbs)
}

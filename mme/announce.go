package mme

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// sendAfterReports keeps an Indication behind the Confirms that came before it.
// An older Confirm that arrived after a failure would look like a return.
func (c *cbcLink) sendAfterReports(indication sbcap.Message) {
	c.flushReports()
	c.send(indication)
}

func (c *cbcLink) sendFailure(id pws.ENBID, cells []pws.CellID) {
	for chunk := range slices.Chunk(cells, maxReportItems) {
		c.sendAfterReports(&sbcap.PWSFailureIndication{ENB: id, Cells: chunk})
	}
}

func (c *cbcLink) sendRestart(restart sbcap.PWSRestartIndication) {
	if len(restart.Cells) == 0 {
		// The Indication needs a cell, and S1 Setup names none. The last identity
		// of the eNB's range stands in, so that the CBC hears of the eNB.
		restart.Cells = []pws.CellID{restart.ENB.Cell(1<<(pws.HomeENB.Bits()-restart.ENB.Kind.Bits()) - 1)}
	}
	for chunk := range slices.Chunk(restart.Cells, maxReportItems) {
		part := restart
		part.Cells = chunk
		c.sendAfterReports(&part)
	}
}

// announceRestart tells every CBC that cells are back and need their warnings.
func (m *MME) announceRestart(restart sbcap.PWSRestartIndication) {
	if m.standardOnly {
		return
	}
	for cbc := range m.cbcs {
		cbc.sendRestart(restart)
	}
}

// announceFailure tells every CBC of cells that have come on the fault list.
func (m *MME) announceFailure(e *enb, cells []pws.CellID) {
	if m.standardOnly || len(cells) == 0 {
		return
	}
	m.releaseRestart(e)
	e.untouchedSince = time.Time{}
	for cbc := range m.cbcs {
		cbc.sendFailure(e.id, cells)
	}
}

// passOn gives every CBC an eNB's own Indication as it came.
func (m *MME) passOn(indication sbcap.Message) {
	for cbc := range m.cbcs {
		cbc.sendAfterReports(indication)
	}
}

// review brings an eNB's entry up to date, and tells the CBCs what changed.
func (m *MME) review(e *enb, now time.Time) {
	if returned := m.relist(e, now); len(returned) > 0 {
		m.announceRestart(sbcap.PWSRestartIndication{ENB: e.id, Cells: returned, TAIs: e.tais})
	}
}

// relist updates the fault list and announces new failures. It gives the cells
// that are back.
func (m *MME) relist(e *enb, now time.Time) (returned []pws.CellID) {
	before, _ := m.faults.Get(e.id)
	cells, reason := e.fault()
	changed := reason != "" && m.faults.Set(e.id, cells, reason, now) || reason == "" && m.faults.Clear(e.id, now)
	if !changed {
		return nil
	}
	m.unsaved.Wake()
	after, _ := m.faults.Get(e.id)
	m.announceFailure(e, without(after.Cells, before.Cells))
	if len(before.Cells) == 0 && before.Reason != "" {
		before.Cells = e.cells // the answer that cleared it has just named them
	}
	if returned = without(before.Cells, after.Cells); len(returned) > 0 || reason == "" {
		e.returnedAt, e.returnedCells = now, union(e.returnedCells, returned)
	}
	return returned
}

func without[T comparable](items, unwanted []T) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return slices.Contains(unwanted, item) })
}

func union[T comparable](items, more []T) []T { return slices.Concat(items, without(more, items)) }

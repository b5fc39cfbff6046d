package mme

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// maxReportItems keeps an Indication within the 1,500 bytes that osmo-cbc reads.
const maxReportItems = 128

// report gathers the answers to one message for one Indication
// (TS 29.168 4.3.3C, 4.3.3D).
type report struct {
	key   requestKey
	areas pws.AreaReport
	empty []pws.ENBID
	items int
}

// report adds what an eNB answered to the next Indication, if the CBC asked for
// one. With no eNB it still causes an Indication, possibly empty: that tells the
// CBC that this MME sends them, so that the cells not named are not confirming.
func (m *MME) report(asked *request, from *enb, areas *pws.AreaReport) {
	cbc := asked.reportTo
	if !m.cbcs[cbc] {
		return
	}
	items := 1
	if areas != nil {
		items = len(areas.AllCells()) + len(areas.TAIs) + len(areas.EAIs)
	}
	next := cbc.openReport(asked.key, items)
	switch {
	case areas != nil:
		next.areas.Merge(areas)
	case from != nil:
		next.empty = append(next.empty, from.id)
	default:
		return
	}
	next.items += items
}

// openReport finds an Indication with room for more items, or starts one.
func (c *cbcLink) openReport(key requestKey, items int) *report {
	open := c.openReports[key]
	if open == nil || open.items > 0 && open.items+items > maxReportItems {
		open = &report{key: key}
		c.reports, c.openReports[key] = append(c.reports, open), open
	}
	return open
}

func (c *cbcLink) flushReports() {
	for _, r := range c.reports {
		areas := &r.areas
		if r.items == len(r.empty) {
			areas = nil
		}
		if r.key.kill {
			c.send(&sbcap.StopWarningIndication{MessageID: r.key.id, Serial: r.key.serial, Cancelled: areas, EmptyENBs: r.empty})
		} else {
			c.send(&sbcap.WriteReplaceWarningIndication{MessageID: r.key.id, Serial: r.key.serial, Scheduled: areas, EmptyENBs: r.empty})
		}
	}
	c.reports = nil
	clear(c.openReports)
}

// sendFailure flushes first: an older Confirm that arrived after the failure
// would look like a return.
func (c *cbcLink) sendFailure(id pws.ENBID, cells []pws.CellID) {
	for chunk := range slices.Chunk(cells, maxReportItems) {
		c.flushReports()
		c.send(&sbcap.PWSFailureIndication{ENB: id, Cells: chunk})
	}
}

// announceRestart tells every CBC that cells are back and need their warnings.
func (m *MME) announceRestart(restart sbcap.PWSRestartIndication) {
	if m.standardOnly {
		return
	}
	for cbc := range m.cbcs {
		for chunk := range slices.Chunk(restart.Cells, maxReportItems) {
			part := restart
			part.Cells = chunk
			cbc.flushReports()
			cbc.send(&part)
		}
	}
}

// announceFailure tells every CBC of cells that have come on the fault list.
func (m *MME) announceFailure(e *enb, cells []pws.CellID) {
	if m.standardOnly {
		return
	}
	for cbc := range m.cbcs {
		cbc.sendFailure(e.id, cells)
	}
}

// passOn gives every CBC an eNB's own Indication as it came, behind the Confirms
// that came before it.
func (m *MME) passOn(indication sbcap.Message) {
	for cbc := range m.cbcs {
		cbc.flushReports()
		cbc.send(indication)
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
	switch {
	case reason != "" && m.faults.Set(e.id, cells, reason, now):
		m.log.Warn("eNB is on the fault list", "enb", e.id, "reason", reason)
	case reason == "" && m.faults.Clear(e.id, now):
		m.log.Info("eNB is off the fault list", "enb", e.id)
	default:
		return nil
	}
	m.unsaved.Wake()
	after, _ := m.faults.Get(e.id)
	m.announceFailure(e, without(after.Cells, before.Cells))
	if len(before.Cells) == 0 && before.Reason != "" {
		before.Cells = e.cells // the answer that cleared it has just named them
	}
	return without(before.Cells, after.Cells)
}

func without(cells, unwanted []pws.CellID) []pws.CellID {
	return slices.DeleteFunc(slices.Clone(cells), func(cell pws.CellID) bool { return slices.Contains(unwanted, cell) })
}

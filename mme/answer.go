package mme

import (
	"log/slog"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery/patience"
	"etwsd/pws"
	"etwsd/s1ap"
)

// Ids in S1-AP (TS 36.413 9.3.6).
const (
	writeReplaceProcedure = 36
	concurrentIndicatorIE = 142
)

// responded handles a Write-Replace Response or a Kill Response, in time or late.
// Answers carry only identifier and serial, which several requests may share:
// those for different areas, and those sent again after a silence.
func (m *MME) responded(l *enbLink, key requestKey, areas *pws.AreaReport, now time.Time) {
	var cells []pws.CellID
	for _, report := range areas.AllCells() {
		cells = append(cells, report.Cell)
	}
	fits := func(r *request) bool { return r.key == key && len(without(r.demand.cells, cells)) == 0 }
	r, ahead := l.enb.takeAnswered(now,
		func(r *request) bool { return fits(r) && !r.overdue },
		func(r *request) bool { return r.key == key && !r.overdue },
		fits,
		func(r *request) bool { return r.key == key },
	)
	if r == nil {
		l.logLater(slog.LevelWarn, "ignoring an answer to nothing that was asked", "identifier", key.id, "serial", key.serial)
		return
	}
	if r.isWarning() && len(cells) > 0 {
		for _, earlier := range ahead {
			earlier.overtaken = true
		}
	}
	m.answered(l.enb, r, areas, cells, now)
}

// rejected takes an Error Indication about a Write-Replace for an answer with no
// area list. That is how an eNB that does not know the Concurrent indicator
// refuses it (TS 36.413 10.3.4.2). The Indication names no message, so a
// concurrent one is the first suspect.
func (m *MME) rejected(e *enb, in *s1ap.ErrorIndication, now time.Time) {
	about := in.Diagnostics
	if about == nil || in.Cause != nil && *in.Cause == s1ap.CauseAbstractSyntaxErrorNotify {
		return // about nothing that we can tell, or a Response is still to come
	}
	namesIndicator := slices.ContainsFunc(about.IEs, func(ie s1ap.IEDiagnostic) bool { return ie.ID == concurrentIndicatorIE })
	if !namesIndicator && (about.ProcedureCode == nil || *about.ProcedureCode != writeReplaceProcedure) {
		return
	}
	suspect := func(r *request) bool { return !r.key.kill && r.sent.Load() != nil && (r.concurrent || !namesIndicator) }
	r, _ := e.takeAnswered(now,
		func(r *request) bool { return suspect(r) && !r.overdue && r.concurrent },
		func(r *request) bool { return suspect(r) && !r.overdue },
		suspect,
	)
	if r != nil {
		m.answered(e, r, nil, nil, now)
	}
}

// takeAnswered removes the oldest request that matches the first preference that
// any does, or gives nil. It also gives the older requests, which are still open.
func (e *enb) takeAnswered(now time.Time, preferences ...func(*request) bool) (*request, []*request) {
	for _, matches := range preferences {
		if at := slices.IndexFunc(e.unanswered, matches); at >= 0 {
			answered := e.unanswered[at]
			e.unanswered = slices.Delete(e.unanswered, at, at+1)
			for _, behind := range e.unanswered[at:] {
				behind.turn = now
			}
			return answered, e.unanswered[:at]
		}
	}
	return nil, nil
}

// answered settles a request. cells is all those that areas names.
func (m *MME) answered(e *enb, r *request, areas *pws.AreaReport, cells []pws.CellID, now time.Time) {
	e.learn(cells)
	m.releaseRestart(e) // its own would have come ahead of this answer
	m.report(r, e, areas)
	m.stopWaitingIfSettled(e)
	if r.waited(now) > m.confirmTimeout/slowShare {
		m.backlog.Note(1, now)
	}
	late := e.lateness.Note(r.waited(now), m.confirmTimeout, now)
	if !late && !slices.ContainsFunc(e.unanswered, func(other *request) bool { return !other.overdue }) {
		e.lateness = patience.Record{} // it has caught up
	}
	if r.key.kill {
		if e.outage == faultlist.NoConfirm && !e.missedWrite {
			e.endOutage()
		}
	} else {
		m.monitor.ConfirmSeconds.Observe(max(r.waited(now), 0).Seconds())
		e.judgeConfirm(r, cells)
	}
	m.review(e, now)
}

// judgeConfirm compares the cells that broadcast with those that were asked.
func (e *enb) judgeConfirm(r *request, confirmed []pws.CellID) {
	if r.isWarning() && len(confirmed) > 0 {
		e.leftOutWarning = false
	}
	if e.outage == faultlist.NoConfirm || len(confirmed) > 0 {
		e.endOutage()
	}
	if r.concurrent && len(confirmed) == 0 {
		return // an eNB need not support concurrent messages (TS 23.041 9.1.3.4.2)
	}
	for _, cell := range confirmed {
		if e.failedCells[cell].endedBy(r) {
			delete(e.failedCells, cell)
		}
	}
	e.failCells(without(r.demand.cells, confirmed), cellFailure{reason: faultlist.NotBroadcasting, leftOutWarning: r.isWarning()})
	// TS 36.413 8.12.1.2: no list means that no cell broadcast.
	if r.demand.concerned && len(r.demand.cells) == 0 && len(confirmed) == 0 {
		e.failWhole(faultlist.NotBroadcasting, nil)
		e.leftOutWarning = e.leftOutWarning || r.isWarning()
	}
}

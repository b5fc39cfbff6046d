package mme

import (
	"slices"
	"sync/atomic"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery/patience"
	"etwsd/pws"
)

// maxRemembered bounds what is kept per eNB about requests it has not answered
// and messages it was given.
const maxRemembered = 1024

// An answer that takes over 1/slowShare of the timeout is a sign of a backlog.
const slowShare = 8

type requestKey struct {
	kill   bool
	id     pws.MessageID
	serial pws.Serial
}

// request is one Write-Replace or Kill that an eNB has yet to answer.
type request struct {
	key      requestKey
	demand   demand
	reportTo *cbcLink
	// timeout is how long the eNB has; 0 if its silence means nothing.
	timeout time.Duration
	overdue bool
	// sent is set by the link's writer: time in our queue is not the eNB's.
	sent *atomic.Pointer[time.Time]
	// turn is when the eNB last answered a request that was ahead of this one.
	// While it works through a backlog, it is not silent.
	turn time.Time
}

func (r *request) waited(now time.Time) time.Duration {
	if sent := r.sent.Load(); sent != nil {
		return now.Sub(*sent)
	}
	return 0
}

// ask queues a request for one eNB.
func (m *MME) ask(e *enb, r *request, pdu []byte, now time.Time) {
	written := requestKey{id: r.key.id, serial: r.key.serial}
	given := slices.Contains(e.written, written)
	if !r.key.kill && !given {
		e.written = appendBounded(e.written, written)
	}
	// A Kill goes to whole tracking areas. An eNB that never got the message
	// is asked for nothing.
	if !r.key.kill || given {
		r.timeout = e.lateness.Wait(m.confirmTimeout, now)
		m.waiting[e] = true
	}
	sent := new(atomic.Pointer[time.Time])
	r.sent = sent
	e.unanswered = appendBounded(e.unanswered, r)
	for _, l := range e.links {
		l.outbox.Push(pdu, func() { sent.CompareAndSwap(nil, new(time.Now())) })
	}
}

func appendBounded[T any](list []T, item T) []T {
	if len(list) == maxRemembered {
		list = slices.Delete(list, 0, 1)
	}
	return append(list, item)
}

// due is when a request's time runs out, as far as is known now. It only ever
// moves later.
func (m *MME) due(r *request, now time.Time) time.Time {
	since := now.Add(-r.waited(now))
	if r.turn.After(since) {
		since = r.turn
	}
	return m.backlog.ClockStart(since).Add(r.timeout)
}

// expireRequests lists the eNBs whose time has run out.
func (m *MME) expireRequests(now time.Time) {
	m.checkAt = now.Add(m.confirmTimeout) // for requests yet to be made
	for e := range m.waiting {
		owes, late := false, false
		for _, r := range e.unanswered {
			switch due := m.due(r, now); {
			case r.overdue || r.timeout == 0:
			case now.Before(due):
				if owes = true; due.Before(m.checkAt) {
					m.checkAt = due
				}
			default:
				r.overdue, late = true, true
				e.failWhole(faultlist.NoConfirm, r.demand.cells)
				e.missedWrite = e.missedWrite || !r.key.kill
				m.report(r, nil, nil)
			}
		}
		if late {
			m.review(e, now)
		}
		if !owes {
			delete(m.waiting, e)
		}
	}
}

// takeAnswered finds the request that an answer belongs to, or nil. Answers
// carry only identifier and serial, which several requests may share: those for
// different areas, and those sent again after a silence.
func (e *enb) takeAnswered(key requestKey, cells []pws.CellID, now time.Time) *request {
	fits := func(r *request) bool { return r.key == key && len(without(r.demand.cells, cells)) == 0 }
	for _, matches := range []func(*request) bool{
		func(r *request) bool { return fits(r) && !r.overdue },
		func(r *request) bool { return r.key == key && !r.overdue },
		fits,
		func(r *request) bool { return r.key == key },
	} {
		if at := slices.IndexFunc(e.unanswered, matches); at >= 0 {
			answered := e.unanswered[at]
			e.unanswered = slices.Delete(e.unanswered, at, at+1)
			for _, behind := range e.unanswered[at:] {
				behind.turn = now
			}
			return answered
		}
	}
	return nil
}

// answered handles a Write-Replace Response or a Kill Response, in time or late.
func (m *MME) answered(l *enbLink, key requestKey, areas *pws.AreaReport, now time.Time) {
	e := l.enb
	var cells []pws.CellID
	for _, report := range areas.AllCells() {
		cells = append(cells, report.Cell)
	}
	r := e.takeAnswered(key, cells, now)
	if r == nil {
		l.log.Warn("ignoring an answer to nothing that was asked", "identifier", key.id, "serial", key.serial)
		return
	}
	e.learn(cells)
	m.report(r, e, areas)
	if r.waited(now) > m.confirmTimeout/slowShare {
		m.backlog.Note(1, now)
	}
	late := e.lateness.Note(r.waited(now), m.confirmTimeout, now)
	if !late && !slices.ContainsFunc(e.unanswered, func(other *request) bool { return !other.overdue }) {
		e.lateness = patience.Record{} // it has caught up
	}
	if key.kill {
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
	if e.outage == faultlist.NoConfirm || len(confirmed) > 0 {
		e.endOutage()
	}
	etws := r.key.id.IsETWS()
	for _, cell := range confirmed {
		// A cell that takes one kind of message and drops the other would
		// otherwise fail and return with every reload, for ever.
		if failure := e.failedCells[cell]; failure.reason != faultlist.NotBroadcasting || failure.etws == etws {
			delete(e.failedCells, cell)
		}
	}
	e.failCells(without(r.demand.cells, confirmed), cellFailure{reason: faultlist.NotBroadcasting, etws: etws})
	// TS 36.413 8.12.1.2: no list means that no cell broadcast.
	if r.demand.concerned && len(r.demand.cells) == 0 && len(confirmed) == 0 {
		e.failWhole(faultlist.NotBroadcasting, nil)
	}
}

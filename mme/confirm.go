package mme

import (
	"slices"
	"sync/atomic"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/sctp/link"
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
	key        requestKey
	concurrent bool
	demand     demand
	reportTo   *cbcLink
	// timeout is how long the eNB has; 0 if its silence means nothing.
	timeout time.Duration
	overdue bool
	// overtaken is set when the eNB confirms a later warning: that is newer
	// evidence than its silence about this request.
	overtaken bool
	// sent is set by the link's writer: time in our queue is not the eNB's.
	sent *atomic.Pointer[time.Time]
	// turn is when the eNB last answered a request that was ahead of this one.
	// While it works through a backlog, it is not silent.
	turn time.Time
}

// isWarning tells an ETWS warning from the messages that an eNB need not take.
func (r *request) isWarning() bool { return !r.key.kill && !r.concurrent && r.key.id.IsETWS() }

// isTimed reports whether the eNB's time for the request is running.
func (r *request) isTimed() bool { return r.timeout > 0 && !r.overdue }

func (r *request) waited(now time.Time) time.Duration {
	if sent := r.sent.Load(); sent != nil {
		return now.Sub(*sent)
	}
	return 0
}

// ask queues a request for one eNB.
func (m *MME) ask(round *link.Round, e *enb, r *request, pdu []byte, now time.Time) {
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
		m.needTicks()
	}
	sent := new(atomic.Pointer[time.Time])
	r.sent, e.untouchedSince = sent, time.Time{}
	e.unanswered = appendBounded(e.unanswered, r)
	sending := func() { sent.CompareAndSwap(nil, new(time.Now())) }
	for _, l := range e.links {
		round.Push(l.outbox, pdu, sending, !r.key.kill && (!r.concurrent || r.key.id.IsWarning()))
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

// expireRequests lists an eNB whose time has run out.
func (m *MME) expireRequests(e *enb, now time.Time) {
	for _, l := range e.links {
		if l.lossy != nil {
			m.backlog.NoteOverflow(l.lossy)
		}
	}
	late := false
	for _, r := range e.unanswered {
		switch due := m.due(r, now); {
		case !r.isTimed():
		case now.Before(due):
			if due.Before(m.checkAt) {
				m.checkAt = due
			}
		case r.overtaken:
			r.overdue = true
			m.report(r, nil, nil)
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
	m.stopWaitingIfSettled(e)
}

func (m *MME) stopWaitingIfSettled(e *enb) {
	if !slices.ContainsFunc(e.unanswered, (*request).isTimed) {
		delete(m.waiting, e)
	}
}

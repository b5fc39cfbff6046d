package delivery

import (
	"slices"
	"time"

	"etwsd/sbcap"
)

const (
	// longestHold is how long an MME may keep a request open for a silent eNB.
	longestHold = 35 * time.Second
	// twinPause is the wait before a request that was refused beside its twin is made again.
	twinPause = 100 * time.Millisecond
	// An unanswered request keeps its place for ghostLife timeouts, in case the
	// MME is only slow.
	ghostLife = 10
)

// reach is how a request says where it goes.
type reach uint8

const (
	byTAIs reach = iota
	byName
	oneENB
	everywhere
)

// request is one Write-Replace or Stop that was sent.
type request struct {
	link    *Link
	message *Message
	lane    lane
	slots   []*slot
	reach   reach
	manner  manner
	// reported is set where it asks for an Indication.
	reported bool
	// scouting is set where it was made of scouts.
	scouting bool
	// number orders it among all requests.
	number uint64

	sentAt, acceptedAt time.Time
	// progressAt is when an Indication last named one of its cells. While they
	// keep coming the MME is still working, and nobody is late.
	progressAt time.Time
	// hedged is set once the other MMEs need no asking on its account.
	hedged bool
	// closed is set once the MME has answered, or can no longer be expected to.
	closed bool
}

func (r *request) procedure() *procedure { return r.message.procedure(r.link, r.lane.stops()) }

// exchange is what passed between us and one MME about one message.
type exchange struct {
	link          *Link
	writes, stops procedure
	widened       bool
}

// procedure is the Write-Replaces of an exchange, or its Stops.
type procedure struct {
	// unanswered is oldest first. A Response names no cells, but they come in order.
	unanswered []*request
	// waiting counts those that are not closed, and reporting those of them that
	// ask for an Indication.
	waiting, reporting int
	// openSince is when the MME accepted a request whose Indication has yet to come.
	openSince   time.Time
	pausedUntil time.Time
	// listedAt is when a Stop last listed cells of some tracking areas. Until
	// crowdedUntil there are several, and an eNB that is not where we think may
	// answer another's and never get its own.
	listedAt, crowdedUntil time.Time
	// lastReport is the number of the newest request when an Indication last came.
	lastReport uint64

	// tookTwins is set once the MME has accepted a request while another was open.
	tookTwins bool

	asked, accepted, everAccepted bool
	unserved, silent              bool
	refusal                       *sbcap.Cause
}

func (m *Message) exchangeWith(l *Link) *exchange {
	if at := slices.IndexFunc(m.exchanges, func(e *exchange) bool { return e.link == l }); at >= 0 {
		return m.exchanges[at]
	}
	return nil
}

func (m *Message) procedure(l *Link, stops bool) *procedure {
	e := m.exchangeWith(l)
	if e == nil {
		e = &exchange{link: l}
		m.exchanges = append(m.exchanges, e)
	}
	if stops {
		return &e.stops
	}
	return &e.writes
}

// reopen is for a new association, on which an old request may still be open.
func (e *exchange) reopen() {
	e.writes, e.stops = procedure{everAccepted: e.writes.asked}, procedure{everAccepted: e.stops.asked}
}

func (p *procedure) sent(r *request) {
	p.unanswered, p.asked = append(p.unanswered, r), true
	if p.waiting++; r.reported {
		p.reporting++
	}
}

// twinOpen reports whether the MME may be gathering the answers to another request.
func (p *procedure) twinOpen(now time.Time, atMost time.Duration) bool {
	return p.reporting > 0 || !p.openSince.IsZero() && now.Sub(p.openSince) < atMost
}

// close makes room for the next request.
func (r *request) close() {
	if r.closed {
		return
	}
	p := r.procedure()
	if r.closed, p.waiting = true, p.waiting-1; r.reported {
		p.reporting--
	}
	if l := r.link; r.lane >= repeatLane && l.up {
		l.inFlight, l.cellsInFlight = l.inFlight-1, l.cellsInFlight-len(r.slots)
	}
}

// presumeCarried is for a request that was not refused, and not accepted either.
func (c *Core) presumeCarried(r *request) {
	if r.closed {
		return
	}
	r.close()
	c.disbandRequest(r)
	for _, s := range r.slots {
		if !r.lane.stops() && s.exposed {
			leg := s.legOn(r.link)
			s.carried, leg.carried, leg.landsBy = true, true, c.clock+c.config.Timeout
		}
	}
}

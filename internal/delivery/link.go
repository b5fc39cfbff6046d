package delivery

import (
	"slices"
	"time"

	"etwsd/internal/sctp/link"
	"etwsd/pws"
)

// Link is one MME, whether or not it is connected.
type Link struct {
	index int
	association
}

// association is what holds for as long as a link stays up.
type association struct {
	up    bool
	since time.Time
	// lastBefore is the number of the last request before this association.
	lastBefore uint64
	// indicates is set once the MME has sent an Indication, and namesCells once
	// one has named a cell.
	indicates, namesCells bool
	// oneAtATime is set for an MME that refuses to report on a request while its
	// twin, with the same identifier and serial, is open.
	oneAtATime bool
	// backlog is fed by all that the MME says: one message's Indications may be
	// queued behind those of others.
	backlog link.Backlog

	lanes [laneCount][]*job
	jobs  map[jobKey]*job
	// paced is the slots that are queued, and wait to be given to their jobs.
	paced []*slot
	// inFlight and cellsInFlight count the unanswered requests of the slow lanes.
	inFlight, cellsInFlight int
	fanOut                  fanOut
	// roundTrip is the least time that a Response has taken; 0 before the first.
	roundTrip time.Duration
	// widenedUntil is when the Stops that went to every eNB are paid for.
	widenedUntil time.Time
}

func (l *Link) bit() uint64 { return 1 << l.index }

// Indicates reports whether the MME has sent an Indication since it connected.
func (l *Link) Indicates() bool { return l.indicates }

// Waiting reports whether the link may have something to send.
func (l *Link) Waiting() bool { return len(l.jobs) > 0 }

// route is what is known of one MME and one tracking area.
type route uint8

const (
	untried route = iota
	unserved
	// lapsed: it served the area, and has refused it or reconnected since. Its eNBs
	// there are likely to come back.
	lapsed
	// taken: it accepted a request for the area, perhaps for another area's sake.
	taken
	// served: it has named a cell there.
	served
)

func (a *area) route(l *Link) route {
	if l.index < len(a.routes) {
		return a.routes[l.index]
	}
	return untried
}

func (a *area) setRoute(l *Link, r route) {
	for len(a.routes) <= l.index {
		a.routes = append(a.routes, untried)
	}
	if old := a.routes[l.index]; r < lapsed && (old == lapsed || old == served) {
		r = lapsed
	} else if r == taken && old == lapsed {
		r = served
	}
	a.routes[l.index] = r
}

// mayServe leaves an MME out only where it has refused the cell's tracking area,
// another takes it, and the cell is sound. An eNB may have joined it since.
func (c *Core) mayServe(l *Link, cell *cell) bool {
	return cell.tai.route(l) != unserved || cell.failure != sound || cell.astray ||
		!slices.ContainsFunc(c.links, func(other *Link) bool { return other.up && cell.tai.route(other) >= taken })
}

// AddLink adds an MME that is not connected.
func (c *Core) AddLink() *Link {
	l := &Link{index: len(c.links)}
	c.links = append(c.links, l)
	return l
}

// LinkUp sends everything again: the MME may have restarted, and eNBs may have
// come back unheard. They ignore what they have.
func (c *Core) LinkUp(l *Link, now time.Time) {
	c.at(now)
	l.association = association{up: true, since: now, lastBefore: c.requests, jobs: make(map[jobKey]*job), backlog: link.Backlog{Timeout: c.config.Timeout}}
	for _, a := range c.atlas.tais {
		a.setRoute(l, untried)
	}
	for _, m := range c.messages {
		c.touch(m)
		c.restartRetries(m)
		if e := m.exchangeWith(l); e != nil {
			e.reopen()
		}
		c.sweep(m, func(s *slot) {
			if c.readmit(s); !s.everConfirmed && s.contends() {
				c.oweAgain(s.cell, false)
			}
			if leg := s.legOn(l); leg != nil && !s.confirmed {
				leg.state = pending
			}
			s.askedAgain = false
			c.askVia(l, s, promptly)
		})
	}
}

// LinkDown has the other MMEs take over. What this one had in hand may have
// reached the cells or not, and in any order.
func (c *Core) LinkDown(l *Link, now time.Time) {
	c.at(now)
	for _, m := range c.messages {
		for _, p := range m.parties {
			c.disband(l, p)
		}
	}
	l.association = association{}
	for _, m := range c.messages {
		c.touch(m)
		if e := m.exchangeWith(l); e != nil {
			for _, r := range slices.Concat(e.writes.unanswered, e.stops.unanswered) {
				c.presumeCarried(r)
			}
		}
		c.sweep(m, func(s *slot) {
			leg := s.legOn(l)
			if leg != nil {
				if leg.request != nil && leg.state != confirmed {
					leg.state = unconfirmed
				}
				leg.request, leg.queued = nil, noLane
			}
			if leg != nil && leg.state != notServed {
				c.ask(s, promptly)
			}
		})
	}
}

// legState is what one MME last said of one slot.
type legState uint8

const (
	pending legState = iota
	accepted
	unconfirmed
	confirmed
	// refused is by the MME, and declined by the eNB.
	refused
	declined
	failed
	notServed
)

// leg is one slot through one MME.
type leg struct {
	link *Link
	// request is the one whose outcome is awaited, or nil.
	request *request
	// number and sentAt are those of the last request, and 0 once that is void.
	number uint64
	sentAt instant
	// landsBy is the latest that a write through this MME should reach the cell.
	landsBy instant
	state   legState
	queued  lane
	manner  manner
	// carried is set once a write through this MME may have reached the cell.
	carried bool
	// stopping is set where the last request was a Stop.
	stopping bool
	// passedOver is set where the eNB has answered without naming the cell.
	passedOver bool
	// inARow counts the latest writes, or Stops, that followed each other closely.
	inARow     uint8
	rowOfStops bool
}

func (leg *leg) busy() bool { return leg.request != nil || leg.queued != noLane }

// untried may be asked of nil.
func (leg *leg) untried() bool { return leg == nil || leg.number == 0 && !leg.busy() }

// legOn may be nil. A leg moves when another is added.
func (s *slot) legOn(l *Link) *leg {
	for i := range s.legs {
		if s.legs[i].link == l {
			return &s.legs[i]
		}
	}
	return nil
}

func (s *slot) addLeg(l *Link) *leg {
	if known := s.legOn(l); known != nil {
		return known
	}
	if s.legs == nil {
		s.legs = s.firstLeg[:0]
	}
	s.legs = append(s.legs, leg{link: l})
	return &s.legs[len(s.legs)-1]
}

// taisOf lists the tracking areas of slots, sorted.
func taisOf(slots []*slot) (tais []pws.TAI) {
	seen := make(map[*area]bool)
	var last *area
	for _, s := range slots {
		if a := s.cell.tai; a != last && !seen[a] {
			if seen[a] = true; a.tai == nowhere {
				tais = append(tais, s.message.TAIs...)
			} else {
				tais = append(tais, a.tai)
			}
		}
		last = s.cell.tai
	}
	slices.SortFunc(tais, pws.TAI.Compare)
	return slices.Compact(tais)
}

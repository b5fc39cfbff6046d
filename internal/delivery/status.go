package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// State is how far a message has come in one cell.
type State uint8

// The states. Of two messages in one cell, the one with the later state is what
// the operator must hear of.
const (
	NotSent State = iota
	Stopped
	Broadcasting
	Unconfirmed
	Accepted
	Pending
	Refused
	OtherMME
	Displaced
	Failed
	Stopping
	StopUnconfirmed
	StateCount
)

// Reading is one message's state in one cell.
type Reading struct {
	Cell  pws.CellID
	State State
	// Inside is set for a cell of the audience.
	Inside bool
	// Holder is the warning that has displaced it.
	Holder uint64
}

// Snapshot gathers a message's status a few cells at a time, so that reading a
// nation's delays no warning.
type Snapshot struct {
	// Cells may have a cell twice, if the message came back to it.
	Cells []Reading
	// ByLink counts the audience as each MME alone reports it.
	ByLink [][StateCount]int
}

// Size is about how many cells a snapshot of the message has.
func (m *Message) Size() int { return len(m.slots) }

// Read adds up to limit cells to a snapshot, and reports whether more are left.
func (c *Core) Read(m *Message, into *Snapshot, limit int, now time.Time) (more bool) {
	c.at(now)
	for len(into.ByLink) < len(c.links) {
		into.ByLink = append(into.ByLink, [StateCount]int{})
	}
	slots := m.slots[len(into.Cells):]
	for _, s := range slots[:min(limit, len(slots))] {
		reading := Reading{Cell: s.cell.id, State: c.stateOf(s), Inside: s.inside}
		if reading.State == Displaced && s.cell.holder != nil {
			reading.Holder = s.cell.holder.message.Owner
		}
		into.Cells = append(into.Cells, reading)
		if s.inside && reading.State != Displaced {
			for i, l := range c.links {
				into.ByLink[i][stateVia(l, s, reading.State)]++
			}
		}
	}
	return len(slots) > limit
}

func (c *Core) stateOf(s *slot) State {
	m := s.message
	switch {
	case s.chasing && c.overdue(m, c.now) && (s.askedAgain || !slices.ContainsFunc(s.legs, func(leg leg) bool { return leg.busy() })):
		return StopUnconfirmed
	case s.chasing, m.retired && s.exposed:
		return Stopping
	case m.retired && s.inside:
		return NotSent
	case s.tolerated && s.confirmed:
		return Broadcasting
	case s.tolerated:
		return Unconfirmed
	case !s.inside && s.stopped:
		return Stopped
	case !s.inside:
		return NotSent
	case s.cell.failure != sound && (!m.isProbe() || s.everConfirmed || s.concluded()):
		return Failed
	case s.confirmed, m.isProbe() && s.everConfirmed:
		return Broadcasting
	case m.late && !s.everConfirmed && !s.exposed:
		return NotSent
	case m.late && s.cell.holder == nil:
		return Unconfirmed
	case s.rejected:
		return Refused
	case !s.wanted():
		return Displaced
	}
	// The MME that has come furthest decides.
	best := OtherMME
	for i := range s.legs {
		if state := legStates[s.legs[i].state]; state == Accepted || best != Accepted && state < best {
			best = state
		}
	}
	if best == OtherMME {
		return Pending
	}
	return best
}

// concluded reports whether the MMEs have had their say.
func (s *slot) concluded() bool {
	return len(s.legs) > 0 && !slices.ContainsFunc(s.legs, func(leg leg) bool { return leg.busy() })
}

// legStates is for a slot with no Confirm that still holds.
var legStates = [...]State{
	pending: Pending, accepted: Accepted, unconfirmed: Unconfirmed, confirmed: Unconfirmed, refused: Refused, declined: Refused,
	failed: Failed, notServed: OtherMME,
}

func stateVia(l *Link, s *slot, overall State) State {
	switch leg := s.legOn(l); {
	case leg == nil && (s.cell.tai.route(l) == unserved || s.party.refusedOn(l)), leg != nil && leg.state == notServed:
		if s.cell.failure == noTrackingArea {
			return Failed
		}
		return OtherMME
	case overall == Failed || overall == NotSent:
		return overall
	case leg == nil:
		return Pending
	case s.confirmed && leg.state == confirmed:
		return Broadcasting
	case s.confirmed && leg.state == pending && !leg.busy() && l.up:
		return OtherMME // it carried the reload
	default:
		return legStates[leg.state]
	}
}

// Taken reports whether an MME has accepted the message for a cell that is not
// known to be dead.
func (m *Message) Taken() bool {
	return slices.ContainsFunc(m.slots, func(s *slot) bool { return s.inside && s.accepted && s.cell.failure == sound })
}

// StopTaken reports whether an MME that may serve it has accepted the Stop, for
// every cell that needs one.
func (m *Message) StopTaken() bool {
	return m.sweeps == 0 && (m.chased == 0 || !slices.ContainsFunc(m.slots, func(s *slot) bool { return s.chasing && !s.stopAccepted }))
}

// Displaced reports whether other warnings hold all of a warning's cells.
func (m *Message) Displaced() bool {
	return m.isETWS() && m.held == 0 && slices.ContainsFunc(m.slots, func(s *slot) bool { return s.inside && !s.rejected }) &&
		!slices.ContainsFunc(m.slots, func(s *slot) bool { return s.inside && s.cell.holder == nil })
}

// Late reports whether an early warning's moment has passed.
func (m *Message) Late() bool { return m.late }

// Aired reports whether any cell may have broadcast it.
func (m *Message) Aired() bool { return m.aired }

// Lapsed reports whether its moment has passed, and no cell may be broadcasting it.
func (m *Message) Lapsed() bool {
	return m.late && m.held == 0 && m.sweeps == 0 &&
		!slices.ContainsFunc(m.slots, func(s *slot) bool { return s.inside && s.aired && !s.forfeited && s.cell.holder == nil })
}

// Held picks the cells that may send a warning's companion.
func (c *Core) Held(m *Message, cells []pws.CellID) (held []pws.CellID) {
	next := 0
	for _, id := range cells {
		if cell := c.atlas.find(id, &next); cell != nil && m.leadsIn(cell) {
			held = append(held, id)
		}
	}
	return held
}

// Remember gives what a later run needs beside the audience and the Confirms.
func (m *Message) Remember() (earlier Earlier) {
	for _, s := range m.slots {
		switch {
		case s.chasing, m.retired && s.exposed:
			earlier.Cells = append(earlier.Cells, s.cell.id)
		case s.tolerated:
			earlier.Strangers = append(earlier.Strangers, s.cell.id)
		case s.inside && s.cutShort:
			earlier.Owed = append(earlier.Owed, s.cell.id)
		}
	}
	slices.SortFunc(earlier.Owed, pws.CellID.Compare)
	return earlier
}

// Answer is how one MME has dealt with a message's writes, or with its Stops.
type Answer struct {
	Asked, Accepted bool
	// Unserved is set where it does not know some of the tracking areas.
	Unserved bool
	// Silent is set where the last request has timed out.
	Silent  bool
	Refusal *sbcap.Cause
}

// Answer is of the Stops once the message is retired.
func (m *Message) Answer(l *Link) Answer {
	e := m.exchangeWith(l)
	if e == nil {
		return Answer{}
	}
	p := &e.writes
	if m.retired {
		// An MME that was given the message, and has not been asked to stop it, is owed a Stop.
		if p = &e.stops; !p.asked && m.chased > 0 && (e.writes.accepted || e.writes.asked && !e.writes.unserved && e.writes.refusal == nil) {
			return Answer{Asked: true}
		}
	}
	return Answer{Asked: p.asked, Accepted: p.accepted, Unserved: p.unserved, Silent: p.silent, Refusal: p.refusal}
}

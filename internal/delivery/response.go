package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// bytesPerSign weighs a PDU as a sign of a backlog: about one for every few cells.
const bytesPerSign = 64

// Receive takes in what an MME sent, which was size bytes long. It gives the
// messages that the PDU is about.
func (c *Core) Receive(l *Link, pdu sbcap.Message, size int, now time.Time) (about []*Message) {
	c.at(now)
	l.backlog.Note(size/bytesPerSign+1, now)
	var key Key
	switch pdu := pdu.(type) {
	case *sbcap.WriteReplaceWarningResponse:
		key = Key{pdu.MessageID, pdu.Serial}
		c.answered(l, key, false, pdu.Cause, pdu.UnknownTAIs)
	case *sbcap.StopWarningResponse:
		key = Key{pdu.MessageID, pdu.Serial}
		c.answered(l, key, true, pdu.Cause, pdu.UnknownTAIs)
	case *sbcap.WriteReplaceWarningIndication:
		key = Key{pdu.MessageID, pdu.Serial}
		c.scheduled(l, key, pdu)
	case *sbcap.StopWarningIndication:
		key = Key{pdu.MessageID, pdu.Serial}
		c.cancelled(l, key, pdu)
	case *sbcap.PWSFailureIndication:
		c.cellsFailed(l, pdu)
		return c.messagesIn(pdu.Cells)
	case *sbcap.PWSRestartIndication:
		c.cellsRestarted(l, pdu)
		return c.messagesIn(pdu.Cells)
	default:
		return nil
	}
	if m := c.byKey[key]; m != nil {
		c.touch(m)
		return []*Message{m}
	}
	return nil
}

func (c *Core) messagesIn(ids []pws.CellID) (messages []*Message) {
	for _, id := range ids {
		if cell := c.known(id); cell != nil {
			for s := range cell.eachSlot() {
				if s.inside && !slices.Contains(messages, s.message) {
					messages = append(messages, s.message)
				}
			}
		}
	}
	return messages
}

// answered handles a Response to either procedure.
func (c *Core) answered(l *Link, key Key, stop bool, cause sbcap.Cause, unknown []pws.TAI) {
	m := c.byKey[key]
	if m == nil {
		return
	}
	p := m.procedure(l, stop)
	for len(p.unanswered) > 1 && c.now.Sub(p.unanswered[0].sentAt) > ghostLife*c.config.Timeout && p.unanswered[0].closed {
		p.unanswered = p.unanswered[1:]
	}
	if len(p.unanswered) == 0 {
		return
	}
	r := p.unanswered[0]
	p.unanswered[0] = nil
	p.unanswered, p.silent = p.unanswered[1:], false
	r.close()
	if took := max(c.now.Sub(r.sentAt), 1); l.roundTrip == 0 || took < l.roundTrip {
		l.roundTrip = took
	}
	switch cause {
	case sbcap.CauseAccepted:
		c.accepted(r, unknown)
	case sbcap.CauseTrackingAreaNotValid:
		if c.retryTwin(r) {
			return
		}
		p.unserved = true
		c.turnBack(r, func(*area) bool { return true })
		for _, s := range r.slots {
			c.notServed(r, s)
		}
	default:
		p.refusal = &cause
		c.disbandRequest(r)
		c.complain(l, m, "the MME refused a request", cause)
		for _, s := range r.slots {
			c.refused(r, s, refused)
			c.yieldIfRefused(s)
		}
		m.retryBy(c.now.Add(c.config.RetryAfter))
	}
}

func (c *Core) accepted(r *request, unknown []pws.TAI) {
	l, p := r.link, r.procedure()
	r.acceptedAt, p.everAccepted, p.refusal = c.now, true, nil
	// A refusal and then an acceptance may also mean that an eNB set up between them.
	takesTwins := r.reported && !p.openSince.IsZero() && c.now.Sub(p.openSince) < twinPause
	p.tookTwins = p.tookTwins || takesTwins
	l.oneAtATime = !takesTwins && (l.oneAtATime || r.manner&besideTwin != 0)
	if r.reported && p.lastReport < r.number {
		p.openSince = c.now
	}
	isUnknown := make(map[pws.TAI]bool, len(unknown))
	for _, tai := range unknown {
		isUnknown[tai] = true
	}
	if c.turnBack(r, func(a *area) bool { return isUnknown[a.tai] }); r.scouting {
		c.beginFanOut(r) // its size is known only now
	}
	for _, s := range r.slots {
		a := s.cell.tai
		switch {
		case len(unknown) == 0 || !isUnknown[a.tai]:
			if r.reach != everywhere && a.route(l) < taken {
				a.setRoute(l, taken)
			}
		case r.reach == oneENB && (s.missed || s.cell.astray): // the eNB's id leads there all the same
		default:
			if p.unserved = true; r.reach == oneENB { // it may have been passed on
				s.legOn(l).carried = true
				c.expose(s, true)
			}
			if c.notServed(r, s); r.reach == oneENB && !r.reported && s.wanted() {
				c.askVia(l, s, forReport|directly) // only an Indication can tell
			}
			continue
		}
		if r.lane.stops() {
			c.stopAccepted(r, s)
		} else {
			c.writeAccepted(r, s)
		}
	}
}

func (c *Core) stopAccepted(r *request, s *slot) {
	// Any MME accepts a Stop for all of its eNBs, whether or not they are these.
	if route := s.cell.tai.route(r.link); route != unserved && route != lapsed && s.legOn(r.link).number == r.number {
		s.stopAccepted, r.procedure().accepted = true, true
	}
}

func (c *Core) writeAccepted(r *request, s *slot) {
	s.accepted, r.procedure().accepted = true, true
	if s.cell.failure == noTrackingArea && !r.link.indicates {
		c.setFailure(s.cell, sound) // this is all the news that will come
	}
	leg := s.legOn(r.link)
	leg.landsBy, leg.carried = c.clock+c.config.Timeout, true
	c.expose(s, true)
	if leg = s.legOn(r.link); leg.request != r {
		// If r was lost, this Response is to a later request, and the last gets none.
		if leg.request != nil && c.now.Sub(r.sentAt) >= c.config.Timeout {
			c.beginTurn(s)
		}
		return
	}
	c.beginTurn(s)
	if leg.state == pending || leg.state == refused || leg.state == notServed {
		leg.state = accepted
	}
	if !r.reported {
		c.giveUp(s, leg, true)
		c.askVia(r.link, s, forReport)
	}
}

// giveUp stops waiting for a Confirm whose absence proves nothing. taken says that
// the MME accepted the request.
func (c *Core) giveUp(s *slot, leg *leg, taken bool) {
	if leg.request = nil; !s.confirmed || leg.state != confirmed {
		leg.state = unconfirmed
	}
	if taken && s.cell.failure == sound {
		c.noteAiring(s, false)
	}
}

// retryTwin makes a refused request again if the cause may not be what it says.
// Some MMEs answer tracking-area-not-valid while they gather the answers to
// another request with the same identifier and serial. Asking for no Indication
// gets past that.
func (c *Core) retryTwin(r *request) bool {
	l, p := r.link, r.procedure()
	knownUnserved := !r.lane.warns() && !l.oneAtATime && !slices.ContainsFunc(r.slots, func(s *slot) bool { return s.cell.tai.route(l) != unserved })
	switch {
	case knownUnserved, !p.everAccepted && !r.message.restored:
		return false
	case r.scouting && p.tookTwins && !l.oneAtATime: // then it means what it says
		return false
	case r.lane == checkLane: // the cells have the message, and a retry will ask again
		for _, s := range r.slots {
			if leg := s.legOn(l); leg.request == r {
				leg.request = nil
			}
		}
		return true
	case r.reported:
	case !p.openSince.IsZero() && c.now.Sub(p.openSince) < c.config.Timeout:
		p.pausedUntil = c.now.Add(twinPause)
	case p.lastReport >= r.number: // the twin closed while this one was on its way
	default:
		return false
	}
	how := r.manner&^forReport | unreported
	if !p.openSince.IsZero() || p.lastReport >= r.number {
		how |= besideTwin
	}
	for _, s := range r.slots {
		if leg := s.legOn(l); leg.request == r {
			if c.refused(r, s, leg.state); s.party.scoutedOn(l) && leg.inARow < mostInARow {
				s.party.enqueue(l, r.lane, how)
			} else {
				c.askVia(l, s, how)
			}
		}
	}
	return true
}

// refused notes that the MME did not pass a request on.
func (c *Core) refused(r *request, s *slot, state legState) (current bool) {
	if s.party != nil && s != s.party.scout() {
		c.disbandEverywhere(s.party) // what follows depends on its other legs
	}
	leg := s.legOn(r.link)
	if current = leg.request == r; current {
		leg.request, leg.state = nil, state
	}
	if !r.lane.stops() && !s.carried && !slices.ContainsFunc(s.message.exchanges, func(e *exchange) bool {
		other := s.legOn(e.link)
		return other != nil && other.number != r.number && other.landsBy != 0 && e.writes.waiting > 0
	}) {
		s.exposed = false
		c.reviewChase(s)
	}
	if !r.lane.stops() && !leg.carried && leg.number == r.number {
		leg.landsBy = 0
	}
	return current
}

// notServed turns to the other MMEs. This one has neither refused the message
// nor stopped it.
func (c *Core) notServed(r *request, s *slot) {
	l, a := r.link, s.cell.tai
	// Of one eNB it may only mean that it has no link just now.
	if r.reach != oneENB || a.route(l) < taken {
		a.setRoute(l, unserved)
	}
	if !c.refused(r, s, notServed) {
		return
	}
	hope := false
	for _, other := range c.links {
		leg := s.legOn(other)
		if other.up && s.untriedOn(other) {
			c.askVia(other, s, r.manner&behind|anyMME)
			leg = s.legOn(other)
		}
		if leg != nil && (leg.state != notServed || leg.busy()) || !other.up && a.route(other) != unserved {
			hope = true
		}
	}
	if hope {
		c.yieldIfRefused(s)
		return
	}
	if s.wanted() {
		s.missed = s.missed || r.reach == byName
		c.fail(s.cell, noTrackingArea)
	}
	if r.reach != oneENB {
		c.askAgain(r, s)
	}
}

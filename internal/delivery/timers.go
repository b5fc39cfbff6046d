package delivery

import (
	"container/heap"
	"slices"
	"time"
)

const (
	longestRetryPause = 30 * time.Second
	// hedgeAfter is how long a warning is left to the MMEs that are known to serve its cells.
	hedgeAfter = 500 * time.Millisecond
)

var noTime time.Time

// Tick runs the timers. It is called several times a second.
func (c *Core) Tick(now time.Time) {
	last := c.lastTick
	c.at(now)
	c.lastTick = now
	for _, l := range c.links {
		l.backlog.Tick(now)
		c.releasePaced(l)
	}
	c.expireSome()
	c.judgeSuspects()
	for _, m := range c.messages {
		c.passTurns(m)
		if !now.Before(m.retryAt) {
			c.retry(m)
		}
		if !m.retired && !m.isProbe() && !now.Before(m.refreshAt) {
			c.refresh(m)
		}
		if m.chased > 0 && c.overdue(m, now) && !c.overdue(m, last) {
			c.touch(m) // its cells go from stopping to unconfirmed
		}
	}
	c.tidyLeftovers()
}

func (c *Core) overdue(m *Message, now time.Time) bool { return now.Sub(m.chasedAt) > c.config.Timeout }

func (c *Core) await(r *request, until time.Time) { heap.Push(&c.deadlines, deadline{until, r}) }

// expire deals with what a request has left unanswered or unconfirmed, or puts
// its deadline off.
func (c *Core) expire(r *request) {
	l, m := r.link, r.message
	if !l.up || r.number <= l.lastBefore {
		return
	}
	if !r.hedged {
		if due := r.progressAt.Add(hedgeAfter); c.now.Before(due) {
			c.await(r, due)
			return
		}
		c.hedge(r)
	}
	since := l.backlog.ClockStart(r.sentAt)
	if !r.acceptedAt.IsZero() {
		since = l.backlog.ClockStart(r.acceptedAt)
	}
	if r.progressAt.After(since) {
		since = r.progressAt
	}
	if due := since.Add(c.config.Timeout); c.now.Before(due) {
		c.await(r, due)
		return
	}
	if !r.closed {
		if p := r.procedure(); !p.silent {
			p.silent = true
			c.complain(l, m, "the MME has not answered a request", c.config.Timeout)
		}
		c.presumeCarried(r)
	}
	var later time.Time
	for _, s := range r.slots {
		leg := s.legOn(l)
		if leg.request != r {
			continue
		}
		if due := since.Add(c.patienceFor(s.cell)); !r.acceptedAt.IsZero() && c.now.Before(due) {
			if later.IsZero() || due.Before(later) {
				later = due
			}
			continue
		}
		c.touch(m)
		c.timedOut(r, s, leg)
	}
	if !later.IsZero() {
		c.await(r, later)
	}
}

// hedge turns to the MMEs that were left out, for the cells that have yet to
// confirm a warning. One that refused their area may have had no eNB there at the time.
func (c *Core) hedge(r *request) {
	r.hedged = true
	for _, s := range r.slots {
		if s.legOn(r.link).request != r || s.confirmed {
			continue
		}
		for _, l := range c.links {
			if s.untriedOn(l) && !c.sendScout(l, s.party) {
				c.askVia(l, s, anyMME)
			}
		}
	}
}

func (c *Core) timedOut(r *request, s *slot, leg *leg) {
	l, cell, answered := r.link, s.cell, !r.acceptedAt.IsZero()
	leg.request = nil
	switch {
	case r.lane.stops():
		if s.chasing && (l.indicates || !answered) {
			c.askAgain(r, s)
		}
		s.askedAgain = true
	case !s.wanted():
	case s.confirmed && (s.confirmedAt > leg.sentAt-c.config.Timeout || s.isRenewingBeside(l)):
		if c.giveUp(s, leg, answered); answered && c.provesSilence(r, leg) {
			leg.state = failed // another MME reaches it
		}
	case r.lane == checkLane && r.reach != oneENB && !r.progressAt.IsZero():
		s.missed = true // the list went to the tracking areas that we think it is in
		c.giveUp(s, leg, answered)
		c.askVia(l, s, forReport|directly)
	case !answered || !c.provesSilence(r, leg):
		byENBNext := answered && l.indicates && r.reach != oneENB && r.lane != checkLane
		if !byENBNext { // otherwise the answer is still awaited
			c.giveUp(s, leg, answered)
		}
		if !answered || byENBNext {
			c.askAgain(r, s)
		}
	case !s.message.isETWS() && leg.passedOver && !s.missedByProbe():
		leg.state, s.confirmed = declined, false // concurrent messages are optional (TS 23.041 9.1.3.4.2)
	case !s.message.IsWarning() && cell.holder != nil && cell.holder.confirmed && !s.message.isProbe():
		s.confirmed = false
		c.giveUp(s, leg, answered) // the warning's own refresh will tell whether the cell is there
	default:
		cell.skipsWarnings = cell.skipsWarnings || leg.passedOver && s.message.isETWS()
		reported := cell.failure == reportedByMME && !leg.passedOver
		s.missed = s.missed || r.reach == byName && !reported
		if c.blame(l, cell, noIndication); r.reach == byName && !reported {
			c.askAgain(r, s) // it may be in another area than we think
		}
	}
}

// isRenewingBeside reports whether another MME, which reached the cell, is being asked again.
func (s *slot) isRenewingBeside(l *Link) bool {
	return slices.ContainsFunc(s.legs, func(leg leg) bool { return leg.link != l && leg.state == confirmed && leg.busy() })
}

// missedByProbe reports whether the eNB took a probe in another cell, and nothing
// shows that this one works.
func (s *slot) missedByProbe() bool {
	return s.message.isProbe() && (s.cell.holder == nil || !s.cell.holder.confirmed) && slices.ContainsFunc(s.cell.site, func(sibling *cell) bool {
		other := sibling.slotOf(s.message)
		return other != nil && other.everConfirmed
	})
}

// provesSilence reports whether the MME would have named the cell had it
// confirmed. Some hold an Indication back until every eNB has answered, and some
// leave out the cells that answer under an area's name.
func (c *Core) provesSilence(r *request, leg *leg) bool {
	return r.reported && (leg.passedOver || !r.progressAt.IsZero() || r.reach == oneENB && r.link.namesCells)
}

func (c *Core) restartRetries(m *Message) {
	m.retryPause = c.config.RetryAfter
	if at := c.now.Add(m.retryPause); m.retryAt.Before(c.now) {
		m.retryAt = at
	} else {
		m.retryBy(at)
	}
}

func (m *Message) retryBy(at time.Time) {
	if at.Before(m.retryAt) {
		m.retryAt = at
	}
}

// retry asks again wherever a start or a stop is not confirmed. A fault may be
// stale, and an MME need not report an eNB's return.
func (c *Core) retry(m *Message) {
	m.retryPause = max(m.retryPause, min(2*m.retryPause, longestRetryPause))
	m.retryAt = c.now.Add(m.retryPause)
	c.sweep(m, func(s *slot) {
		switch {
		case s.chasing:
			s.askedAgain = true
			c.ask(s, behind|directly)
		case s.inside && !s.confirmed && !m.isProbe():
			c.readmit(s)
			for _, l := range c.links {
				// An MME that sends no Indications has said all that it will.
				if leg := s.legOn(l); leg == nil || leg.state != unconfirmed || l.indicates || !m.procedure(l, false).accepted {
					c.askVia(l, s, behind|directlyIf(s.missed))
				}
			}
		}
	})
}

// refresh sends a live message again, to undo what no answer has revealed. A
// cell that has it starts nothing (TS 36.413 8.12.1.2).
func (c *Core) refresh(m *Message) {
	m.refreshAt = c.now.Add(c.config.Refresh)
	c.sweep(m, func(s *slot) {
		if !s.inside && !s.tolerated {
			return
		}
		if s.confirmed && s.unrenewed {
			s.confirmed = false
			c.touch(m)
		}
		switch s.unrenewed, s.askedAgain = true, false; {
		case m.IsWarning() && !s.confirmed: // its eNB may have joined an MME that refused the area
			c.ask(s, behind|anyMME)
		case m.isETWS() || s.cell.holder == nil: // the others follow their cell's ETWS warning anyway
			c.ask(s, behind)
		}
	})
}

type deadline struct {
	at      time.Time
	request *request
}

// deadlines is a heap, soonest first.
type deadlines []deadline

func (d deadlines) Len() int { return len(d) }

func (d deadlines) Less(i, j int) bool {
	return d[i].at.Before(d[j].at) || d[i].at.Equal(d[j].at) && d[i].request.number < d[j].request.number
}

func (d deadlines) Swap(i, j int) { d[i], d[j] = d[j], d[i] }

func (d *deadlines) Push(next any) { *d = append(*d, next.(deadline)) }

func (d *deadlines) Pop() any {
	last := &(*d)[len(*d)-1]
	popped := *last
	*last, *d = deadline{}, (*d)[:len(*d)-1]
	return popped
}

package delivery

import "time"

// lane orders what a link has to send. A lane is served only while those before
// it have nothing ready.
type lane uint8

const (
	noLane lane = iota
	// warningLane is for a cell that should have an ETWS warning and may lack it, and
	// alertLane the same for a concurrent one.
	warningLane
	alertLane
	// killLane is for a warning's Stops. They follow a replacement, which thus leaves no gap.
	killLane
	// repeatLane is for refreshes and retries. It is the first of the slow lanes.
	repeatLane
	// checkLane asks an MME that reports one request at a time for its Confirms.
	checkLane
	// An ETWS warning takes all else off the air, so the companions come after it.
	companionLane
	companionStopLane
	laneCount
)

func (l lane) warns() bool { return l == warningLane || l == alertLane }

func (l lane) stops() bool { return l == killLane || l == companionStopLane }

// manner is how a cell is to be asked.
type manner uint8

const (
	promptly manner = 0
	// behind marks a repeat, which waits for what is new and for its own answer.
	behind manner = 1 << iota
	// anyMME also goes through one that has refused the tracking area.
	anyMME
	// directly does that too, and sends a write by its eNB's id and a Stop to all eNBs.
	directly
	// unreported asks for no Indication.
	unreported
	// besideTwin marks the retry of a request that was refused while another was open.
	besideTwin
	// forReport is sent only for the sake of its Indication.
	forReport
)

func (s *slot) laneFor(how manner) lane {
	switch warning := s.message.IsWarning(); {
	case s.chasing && warning:
		return killLane
	case s.chasing:
		return companionStopLane
	case !s.wanted():
		return noLane
	case how&forReport != 0:
		return checkLane
	case !warning:
		return companionLane
	case how&behind != 0:
		return repeatLane
	case s.message.Alert:
		return alertLane
	default:
		return warningLane
	}
}

// void forgets what was said of the slot, since the cell or our wish has changed.
func (c *Core) void(s *slot) {
	if c.disbandEverywhere(s.party); s.party != nil {
		s.party.refused = 0
	}
	s.confirmed, s.unrenewed, s.askedAgain, s.missed = false, false, false, false
	for i := range s.legs {
		leg := &s.legs[i]
		leg.request, leg.number, leg.state, leg.stopping = nil, 0, pending, false
	}
	c.touch(s.message)
}

// askAnew is for a cell that does not, or may not, do as it should.
func (c *Core) askAnew(s *slot) {
	c.void(s)
	if s.cell.holder == s {
		for other := s.cell.slots; other != nil; other = other.next {
			if other.follows() {
				c.void(other)
			}
		}
	}
	if !s.message.starting {
		c.ask(s, promptly)
	}
}

// Doubt writes a message again in all cells that should have it, with its companions.
func (c *Core) Doubt(doubted *Message, now time.Time) {
	c.at(now)
	for _, m := range c.messages {
		if m == doubted || m.Leader == doubted {
			c.sweep(m, func(s *slot) {
				if s.wanted() {
					c.askAnew(s)
				}
			})
		}
	}
}

// follows reports whether the slot is a companion's or a probe's that must be sent
// again after the ETWS warning in its cell.
func (s *slot) follows() bool { return !s.message.IsWarning() && s.wanted() }

// putBack sends a cell's alerts after a write of its ETWS warning, which clears them
// unless the cell has it already. Their lane may be ahead of that write's, so this
// waits until the write has gone.
func (c *Core) putBack(l *Link, written *slot, lane lane) {
	for s := written.cell.slots; s != nil; s = s.next {
		if !s.message.Alert || !s.wanted() {
			continue
		}
		if !written.confirmed {
			c.void(s)
		}
		if lane == warningLane || !written.confirmed && written.cell.failure == sound {
			c.askVia(l, s, anyMME) // its eNB may have moved to this one
		} else {
			c.askVia(l, s, behind)
		}
	}
}

// ask queues the write or the Stop that a slot needs, if any, for every MME that
// may serve its cell.
func (c *Core) ask(s *slot, how manner) {
	for _, l := range c.links {
		c.askVia(l, s, how)
	}
}

func (c *Core) askVia(l *Link, s *slot, how manner) {
	lane := s.laneFor(how)
	if m := s.message; lane == killLane && m.retired && m.named && !m.listedStopAt.IsZero() {
		how |= directly // an unlisted cell may have kept it in an area that it has left
	}
	if !l.up || lane == noLane || how&(anyMME|directly) == 0 && !c.mayServe(l, s.cell) {
		return
	}
	c.disband(l, s.party)
	leg := s.addLeg(l)
	if how&behind != 0 && leg.request != nil {
		return
	}
	if leg.queued == noLane || leg.queued.stops() != lane.stops() {
		leg.queued, leg.manner = laneCount, promptly
	}
	if leg.manner |= how; lane < leg.queued {
		leg.queued = lane
		c.enqueue(l, s, leg)
	}
	if s.cell.holder == s {
		for other := s.cell.slots; other != nil; other = other.next {
			if other.follows() {
				c.askVia(l, other, promptly)
			}
		}
	}
}

// askAgain is the retry rule's second request, after r has come to nothing.
func (c *Core) askAgain(r *request, s *slot) {
	switch {
	case !s.askedAgain:
		s.askedAgain = true
		c.ask(s, behind|directly)
	case r.manner&directly == 0: // this MME was still busy when the others were asked
		c.askVia(r.link, s, behind|directly)
	}
}

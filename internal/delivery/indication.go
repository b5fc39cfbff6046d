package delivery

import (
	"iter"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// reported gives each cell of a list with the area that it stands under, or nil.
func (c *Core) reported(report *pws.AreaReport) iter.Seq2[pws.CellID, *area] {
	return func(yield func(pws.CellID, *area) bool) {
		if report == nil {
			return
		}
		all := func(cells []pws.CellReport, a *area) bool {
			for _, next := range cells {
				if !yield(next.Cell, a) {
					return false
				}
			}
			return true
		}
		more := all(report.Cells, nil)
		// An area that no request of ours could name teaches nothing.
		for _, next := range report.TAIs {
			more = more && all(next.Cells, c.atlas.tais[next.TAI])
		}
		for _, next := range report.EAIs {
			more = more && all(next.Cells, c.atlas.eais[next.EAI])
		}
	}
}

func (c *Core) noteReport(l *Link, m *Message, stop bool) {
	if l.indicates = true; m != nil {
		p := m.procedure(l, stop)
		p.openSince, p.lastReport, p.pausedUntil = noTime, c.requests, noTime
	}
}

// scheduled takes in which cells broadcast a message (TS 29.168 4.3.3C).
func (c *Core) scheduled(l *Link, key Key, indication *sbcap.WriteReplaceWarningIndication) {
	m := c.byKey[key]
	c.noteReport(l, m, false)
	var last *cell
	for id, under := range c.reported(indication.Scheduled) {
		if l.namesCells = true; m == nil {
			m = c.recall(key)
		}
		if m == nil {
			if cell := c.known(id); cell != nil && key.ID.IsETWS() {
				c.overwritten(l, cell, 0) // by another CBC
			}
			continue
		}
		s := c.slotFor(m, id)
		if s == nil {
			continue
		}
		if under != nil {
			c.seenIn(s.cell, under)
		}
		c.broadcasts(l, s, under)
		if !s.cell.listed {
			passOver(l, m, c.cellsOf(s.cell.enb))
		} else if last == nil || last.enb != s.cell.enb {
			passOver(l, m, s.cell.site)
		}
		last = s.cell
	}
	for _, enb := range indication.EmptyENBs {
		if m != nil {
			passOver(l, m, c.cellsOf(enb))
		}
	}
}

// passOver marks the cells of an eNB that has answered. They may yet be named in
// its answer to another request, so they are judged when their time is up.
func passOver(l *Link, m *Message, cells []*cell) {
	for _, cell := range cells {
		if s := cell.slotOf(m); s != nil {
			if leg := s.legOn(l); leg != nil && leg.request != nil && !leg.stopping {
				leg.passedOver = true
			}
		}
	}
}

// broadcasts handles one cell that an Indication names, whether or not we want it to.
func (c *Core) broadcasts(l *Link, s *slot, under *area) {
	m, cell := s.message, s.cell
	c.disband(l, s.party)
	stray := !s.inside && !s.exposed && !s.stopped && len(s.legs) == 0
	if stray && !m.retired {
		c.strayed(l, s, under)
	}
	c.noteAiring(s, true)
	leg := s.addLeg(l)
	if !leg.stopping && (leg.request == nil || leg.request.closed) {
		leg.landsBy = c.clock
	}
	written := leg.number
	if leg.stopping {
		written = 0
	}
	// A Stop through this MME that is still to be answered comes after the write.
	inHand := s.chasing && leg.busy()
	if c.expose(s, true); s.chasing && !inHand {
		cell.noteRelapse(c.clock)
		c.askVia(l, s, promptly)
	}
	if !stray && !cell.astray {
		cell.tai.setRoute(l, served)
	}
	if s.wanted() || m.isProbe() && s.inside {
		c.confirm(l, s)
	} else if s.tolerated {
		s.confirmed, s.unrenewed = true, false
	}
	c.heardFrom(l, cell, m.isETWS())
	if m.isETWS() && cell.holder != s {
		if m.late {
			c.elect(cell) // it has started there after all
		}
		if cell.holder != s {
			c.overwritten(l, cell, written)
			s.confirmed = s.tolerated
		}
	}
}

// strayed deals with a cell that was reached by its area's name. One that we do
// not list is taken to belong with that area; one that we list elsewhere is a false alarm.
func (c *Core) strayed(l *Link, s *slot, under *area) {
	m := s.message
	c.noteUnstored(m)
	if s.tolerated = c.tolerates(m, s.cell); s.tolerated {
		c.complain(l, m, "a cell that the topology lacks broadcasts along with its area", s.cell.id)
		return
	}
	c.complain(l, m, "a cell outside the destination broadcasts, and is being stopped; the topology does not match the network", s.cell.id)
	if under == nil {
		m.ruleOutName(nowhere) // any of the names may have led there
	}
}

func (c *Core) confirm(l *Link, s *slot) {
	leg := s.legOn(l)
	if leg.number == 0 || leg.stopping {
		return // it is from before the cell restarted, or was given another warning
	}
	if r := leg.request; r != nil {
		r.progressAt = c.now
		c.advanceFanOut(r, s)
		if r.reach == oneENB && s.missed {
			s.cell.astray = true
		}
		if !r.acceptedAt.IsZero() && !s.confirmed {
			c.config.Confirmed(c.now.Sub(r.acceptedAt))
		}
	}
	c.noteDelay(s.cell, c.clock-leg.sentAt)
	if leg.queued == checkLane {
		leg.queued = noLane
	}
	leg.request, leg.state = nil, confirmed
	s.confirmed, s.accepted, s.confirmedAt = true, true, c.clock
	s.unrenewed, s.askedAgain, s.missed, s.rejected = false, false, false, false
	c.beginTurn(s)
}

// overwritten puts back what a warning that the cell should not have took off
// the air. by is the number of the request that carried it, if that is known.
func (c *Core) overwritten(l *Link, cell *cell, by uint64) {
	for s := range cell.eachSlot() {
		if s.wanted() {
			c.repair(l, s, by)
		} else if s.tolerated {
			s.confirmed = false
			c.touch(s.message)
		}
	}
}

// repair sends a message again. One that is on its way behind the request that
// removed it is left to arrive, unless another MME can be quicker.
func (c *Core) repair(l *Link, s *slot, by uint64) {
	if leg := s.legOn(l); leg == nil || by == 0 || leg.request == nil || leg.number < by || s.confirmed {
		c.askAnew(s)
	}
}

// cancelled takes an eNB that answered a Kill as done: a cell that it leaves out
// had nothing to stop (TS 36.413 8.12.2.2).
func (c *Core) cancelled(l *Link, key Key, indication *sbcap.StopWarningIndication) {
	m := c.byKey[key]
	if c.noteReport(l, m, true); m == nil {
		return
	}
	enbs := slices.Clone(indication.EmptyENBs)
	for id := range c.reported(indication.Cancelled) {
		cell := c.meet(id)
		if cell == nil {
			continue
		}
		if len(enbs) == 0 || enbs[len(enbs)-1] != cell.enb {
			enbs = append(enbs, cell.enb)
		}
		switch s := cell.slotOf(m); {
		case s == nil:
		case s.wanted():
			c.askAnew(s) // a late Stop, from when it had left the audience
		default:
			c.stopped(l, s)
		}
	}
	if c.now.Before(m.mixedUntil) {
		return
	}
	crowded := c.now.Before(m.procedure(l, true).crowdedUntil)
	for _, enb := range enbs {
		for _, cell := range c.cellsOf(enb) {
			if s := cell.slotOf(m); s != nil && (!crowded || cell.placed) && !c.outrun(l, s) {
				c.stopped(l, s)
			}
		}
	}
}

// outrun reports whether a Stop that lists other cells has gone since this cell's,
// and not in the same burst. Its eNB may have missed the first, and be answering that.
func (c *Core) outrun(l *Link, s *slot) bool {
	const burst = 100 * time.Millisecond
	leg := s.legOn(l)
	return leg != nil && s.message.listedStopAt.After(c.epoch.Add(leg.sentAt+burst))
}

// stopped ends the chase in a cell, unless a write through another MME may have
// come after this Stop.
func (c *Core) stopped(l *Link, s *slot) {
	leg := s.legOn(l)
	if !s.chasing || leg == nil || !leg.stopping {
		return
	}
	if leg.request != nil {
		leg.request.progressAt = c.now
	}
	leg.landsBy, s.stopAccepted = 0, true
	settled := leg.sentAt >= s.message.quietAt
	for i := range s.legs {
		if other := &s.legs[i]; other.landsBy < leg.sentAt {
			other.landsBy = 0
		} else {
			settled = false
		}
	}
	if settled {
		s.exposed, s.carried, s.stopped = false, false, true
		c.void(s)
		c.reviewChase(s)
	}
}

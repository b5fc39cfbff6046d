package delivery

import (
	"slices"

	"etwsd/sbcap"
)

// party is a warning's slots in one whole tracking area.
//
// Until the CBC knows who serves an area, and whenever a cell there is dead or late,
// the warning goes to every MME, and most refuse it. A leg for each cell on each
// would be two million for a nation on 14 links. So on such a link the request names
// the area, and only the first slot, the scout, has a leg. The others get copies
// as soon as anything but a refusal happens to it or to them.
type party struct {
	area  *area
	slots []*slot
	// scouted has a bit for each link on which the scout's leg stands for all, and
	// refused for each whose MME has turned it back. mixed has one where some cells
	// were asked on their own, so that no scout can go.
	scouted, refused, mixed uint64
	// exposed is set once a request has gone, since the last scout was queued.
	exposed bool
}

func (p *party) scout() *slot { return p.slots[0] }

// scoutedOn may be asked of nil.
func (p *party) scoutedOn(l *Link) bool { return p != nil && p.scouted&l.bit() != 0 }

func (p *party) refusedOn(l *Link) bool { return p != nil && p.refused&l.bit() != 0 }

// untriedOn reports whether an MME has yet to be asked for the slot.
func (s *slot) untriedOn(l *Link) bool {
	return s.legOn(l).untried() && !s.party.scoutedOn(l) && !s.party.refusedOn(l)
}

// askFirst asks for a new warning, once it has all of its cells.
func (c *Core) askFirst(m *Message) {
	seen := make(map[*area]bool)
	for _, s := range m.slots {
		if a := s.cell.tai; s.party == nil && !seen[a] {
			seen[a] = true
			c.formParty(m, a)
		}
		if s.party == nil {
			c.ask(s, promptly)
		}
	}
}

func (c *Core) formParty(m *Message, a *area) {
	if !a.spansENBs() || !c.nameable(m, a) ||
		slices.ContainsFunc(a.members, func(cell *cell) bool { return !a.isSettled(cell) }) {
		return
	}
	p := &party{area: a, slots: make([]*slot, len(a.members))}
	m.parties = append(m.parties, p)
	worst := a.members[0]
	for i, cell := range a.members {
		p.slots[i] = cell.slotOf(m)
		if p.slots[i].party = p; cell.failure != sound {
			worst = cell
		}
		for other := range cell.eachSlot() {
			if m.isETWS() && other.follows() {
				c.ask(other, promptly)
			}
		}
	}
	for _, l := range c.links {
		if l.up && c.mayServe(l, worst) && !c.sendScout(l, p) {
			for _, s := range p.slots {
				c.askVia(l, s, promptly)
			}
		}
	}
}

// isSettled reports whether a tracking area's name is expected to reach the cell.
func (a *area) isSettled(cell *cell) bool { return cell.tai == a && !cell.astray }

// isIntact reports whether the area's name still reaches all of the party and nobody
// else, and all should have the message.
func (c *Core) isIntact(p *party) bool {
	m := p.scout().message
	return len(p.area.members) == len(p.slots) && c.now.Before(m.Until) && !m.unnameable[nowhere] && !m.unnameable[p.area.tai] &&
		!slices.ContainsFunc(p.slots, func(s *slot) bool { return !s.wanted() || !p.area.isSettled(s.cell) })
}

// sendScout asks an MME that is not known to serve the area, and has not been asked
// for any of its cells. It reports whether it did. p may be nil.
func (c *Core) sendScout(l *Link, p *party) bool {
	if p == nil || !l.up || l.bit()&^p.mixed == 0 || p.area.route(l) >= lapsed || !p.scout().wanted() {
		return false
	}
	if m := p.scout().message; !m.starting && slices.ContainsFunc(p.slots, func(s *slot) bool { return s.party != p || !s.untriedOn(l) }) {
		p.mixed |= l.bit()
		return false
	}
	p.scouted, p.exposed = p.scouted|l.bit(), false
	p.enqueue(l, p.scout().laneFor(promptly), anyMME)
	return true
}

func (p *party) enqueue(l *Link, lane lane, how manner) {
	leg, j := p.scout().addLeg(l), l.jobFor(p.scout().message, lane)
	leg.queued, leg.manner, j.parties = lane, how, append(j.parties, p)
}

// addressParties names areas as addressAreas does, and takes only their scouts.
func (c *Core) addressParties(l *Link, j *job, r *request, write *sbcap.WriteReplaceWarningRequest) {
	for ; len(j.parties) > 0 && len(r.slots) < maxAreasPerRequest; j.parties = j.parties[1:] {
		switch p := j.parties[0]; {
		case !p.scoutedOn(l):
		case !c.isIntact(p):
			c.disband(l, p)
		default:
			r.take(p.scout())
		}
	}
	if len(r.slots) == 0 {
		return
	}
	write.TAIs, r.reach, r.scouting, j.message.named = taisOf(r.slots), byName, true, true
	write.Area.TAIs = write.TAIs
	for _, scout := range r.slots {
		if p := scout.party; !p.exposed {
			p.exposed = true
			for _, s := range p.slots {
				c.expose(s, false)
			}
		}
	}
}

// disband gives each slot a leg of its own, as if it had been asked with the scout.
func (c *Core) disband(l *Link, p *party) {
	if !p.scoutedOn(l) {
		return
	}
	p.scouted &^= l.bit()
	lead, m := *p.scout().legOn(l), p.scout().message
	if lead.queued != noLane {
		j := l.jobFor(m, lead.queued)
		j.due = append(j.due, p.slots...)
	}
	r := lead.request
	if r != nil {
		r.slots = append(r.slots, p.slots[1:]...)
	}
	for _, s := range p.slots[1:] {
		leg := s.addLeg(l)
		leg.request, leg.number, leg.sentAt, leg.landsBy = r, lead.number, lead.sentAt, max(leg.landsBy, lead.landsBy)
		leg.queued, leg.manner, leg.passedOver = lead.queued, lead.manner, false
		if r != nil && m.isETWS() {
			c.putBack(l, s, r.lane)
		}
	}
}

// disbandEverywhere is for a party, or nil, of which one cell no longer is as the others.
func (c *Core) disbandEverywhere(p *party) {
	if p != nil && p.scouted != 0 {
		for _, l := range c.links {
			c.disband(l, p)
		}
	}
}

// disbandRequest is for a request that may have reached the cells.
func (c *Core) disbandRequest(r *request) {
	if r.scouting {
		for _, s := range r.slots {
			if s.legOn(r.link).request == r {
				c.disband(r.link, s.party)
			}
		}
	}
}

// turnBack takes an MME's word that it does not serve some of a request's areas.
// Where another MME still may, that is the end of it. All other slots are left in
// the request, with legs of their own.
func (c *Core) turnBack(r *request, isUnserved func(*area) bool) {
	if !r.scouting {
		return
	}
	l := r.link
	hasHope := func(leg leg) bool { return leg.link != l && leg.link.up && (leg.busy() || leg.state == confirmed) }
	r.slots = slices.DeleteFunc(r.slots, func(s *slot) bool {
		p := s.party
		if !p.scoutedOn(l) || s.legOn(l).request != r || !isUnserved(p.area) || !slices.ContainsFunc(s.legs, hasHope) {
			return false
		}
		p.scouted, p.refused, r.procedure().unserved = p.scouted&^l.bit(), p.refused|l.bit(), true
		p.area.setRoute(l, unserved)
		c.refused(r, s, notServed)
		return true
	})
	c.disbandRequest(r)
}

// dissolveParties comes before a reload, which changes the areas.
func (c *Core) dissolveParties() {
	for _, m := range c.messages {
		for _, p := range m.parties {
			c.disbandEverywhere(p)
			for _, s := range p.slots {
				s.party = nil
			}
		}
		m.parties = nil
	}
	for _, l := range c.links {
		for _, j := range l.jobs {
			j.parties = nil
		}
	}
}

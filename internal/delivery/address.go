package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// The MME copies a request's area list to every eNB of its tracking areas, so no
// list may be long.
const (
	maxAreasPerRequest = 16
	maxCellsPerRequest = 256
	// largeAreaCells is the size from which a tracking area has too many
	// companions for each one's Stop to go to every cell.
	largeAreaCells = 1024
	// wideStopCost rations the Stops that go to the whole network to a thousand
	// Kills a second.
	wideStopCost = time.Millisecond
)

func byCell(a, b *slot) int { return a.cell.id.Compare(b.cell.id) }

// addressWrite reaches exactly the cells that should have the message, in bytes
// that grow linearly. Whole tracking areas and whole emergency areas go by name.
// The rest goes eNB by eNB, which is also how a reload must go (TS 29.168 4.3.3E).
func (c *Core) addressWrite(l *Link, j *job, r *request, write *sbcap.WriteReplaceWarningRequest) {
	if len(j.areas)+len(j.rest) == 0 {
		c.group(l, j)
	}
	if len(j.areas) > 0 {
		c.addressAreas(l, j, r, write)
		return
	}
	if len(j.parties) > 0 && (len(j.rest) == 0 || j.parties[0].area.route(l) != unserved) {
		c.addressParties(l, j, r, write)
		return
	}
	for len(j.rest) > 0 {
		s := j.rest[0]
		// One report at a time is worth a list for many eNBs.
		if len(r.slots) > 0 && s.cell.enb != r.slots[len(r.slots)-1].cell.enb &&
			(j.lane != checkLane || len(r.slots) >= maxCellsPerRequest || s.needsENBID(l) || slices.ContainsFunc(r.slots, func(s *slot) bool { return s.needsENBID(l) })) {
			break
		}
		if j.rest = j.rest[1:]; c.isDue(l, j, s) {
			r.take(s)
		}
	}
	if len(r.slots) == 0 {
		return
	}
	write.TAIs, write.Area.Cells = taisOf(r.slots), cellIDs(r.slots)
	if first := r.slots[0].cell.enb; first == r.slots[len(r.slots)-1].cell.enb {
		write.ENB, r.reach = new(first), oneENB
	}
}

func (s *slot) needsENBID(l *Link) bool { return s.cell.astray || s.legOn(l).manner&directly != 0 }

// group sorts the due cells into whole areas and the rest.
func (c *Core) group(l *Link, j *job) {
	j.rest, j.due = j.due, nil
	// An MME that takes one request at a time also names no cell for an area, so a
	// repeat by name would teach nothing, and hit a misplaced cell unseen.
	if j.lane != checkLane && (j.lane != repeatLane || !l.oneAtATime) {
		c.takeWhole(l, j, func(cell *cell) *area { return cell.tai })
		c.takeWhole(l, j, func(cell *cell) *area { return cell.eai })
	}
	slices.SortFunc(j.rest, byCell) // which puts an eNB's cells side by side
}

// takeWhole finds the areas of more than one eNB whose every cell is due.
//
// Where the MME has refused an area, only its dead or late cells are due. A warning
// goes there by name all the same, after the MME's own areas: a request for each such
// eNB to every MME would be 377,000 for a nation with a fifth dead.
func (c *Core) takeWhole(l *Link, j *job, areaOf func(*cell) *area) {
	var seen, refused []*area
	for _, s := range j.rest {
		if a := areaOf(s.cell); a != nil && s.cell.listed && s.legOn(l).manner&directly == 0 {
			if a.due++; a.due > 1 {
				continue
			}
			if j.lane.warns() && s.cell.tai.route(l) == unserved && c.nameable(j.message, a) {
				refused = append(refused, a)
			} else {
				seen = append(seen, a)
			}
		}
	}
	own := len(seen)
	seen = append(seen, refused...)
	for i, a := range seen {
		if (a.due >= a.own || i >= own) && a.spansENBs() {
			j.areas = append(j.areas, a)
		} else {
			a.due = 0
		}
	}
	j.rest = slices.DeleteFunc(j.rest, func(s *slot) bool {
		a := areaOf(s.cell)
		return a != nil && a.due > 0 && s.cell.listed && !s.cell.astray
	})
	for _, a := range seen {
		a.due = 0
	}
}

func (j *job) appendDue(due []*slot, l *Link, a *area) []*slot {
	for _, cell := range a.members {
		if s := cell.slotOf(j.message); s != nil && s.legOn(l) != nil && s.legOn(l).queued == j.lane {
			due = append(due, s)
		}
	}
	return due
}

// nameable reports whether every cell that may answer to the name should have
// the message.
func (c *Core) nameable(m *Message, a *area) bool {
	return !m.unnameable[nowhere] && c.now.Before(m.Until) && !slices.ContainsFunc(a.members, func(cell *cell) bool {
		s := cell.slotOf(m)
		return s == nil || !s.wanted() || m.unnameable != nil && m.unnameable[cell.tai.tai]
	})
}

func (c *Core) addressAreas(l *Link, j *job, r *request, write *sbcap.WriteReplaceWarningRequest) {
	m := j.message
	for len(j.areas) > 0 && len(write.Area.TAIs) < maxAreasPerRequest && write.Area.EAIs == nil {
		a := j.areas[0]
		if a.emergency && write.Area.TAIs != nil {
			break
		}
		j.areas = j.areas[1:]
		if !c.nameable(m, a) {
			j.rest = j.appendDue(j.rest, l, a)
			continue
		}
		before := len(r.slots)
		for _, cell := range a.members {
			switch s := cell.slotOf(m); {
			case !c.isDue(l, j, s):
			case a.holds(cell) && !s.needsENBID(l):
				r.take(s)
			default: // it may have turned up elsewhere since the job was sorted
				j.rest = append(j.rest, s)
			}
		}
		if len(r.slots) == before {
			continue
		}
		if j.lane.warns() && len(r.slots)-before < a.own {
			r.takeOthers(a, r.slots[before:])
		}
		if a.emergency {
			write.Area.EAIs = []pws.EAI{a.eai}
		} else {
			write.Area.TAIs = append(write.Area.TAIs, a.tai)
		}
	}
	if len(j.areas) == 0 {
		slices.SortFunc(j.rest, byCell)
	}
	if len(r.slots) > 0 {
		slices.SortFunc(write.Area.TAIs, pws.TAI.Compare)
		write.TAIs, r.reach, m.named = taisOf(r.slots), byName, true
	}
}

// takeOthers adds the cells that an area's name may reach beside those taken, which
// are in the area's order. A Stop must not count there until this write has landed.
func (r *request) takeOthers(a *area, taken []*slot) {
	for _, cell := range a.members {
		s := cell.slotOf(r.message)
		if len(taken) > 0 && taken[0] == s {
			taken = taken[1:]
		} else if leg := s.legOn(r.link); a.holds(cell) && !cell.astray && (leg == nil || !leg.busy()) {
			r.take(s)
		}
	}
}

// addressStop names the tracking areas and no cells where it can, so that the
// Stop also reaches cells that we do not know of. A wide one names no tracking
// area, and so goes to every eNB (TS 29.168 4.3.3A.2).
func (c *Core) addressStop(l *Link, j *job, r *request) (tais []pws.TAI, area pws.Area) {
	m := j.message
	if len(j.rest) == 0 {
		j.rest, j.due = j.due, nil
		if !m.retired {
			j.rest = byENBAndArea(j.rest)
		}
	}
	wide := false
	for ; len(j.rest) > 0; j.rest = j.rest[1:] {
		s := j.rest[0]
		if last := len(r.slots) - 1; !m.retired && last >= 0 && s.cell.enb != r.slots[last].cell.enb &&
			(last+1 >= maxCellsPerRequest || !wide && s.cell.tai != r.slots[0].cell.tai) {
			break
		}
		if c.isDue(l, j, s) {
			wide = wide || s.needsENBID(l)
			r.take(s)
		}
	}
	if len(r.slots) == 0 {
		return nil, area
	}
	if !m.retired || !m.IsWarning() && !m.named && len(r.slots) <= maxCellsPerRequest && len(r.slots[0].cell.tai.members) > largeAreaCells {
		area.Cells, m.listedStopAt = cellIDs(r.slots), c.now
		slices.SortFunc(area.Cells, pws.CellID.Compare)
	}
	if wide && c.mayWiden(l, m) {
		r.reach = everywhere
		return nil, area
	}
	if p := r.procedure(); area.Cells != nil {
		if c.now.Sub(p.listedAt) < c.config.Timeout {
			p.crowdedUntil = c.now.Add(c.config.Timeout)
		}
		p.listedAt = c.now
	}
	return taisOf(r.slots), area
}

// byENBAndArea keeps an eNB's cells in one Stop: its answer is taken to be about
// them all.
func byENBAndArea(slots []*slot) []*slot {
	slices.SortFunc(slots, byCell)
	var sites [][]*slot
	for first, i := 0, 1; i <= len(slots); i++ {
		if i == len(slots) || slots[i].cell.enb != slots[first].cell.enb {
			sites, first = append(sites, slots[first:i]), i
		}
	}
	slices.SortStableFunc(sites, func(a, b []*slot) int { return a[0].cell.tai.tai.Compare(b[0].cell.tai.tai) })
	return slices.Concat(sites...)
}

// mayWiden always lets a warning's first wide Stop through. Thousands of
// companions with a dead cell each would otherwise flood a nation's eNBs.
func (c *Core) mayWiden(l *Link, m *Message) bool {
	if l.widenedUntil.Before(c.now) {
		l.widenedUntil = c.now
	}
	if e := m.exchangeWith(l); l.widenedUntil.Sub(c.now) > time.Second && (!m.IsWarning() || m.widened || e.widened) {
		return false
	}
	m.exchangeWith(l).widened = true
	l.widenedUntil = l.widenedUntil.Add(time.Duration(len(c.atlas.network.ENBs())) * wideStopCost)
	return true
}

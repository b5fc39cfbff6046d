package delivery

import (
	"cmp"
	"slices"
	"time"

	"etwsd/pws"
)

const (
	// longestPaging is the longest that an idle phone sleeps (TS 36.331, rf256),
	// rounded up. A turn that is cut shorter may have reached nobody.
	longestPaging = 3 * time.Second
	// A limited sender's first turns take one part in guestShare of the air, at
	// most, from an unlimited sender's warning.
	guestShare = 3
	// maxSecondChances keeps a cell that takes one warning and drops another from
	// giving that one turn after turn.
	maxSecondChances = 2
)

// Claim says when a warning has its cells. A cell broadcasts one warning at a
// time: one that it owes a first turn if there is any, and else the strongest.
type Claim struct {
	Urgency int
	// Order is higher for a newer version.
	Order uint64
	// Limited is set for a sender that must not crowd out the others.
	Limited bool
	// FirstTurn is set for all but a test.
	FirstTurn bool
	// Family, unless 0, is shared by the warnings of one document. Only the strongest
	// of them contends for a cell, so that no phone gets a lesser text for its place.
	Family uint64
	// StartBy, unless zero, is when cells that have not confirmed it stop being asked.
	StartBy time.Time
}

func (claim Claim) lateAt(now time.Time) bool {
	return !claim.StartBy.IsZero() && !now.Before(claim.StartBy)
}

// turn is how far a warning's first turn has come in a cell. Its time runs from
// an MME's acceptance, so that none is spent while no link is up.
type turn uint8

const (
	owed turn = iota
	running
	spent
)

func stronger(best, s *slot) *slot {
	if best == nil {
		return s
	}
	a, b := &s.message.Claim, &best.message.Claim
	byWeight := 0
	if a.Limited != b.Limited {
		if byWeight = 1; a.Limited {
			byWeight = -1
		}
	}
	if cmp.Or(cmp.Compare(a.Urgency, b.Urgency), byWeight, cmp.Compare(a.Order, b.Order)) > 0 {
		return s
	}
	return best
}

func (s *slot) contends() bool {
	return s.inside && !s.message.retired && s.message.isETWS() && (!s.message.late || s.everConfirmed && !s.forfeited)
}

func (s *slot) isOutranked() bool {
	family := s.message.Claim.Family
	for other := s.cell.slots; family != 0 && other != nil; other = other.next {
		if other.message.Claim.Family == family && other.contends() && !other.rejected && stronger(s, other) != s {
			return true
		}
	}
	return false
}

func (s *slot) claimsTurn() bool {
	return s.message.Claim.FirstTurn && (s.turn == running || s.turn == owed && !s.message.late)
}

// isPressing reports whether an early warning has waited for a whole turn, and has
// yet to be on the air for long enough to be heard. A row of more urgent warnings
// would otherwise outlast its moment.
func (c *Core) isPressing(s *slot) bool {
	m := s.message
	if m.pressingAt.IsZero() || c.now.Before(m.pressingAt) {
		return false
	}
	return c.isUnheard(s)
}

func (c *Core) isUnheard(s *slot) bool { return s.turn == owed || c.clock < c.heardAt(s) }

// admitsPressing reports whether a pressing early warning may cut in. rival, which
// may be nil, has the next first turn: a stronger one is heard first.
func (c *Core) admitsPressing(pressing, rival *slot) bool {
	switch {
	case rival == nil || stronger(pressing, rival) == pressing || !c.isUnheard(rival):
		return true
	case rival.turn == running:
		pressing.message.electBy(c.epoch.Add(c.heardAt(rival)))
	default:
		pressing.message.electBy(c.now.Add(min(longestPaging, c.config.FirstTurn)))
	}
	return false
}

// heardAt is when a running turn will have reached every phone.
func (c *Core) heardAt(s *slot) instant {
	return s.turnEnd - c.config.FirstTurn + min(longestPaging, c.config.FirstTurn)
}

// elect gives a cell to the warning that should have it now.
func (c *Core) elect(cell *cell) {
	var strongest, next, guest, pressing, rejected *slot
	for s := cell.slots; s != nil; s = s.next {
		if !s.contends() || s.isOutranked() {
			continue
		}
		if s.rejected {
			rejected = stronger(rejected, s)
			continue
		}
		switch strongest = stronger(strongest, s); {
		case !s.claimsTurn():
		case s.message.Claim.Limited:
			guest = stronger(guest, s)
		case c.isPressing(s):
			pressing = stronger(pressing, s)
		default:
			next = stronger(next, s)
		}
	}
	if pressing != nil && c.admitsPressing(pressing, next) {
		c.handOver(cell, pressing)
		return
	}
	if guest != nil && c.admitsGuest(cell, guest, next, strongest) {
		next = guest
	}
	c.handOver(cell, cmp.Or(next, strongest, rejected))
}

// yieldIfRefused leaves a cell to the other warnings while no MME takes this one.
func (c *Core) yieldIfRefused(s *slot) {
	isRefused := func(leg leg) bool { return leg.state == refused }
	hasHope := func(leg leg) bool {
		return leg.link.up && (leg.busy() || leg.state != refused && leg.state != notServed)
	}
	if s.cell.holder == s && !s.confirmed && slices.ContainsFunc(s.legs, isRefused) && !slices.ContainsFunc(s.legs, hasHope) {
		s.rejected = true
		c.elect(s.cell)
	}
}

// readmit lets a warning that was refused try again.
func (c *Core) readmit(s *slot) {
	if s.rejected {
		s.rejected = false
		c.elect(s.cell)
	}
}

// guestRation is what limited senders have taken of one cell's air.
type guestRation struct {
	// until is the end of the turn that they have taken from an unlimited sender,
	// and againAt when they may take the next.
	until, againAt instant
	// lastAt is when they last began a turn, at anyone's cost or nobody's.
	lastAt instant
	// cutIn is set where that turn came before the other's own first turn was over.
	cutIn bool
}

// admitsGuest reports whether a limited sender's warning may have its first turn
// now. rival, which may be nil, is an unlimited sender's that is owed one.
func (c *Core) admitsGuest(cell *cell, guest, rival, strongest *slot) bool {
	ration, period := &cell.guests, guestShare*c.config.FirstTurn
	switch claim := strongest.message.Claim; {
	case rival == nil && (claim.Limited || !claim.FirstTurn):
		if cell.holder != guest {
			ration.lastAt = c.clock
		}
		return true
	case rival != nil && guest.message.Claim.Urgency <= rival.message.Claim.Urgency:
		return false
	case c.clock < ration.until && (rival == nil || ration.cutIn):
	// A town's one tsunami warning need not wait, but a flood of them must.
	case rival == nil && c.clock >= ration.againAt, c.clock >= ration.lastAt+2*period:
		*ration = guestRation{until: c.clock + c.config.FirstTurn, againAt: c.clock + period, lastAt: c.clock, cutIn: rival != nil}
	default:
		if rival == nil {
			guest.message.electBy(c.epoch.Add(ration.againAt))
		}
		return false
	}
	guest.message.electBy(c.epoch.Add(ration.until))
	return true
}

func (c *Core) handOver(cell *cell, next *slot) {
	old := cell.holder
	if old == next {
		return
	}
	cell.holder = next
	if old != nil {
		old.confirmed = false
		if old.forfeited = old.message.late && (old.everConfirmed || next != nil); old.turn == running {
			c.endTurn(old, c.clock < c.heardAt(old))
		}
		c.noteMove(old.message, cell, -1)
	}
	if next != nil {
		c.noteMove(next.message, cell, +1)
		c.askAnew(next)
	}
}

func (c *Core) endTurn(s *slot, cutShort bool) {
	if s.turn = spent; cutShort {
		s.turn = owed
	}
	if s.cutShort != cutShort {
		s.cutShort = cutShort
		c.noteUnstored(s.message)
	}
}

// noteMove takes a nil cell for a change in all of them.
func (c *Core) noteMove(m *Message, cell *cell, gained int) {
	const mostListed = 256
	if c.touch(m); m.move == nil {
		m.move = &Move{m, []pws.CellID{}}
		c.events.Moved = append(c.events.Moved, m.move)
	}
	if cell == nil || m.held == 0 || m.held+gained == 0 || m.move.Cells == nil || len(m.move.Cells) == mostListed {
		m.move.Cells = nil
	} else {
		m.move.Cells = append(m.move.Cells, cell.id)
	}
	m.held += gained
}

func (m *Message) electBy(at time.Time) {
	if m.electAt.IsZero() || at.Before(m.electAt) {
		m.electAt = at
	}
}

func (c *Core) beginTurn(s *slot) {
	if s.turn == owed && s.cell.holder == s {
		s.turn, s.turnEnd = running, c.clock+c.config.FirstTurn
		s.message.electBy(c.now.Add(c.config.FirstTurn))
		if c.isPressing(s) {
			s.message.electBy(c.epoch.Add(c.heardAt(s)))
		}
	}
}

// passTurns ends the warning's turns that are over, and its moment.
func (c *Core) passTurns(m *Message) {
	turnsLate := !m.late && m.Claim.lateAt(c.now)
	if m.retired || !turnsLate && (m.electAt.IsZero() || c.now.Before(m.electAt) || m.sweeps > 0) {
		return
	}
	if m.electAt = (time.Time{}); turnsLate {
		m.late = true
		c.noteMove(m, nil, 0)
	}
	if c.now.Before(m.pressingAt) {
		m.electBy(m.pressingAt)
	}
	c.sweep(m, func(s *slot) {
		over := s.turn == running && c.clock >= s.turnEnd
		switch {
		case over:
			c.endTurn(s, false)
		case s.turn == running && c.isPressing(s):
			m.electBy(c.epoch.Add(c.heardAt(s)))
		case s.turn == running:
			m.electBy(c.epoch.Add(s.turnEnd))
		}
		if turnsLate && s.cell.holder != s {
			s.forfeited = true
		}
		if s.inside && (over || turnsLate || s.turn != spent && (m.Claim.Limited || !m.pressingAt.IsZero())) {
			c.elect(s.cell)
		}
	})
}

// oweAgain is for a cell that may now be reached: a turn that it never confirmed
// was no turn. heard says that it has confirmed something else, and not that it,
// or a link, has come back.
func (c *Core) oweAgain(cell *cell, heard bool) {
	changed := false
	for s := cell.slots; s != nil; s = s.next {
		if s.turn == owed || s.everConfirmed || heard && (s.turn == running || s.secondChances == maxSecondChances) {
			continue
		}
		if s.turn, changed = owed, true; heard {
			s.secondChances++
		}
	}
	if changed {
		c.elect(cell)
	}
}

// Foresee gives the state in which a new warning would begin in each of the cells.
func (c *Core) Foresee(claim Claim, alert bool, cells []pws.CellID) []Reading {
	newcomer, next := &slot{message: &Message{Spec: Spec{Claim: claim}}}, 0
	readings := make([]Reading, len(cells))
	for i, id := range cells {
		readings[i] = Reading{Cell: id, State: Pending, Inside: true}
		switch cell := c.atlas.find(id, &next); {
		case cell == nil:
		case cell.failure != sound:
			readings[i].State = Failed
		case !alert && cell.holder != nil && cell.holder.keepsOut(newcomer):
			readings[i].State, readings[i].Holder = Displaced, cell.holder.message.Owner
		}
	}
	return readings
}

func (s *slot) keepsOut(newcomer *slot) bool {
	switch ours, theirs := s.message.Claim, newcomer.message.Claim; {
	case s.claimsTurn() != theirs.FirstTurn:
		return s.claimsTurn()
	case theirs.FirstTurn && ours.Limited && !theirs.Limited:
		return false
	default:
		return stronger(s, newcomer) == s
	}
}

package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
)

// Key is what tells messages apart on the air.
type Key struct {
	ID     pws.MessageID
	Serial pws.Serial
}

// Spec is a message's content, which never changes. To change anything, another
// message is started and this one retired.
type Spec struct {
	Key
	// Owner is the warning's id; 0 for a probe.
	Owner uint64
	// Type is set for an ETWS warning, which takes all else off a cell's air.
	// Other messages are sent as concurrent.
	Type *pws.WarningType
	// Alert is set for a warning that is concurrent, such as CMAS. It shares its
	// cells, so it takes no turns and has no Claim.
	Alert   bool
	Content pws.Content
	// Coordinates is the Warning Area Coordinates, if any.
	Coordinates []byte
	// PeriodS is the seconds between broadcasts; 0 broadcasts once.
	PeriodS uint16
	// Until is when the eNBs run out of repetitions.
	Until time.Time
	// TAIs is where to look for a cell whose tracking area is not known.
	TAIs []pws.TAI
	// Claim is a warning's claim on its cells.
	Claim Claim
	// Leader is the warning that a companion goes with.
	Leader *Message
}

// Message is a version of a warning, a part of a companion, or a probe. Its Spec
// may be read without the lock.
type Message struct {
	Spec
	// slots only grows. A cell has at most one that is linked.
	slots []*slot
	// held counts the cells that a warning holds, and chased those that must stop.
	held, chased int
	// sweeps counts those that are not finished.
	sweeps  int
	retired bool
	// restored is set where an earlier run of the CBC may have sent it.
	restored bool
	// late is set once an early warning's moment has passed.
	late  bool
	aired bool
	// named is set once it has gone to an area by name, and so to unknown cells.
	named bool
	// unnameable is the tracking areas with an unlisted cell that must not have it.
	unnameable map[pws.TAI]bool
	exchanges  []*exchange
	parties    []*party
	// starting is set while Start admits its cells, and leaves the asking to askFirst.
	starting bool

	// pressingAt is when an early warning has waited long enough.
	pressingAt                  time.Time
	retryAt, refreshAt, electAt time.Time
	retryPause                  time.Duration
	retiredAt, chasedAt         time.Time
	// listedStopAt is when a Stop last listed cells. Until mixedUntil an eNB's
	// answer may be to that one, and says nothing of cells that it does not name.
	listedStopAt, mixedUntil time.Time
	// quietAt is when the writes of an earlier run will have landed.
	quietAt instant
	// widened is set once a Stop has gone to the whole network.
	widened bool

	// These say that it is among the events that have yet to be taken.
	changed, unstored bool
	move              *Move
}

// IsWarning tells a warning from a companion and a probe.
func (m *Message) IsWarning() bool { return m.isETWS() || m.Alert }

func (m *Message) isETWS() bool { return m.Type != nil }

func (m *Message) isProbe() bool { return !m.IsWarning() && m.Owner == 0 }

// slot is one message in one cell.
type slot struct {
	message *Message
	cell    *cell
	next    *slot
	// party is nil unless the warning went to its whole tracking area, with several MMEs.
	party *party
	legs  []leg
	// firstLeg spares an allocation where there is one MME.
	firstLeg [1]leg

	turnEnd, confirmedAt instant
	turn                 turn
	secondChances        uint8

	// cutShort is set from a first turn that was too short until one that is not.
	cutShort bool
	// forfeited is set where an early warning has lost the cell, after its moment.
	forfeited bool
	// rejected is set from the MMEs' refusal of a warning until its next retry.
	rejected bool

	linked bool
	// inside is set while the cell is in the audience.
	inside bool
	// exposed is set while the cell may have the message. Only a confirmed stop
	// clears it once carried is set: until then every write may yet be refused.
	exposed, carried bool
	// tolerated marks an unlisted cell that broadcasts along with its area.
	tolerated bool
	// confirmed is set while nothing has put the last Confirm in doubt, and
	// unrenewed from a refresh until the next Confirm.
	confirmed, unrenewed bool
	accepted, aired      bool
	everConfirmed        bool
	// askedAgain is set once the retry rule's second request has been made.
	askedAgain bool
	// missed is set where a request by name did not reach the cell.
	missed bool
	// chasing is set while it counts among the message's chased cells.
	chasing               bool
	stopAccepted, stopped bool
}

// wanted reports whether the cell should broadcast the message now.
func (s *slot) wanted() bool {
	switch m := s.message; {
	case !s.inside || m.retired:
		return false
	case m.isETWS():
		return s.cell.holder == s
	case m.Alert:
		return true
	case m.Leader == nil:
		return !s.everConfirmed // a probe is broadcast once
	default:
		return !m.Leader.retired && m.Leader.leadsIn(s.cell)
	}
}

// leadsIn reports whether a cell may send the warning's companion: not if the warning
// is displaced everywhere, or another has taken its place there.
func (m *Message) leadsIn(cell *cell) bool {
	if m.Alert {
		return true
	}
	own := cell.slotOf(m)
	return m.held > 0 && (own == nil || !own.inside || cell.holder == own)
}

// NewMessage lays out a message for those of the cells that the atlas lists. It
// needs no lock, and takes effect with Start.
func (a *Atlas) NewMessage(spec Spec, audience []pws.CellID) *Message {
	m := &Message{Spec: spec, slots: make([]*slot, 0, len(audience))}
	block, next := make([]slot, len(audience)), 0
	for i, id := range audience {
		if cell := a.find(id, &next); cell != nil {
			block[i].message, block[i].cell = m, cell
			m.slots = append(m.slots, &block[i])
		}
	}
	return m
}

// Start makes a message wanted in its audience.
func (c *Core) Start(m *Message, now time.Time) {
	c.at(now)
	c.register(m)
	m.starting = m.IsWarning() && len(c.links) > 1
	for _, s := range m.slots {
		c.link(s)
		c.admit(s)
	}
	if m.starting {
		c.askFirst(m)
		m.starting = false
	}
}

// Earlier is what a store tells of a message from before a restart.
type Earlier struct {
	// Cells may have it, in the audience or not.
	Cells []pws.CellID
	// Strangers is the unlisted cells that have it along with their areas.
	Strangers []pws.CellID
	// Confirmed is when cells first confirmed it, and Owed those, sorted, whose
	// turn was too short to count.
	Confirmed map[pws.CellID]time.Time
	Owed      []pws.CellID
}

// Restore is Start for a message that an earlier run may have sent. One with no
// audience is to be retired next.
func (c *Core) Restore(m *Message, earlier Earlier, now time.Time) {
	c.at(now)
	c.register(m)
	m.restored, m.named = true, true
	if len(c.links) > 1 { // a write through one MME may be overtaken by a Stop through another
		m.quietAt = c.clock + c.config.Timeout
	}
	for _, s := range m.slots {
		c.link(s)
		if at, confirmed := earlier.Confirmed[s.cell.id]; confirmed {
			s.aired, s.everConfirmed, m.aired = true, true, true
			if _, s.cutShort = slices.BinarySearchFunc(earlier.Owed, s.cell.id, pws.CellID.Compare); !s.cutShort && now.Sub(at) >= c.config.FirstTurn {
				s.turn = spent
			}
		}
		c.admit(s)
	}
	for i, id := range slices.Concat(earlier.Strangers, earlier.Cells) {
		if s := c.slotFor(m, id); s != nil {
			s.tolerated = s.tolerated || i < len(earlier.Strangers) && !s.cell.listed
			c.expose(s, true)
		}
	}
}

func (c *Core) register(m *Message) {
	if old := c.byKey[m.Key]; old != nil {
		c.unregister(old) // a leftover whose serial has come round again
	}
	c.past.drop(m.Key)
	c.messages, c.byKey[m.Key] = append(c.messages, m), m
	if m.late = m.Claim.lateAt(c.now); !m.Claim.StartBy.IsZero() {
		m.pressingAt = c.now.Add(c.config.FirstTurn)
		m.electBy(m.pressingAt)
	}
	m.refreshAt = c.now.Add(c.config.Refresh)
	c.restartRetries(m)
	c.touch(m)
}

func (c *Core) unregister(m *Message) {
	for _, s := range m.slots {
		s.inside, s.chasing = false, false
		c.unlink(s)
	}
	delete(c.byKey, m.Key)
	c.messages = slices.DeleteFunc(c.messages, func(other *Message) bool { return other == m })
}

// Uses reports whether a key is being broadcast or stopped.
func (c *Core) Uses(key Key) bool { return c.byKey[key] != nil }

// slotFor finds or adds the message's slot in a cell. It is nil only where too
// many strangers are known.
func (c *Core) slotFor(m *Message, id pws.CellID) *slot {
	cell := c.meet(id)
	if cell == nil {
		return nil
	}
	s := cell.slotOf(m)
	if s == nil {
		s = &slot{message: m, cell: cell}
		m.slots = append(m.slots, s)
		c.link(s)
	}
	return s
}

func (c *Core) link(s *slot) {
	cell := s.cell
	if !cell.listed {
		if at, found := c.strangerAt(cell.id); !found {
			c.strangers = slices.Insert(c.strangers, at, cell)
		}
	}
	s.linked, s.next, cell.slots = true, cell.slots, s
}

func (c *Core) unlink(s *slot) {
	if !s.linked {
		return
	}
	cell := s.cell
	at := &cell.slots
	for *at != s {
		at = &(*at).next
	}
	*at, s.next, s.linked = s.next, nil, false
	if !cell.listed && cell.slots == nil {
		if at, found := c.strangerAt(cell.id); found {
			c.strangers = slices.Delete(c.strangers, at, at+1)
		}
	}
}

func (c *Core) admit(s *slot) {
	s.inside, s.tolerated = true, false
	c.reviewChase(s)
	if s.message.isETWS() {
		c.elect(s.cell)
		s.forfeited = s.message.late && s.cell.holder != s && s.everConfirmed
	} else {
		c.askAnew(s)
	}
}

func (c *Core) dismiss(s *slot) {
	if s.inside && s.cell.failure == sound && slices.ContainsFunc(s.legs, func(leg leg) bool { return leg.request != nil && leg.state == accepted }) {
		c.noteAiring(s, false) // its Confirm may still be on its way
	}
	s.inside, s.tolerated, s.confirmed = false, false, false
	if s.cell.holder == s {
		c.elect(s.cell)
	}
	c.reviewChase(s)
}

// SetAudience starts a message in the cells that have joined its audience, and
// stops it in those that have left.
func (c *Core) SetAudience(m *Message, audience []pws.CellID, now time.Time) {
	c.at(now)
	c.touch(m)
	for _, s := range m.slots {
		if !s.inside && !s.tolerated {
			continue
		}
		if _, stays := slices.BinarySearchFunc(audience, s.cell.id, pws.CellID.Compare); s.inside && !stays {
			c.dismiss(s)
		}
	}
	next := 0
	for _, id := range audience {
		if cell := c.atlas.find(id, &next); cell != nil {
			if s := cell.slotOf(m); s == nil || !s.inside {
				c.admit(c.slotFor(m, id))
			}
		}
	}
	for _, s := range m.slots {
		if s.tolerated && !c.tolerates(m, s.cell) {
			c.noteUnstored(m)
			c.dismiss(s)
		}
	}
}

// tolerates reports whether an unlisted cell may keep a message: it stands in a
// tracking area that is warned as a whole, as far as can be told.
func (c *Core) tolerates(m *Message, stranger *cell) bool {
	if stranger.listed || m.retired || m.unnameable[stranger.tai.tai] {
		return false
	}
	if stranger.tai.tai == nowhere {
		return m.listedStopAt.IsZero() && m.chased == 0
	}
	return stranger.tai.own > 0 && !slices.ContainsFunc(stranger.tai.members, func(member *cell) bool {
		s := member.slotOf(m)
		return member.tai == stranger.tai && (s == nil || !s.inside)
	})
}

// Retire stops a message everywhere.
func (c *Core) Retire(m *Message, now time.Time) {
	c.at(now)
	c.touch(m)
	m.retired, m.retiredAt = true, now
	c.sweep(m, c.dismiss)
}

// expose notes that a cell may have the message. carried says that no refusal
// can take that back.
func (c *Core) expose(s *slot, carried bool) {
	if !s.linked {
		if s = c.slotFor(s.message, s.cell.id); s == nil {
			return
		}
	}
	s.exposed, s.carried, s.stopped = true, s.carried || carried, false
	c.reviewChase(s)
}

// reviewChase begins or ends the chase in a cell, as its flags call for.
func (c *Core) reviewChase(s *slot) {
	m, must := s.message, s.exposed && !s.inside && !s.tolerated
	switch {
	case must && !s.chasing:
		s.chasing, s.stopAccepted = true, false
		if m.chased++; !m.chasedAt.Equal(c.now) {
			m.chasedAt, m.mixedUntil = c.now, m.listedStopAt.Add(c.config.Timeout)
			c.restartRetries(m)
		}
		if !s.cell.listed && !m.retired {
			m.ruleOutName(s.cell.tai.tai)
		}
		c.askAnew(s)
	case !must && s.chasing:
		s.chasing = false
		m.chased--
	}
	if m.retired && !s.exposed {
		c.unlink(s)
	}
}

func (m *Message) ruleOutName(tai pws.TAI) {
	if m.unnameable == nil {
		m.unnameable = make(map[pws.TAI]bool)
	}
	m.unnameable[tai] = true
}

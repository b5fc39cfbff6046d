// Package delivery is the CBC's core. It holds what every cell should broadcast,
// what it may have on the air and what it has confirmed, and which MME serves
// which tracking area. It has no I/O, clock or goroutine: events and the time go
// in, and a link asks for its next request when it can write.
//
// It keeps four invariants, which the simulation in testkit/systemtest checks:
//
//  1. The fault list and the companions never remove or delay a warning for a
//     destination cell. A failure only adds MMEs to ask, and warnings have a lane
//     that is ahead of all others.
//  2. A cell that may have a message is chased until it confirms the stop, or the
//     message must have run out.
//  3. Silence proves nothing about an MME or an eNB that does not report. A cell
//     fails by silence only where its MME has shown that it would have named it,
//     and leaves the fault list only on news of its own.
//  4. The status claims no more than was confirmed, and hides nothing that may be
//     on the air.
//
// Starts and stops share one retry rule. A request that is not confirmed in time
// is made once more at once, as widely as is safe, and then on a timer whose
// pause doubles.
package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
)

// Config is the core's times. All are required.
type Config struct {
	// Timeout is how long an MME has to answer, and then a cell to confirm.
	Timeout time.Duration
	// RetryAfter is the first pause between retries.
	RetryAfter time.Duration
	// Refresh is how often a live message is sent again to cells that have
	// confirmed it, since nothing tells when another CBC replaces it.
	Refresh time.Duration
	// FirstTurn is how long a new warning holds a cell against more urgent ones.
	FirstTurn time.Duration
	// Confirmed is told how long each Confirm took from the MME's acceptance.
	Confirmed func(time.Duration)
}

// instant is a time in eight bytes, for what is kept of every cell. Zero is long ago.
type instant = time.Duration

// Core is not safe for concurrent use.
type Core struct {
	config Config
	// now and clock are the time of the call in progress.
	now             time.Time
	clock           instant
	epoch, lastTick time.Time

	atlas *Atlas
	// nextPlace is where the next cell of a list is likely to be.
	nextPlace int
	// strangers is the cells, sorted, that the atlas lacks and that may have a message.
	strangers []*cell
	// sightings is the cells that answered from another tracking area than listed.
	sightings map[pws.CellID]sighting

	links []*Link
	// messages is in the order of their start, and byKey holds the same.
	messages []*Message
	byKey    map[Key]*Message
	past     past

	// budget is how many more cells the call in progress may visit.
	budget    int
	sweeps    []*sweep
	deadlines deadlines
	requests  uint64
	health    health
	events    Events
}

// New makes a Core with no link and no message.
func New(config Config, atlas *Atlas, now time.Time) *Core {
	c := &Core{
		config: config, epoch: now.Add(-24 * time.Hour),
		sightings: make(map[pws.CellID]sighting), byKey: make(map[Key]*Message), health: newHealth(),
	}
	c.SetAtlas(atlas, now)
	return c
}

func (c *Core) at(now time.Time) { c.now, c.clock, c.budget = now, now.Sub(c.epoch), cellsPerCall }

// Events is what has happened that the caller must store, show or plan for.
type Events struct {
	// Changed is the messages whose status may differ.
	Changed []*Message
	// Moved is the warnings that took or lost cells.
	Moved []*Move
	// Unstored is the messages of which Remember has something new to say.
	Unstored []*Message
	Airings  []Airing
	// Problems is for the log. Of a flood, it has the first few.
	Problems []Problem
}

// Move is where a warning took or lost cells.
type Move struct {
	Message *Message
	// Cells is nil where they were many, or the warning was displaced or came back.
	Cells []pws.CellID
}

// Airing is cells that may have broadcast a message, each given once as that and
// once as confirmed.
type Airing struct {
	Message   *Message
	At        time.Time
	Cells     []pws.CellID
	Confirmed bool
}

// Problem is something that an operator should hear of.
type Problem struct {
	Link *Link
	// Message may be nil.
	Message *Message
	Text    string
	// Subject is the cause, cell or eNB.
	Subject any
}

const maxProblems = 32

// TakeEvents hands over what has happened since the last call.
func (c *Core) TakeEvents() Events {
	events := c.events
	c.events = Events{}
	for _, m := range slices.Concat(events.Changed, events.Unstored) {
		m.changed, m.unstored = false, false
	}
	for _, move := range events.Moved {
		move.Message.move = nil
	}
	return events
}

func noteOnce(list *[]*Message, noted *bool, m *Message) {
	if !*noted {
		*noted, *list = true, append(*list, m)
	}
}

func (c *Core) touch(m *Message) { noteOnce(&c.events.Changed, &m.changed, m) }

func (c *Core) noteUnstored(m *Message) { noteOnce(&c.events.Unstored, &m.unstored, m) }

func (c *Core) complain(l *Link, m *Message, text string, subject any) {
	if len(c.events.Problems) < maxProblems {
		c.events.Problems = append(c.events.Problems, Problem{l, m, text, subject})
	}
}

func (c *Core) noteAiring(s *slot, confirmed bool) {
	if s.everConfirmed || s.aired && !confirmed {
		return
	}
	m := s.message
	s.aired, s.everConfirmed, m.aired = true, confirmed, true
	airings := &c.events.Airings
	if last := len(*airings) - 1; last < 0 || (*airings)[last].Message != m || (*airings)[last].Confirmed != confirmed || !(*airings)[last].At.Equal(c.now) {
		*airings = append(*airings, Airing{Message: m, At: c.now, Confirmed: confirmed})
	}
	latest := &(*airings)[len(*airings)-1]
	latest.Cells = append(latest.Cells, s.cell.id)
}

package cbc

import (
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
)

// stopGrace is how long after its last repetition a message is still chased.
const stopGrace = 10 * time.Minute

type messageKey struct {
	id     pws.MessageID
	serial pws.Serial
}

// message is one identifier and serial on the air: a version of a warning, or a
// part of a companion. Its content never changes. To change anything, a new
// message is written and this one is retired, which stops it everywhere.
type message struct {
	store.Message
	// owner is the warning's id, and version the key of the alert that the
	// message belongs to. Both are zero for a probe.
	owner   uint64
	version messageKey
	// warningType is nil for a companion.
	warningType *pws.WarningType
	content     pws.Content
	// audience is the cells that should broadcast it, if they can.
	audience []pws.CellID

	transmissions map[*mmeLink]*transmission
	// exposed is the cells that were ever asked and have not confirmed a stop.
	exposed   map[pws.CellID]bool
	stopped   map[pws.CellID]bool
	confirmed map[pws.CellID]bool
	retired   bool
	// beyondExposed is set where other cells may have it too: it went to an area
	// by name, or before a restart.
	beyondExposed bool
	// leaving is the exposed cells that are no longer in the audience, and
	// narrowings counts the changes that may have added some.
	leaving    map[pws.CellID]bool
	narrowings int
}

func newMessage(record store.Message) *message {
	return &message{
		Message: record, transmissions: make(map[*mmeLink]*transmission),
		exposed: make(map[pws.CellID]bool), stopped: make(map[pws.CellID]bool), confirmed: make(map[pws.CellID]bool),
	}
}

func (m *message) key() messageKey { return messageKey{m.ID, m.Serial} }

// forgetLeaving makes the message due again in a cell that leaves and comes back.
func (m *message) forgetLeaving() {
	for _, t := range m.transmissions {
		for cell := range m.leaving {
			delete(t.deliveries, cell)
		}
	}
}

// gone reports whether a retired message needs no more attention: it is known
// to be off the air, or the eNBs ran out of repetitions long ago.
func (m *message) gone(now time.Time) bool {
	if now.After(m.Until.Add(stopGrace)) {
		return true
	}
	for _, t := range m.transmissions {
		if !t.stop.accepted {
			return false
		}
	}
	return len(m.exposed) == 0
}

// transmission is what one MME was told of one message, and what it answered.
type transmission struct {
	deliveries map[pws.CellID]*delivery
	// unanswered is the cells of each request that awaits its Response. A
	// Response names no cells, but they come in order.
	unanswered [][]pws.CellID
	accepted   bool
	refusal    *sbcap.Cause
	// progress is when an Indication last named a new cell. While they keep
	// coming the MME is still working, and nobody is late.
	progress time.Time
	// checkAt is when the next delivery falls due; zero if none is waiting.
	checkAt time.Time
	// retries is the warning's count when this link last acted on it.
	retries int
	stop    stop

	partialStop partialStop
	// partialStopsUnanswered keeps their Responses from passing for that of the
	// final Stop, which looks the same.
	partialStopsUnanswered int
}

// stop is the state of the Stop Warning procedure on one link.
type stop struct {
	sent     moment
	accepted bool
	refusal  *sbcap.Cause
}

// delivery is one message to one cell through one MME.
type delivery struct {
	state CellState
	// at is when the MME accepted it.
	at time.Time
	// asOf is when it was sent or confirmed. What happened to the cell after
	// that makes it void.
	asOf moment
}

func (m *message) on(l *mmeLink) *transmission {
	if m.transmissions[l] == nil {
		m.transmissions[l] = &transmission{deliveries: make(map[pws.CellID]*delivery)}
	}
	return m.transmissions[l]
}

// stateOn is how far the message has come in a cell through one MME, or empty
// if it has yet to be sent there, or sent again.
func (m *message) stateOn(l *mmeLink, cell pws.CellID) CellState {
	t := m.transmissions[l]
	if t == nil {
		return ""
	}
	d, view := t.deliveries[cell], l.cells[cell]
	if d == nil || d.asOf < max(l.connected, view.reset, view.replaced) {
		return ""
	}
	return d.state
}

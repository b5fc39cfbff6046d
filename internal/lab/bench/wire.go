package bench

import (
	"slices"
	"sync"
	"time"

	"etwsd/internal/sctp/transport"
)

// passage is one PDU that crossed one of the MME's associations.
type passage struct {
	subject
	end  *mmeEnd
	sent bool // by the MME
	size int
	at   time.Time
}

// meter records what crosses the MME's ends of one interface. It only notes each
// PDU: the sums are made when nothing is being timed.
type meter struct {
	protocol protocol

	mu     sync.Mutex
	record record
	// all is never reset.
	all Traffic
}

func (m *meter) note(end *mmeEnd, sent bool, pdu []byte) {
	next := passage{subject: m.protocol.subjectOf(pdu), end: end, sent: sent, size: len(pdu)}
	m.mu.Lock()
	defer m.mu.Unlock()
	next.at = time.Now()
	m.record = append(m.record, next)
	m.all.add(next)
}

func (m *meter) total() Traffic {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.all
}

// reset forgets the traffic so far, and makes room for some more.
func (m *meter) reset(room int) {
	fresh := make(record, 0, room)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.record = fresh
}

// recorded is the traffic since the last reset. It is read-only.
func (m *meter) recorded() record {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clip(m.record)
}

// mmeEnd is the MME's end of an association.
type mmeEnd struct {
	*transport.Conn
	meter *meter
}

func (e *mmeEnd) Send(pdu []byte) error {
	e.meter.note(e, true, pdu)
	return e.Conn.Send(pdu)
}

func (e *mmeEnd) Receive() ([]byte, error) {
	for {
		pdu, err := e.Conn.Receive()
		if err != nil {
			return nil, err
		}
		if e.meter.note(e, false, pdu); pdu[0] != bareMark {
			return pdu, nil
		}
	}
}

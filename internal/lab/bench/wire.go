package bench

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/internal/sctp/transport"
)

// A bare message begins with bareMark, as no S1-AP PDU does. A request goes on
// with the size of its reply. The ends below take them off the association, so
// the nodes never see one.
const (
	bareMark   = 0xff
	bareHeader = 5
)

// enbEnd is an eNB's end of an association.
type enbEnd struct{ *transport.Conn }

func (e enbEnd) Receive() ([]byte, error) {
	for {
		pdu, err := e.Conn.Receive()
		if err != nil || len(pdu) < bareHeader || pdu[0] != bareMark {
			return pdu, err
		}
		reply := make([]byte, min(max(binary.BigEndian.Uint32(pdu[1:]), 1), transport.MaxPDU))
		reply[0] = bareMark
		if err := e.Send(reply); err != nil {
			return nil, err
		}
	}
}

// Traffic is what crossed the MME's associations of one interface in a round.
type Traffic struct {
	Sent          int64 `json:"sent"`
	SentBytes     int64 `json:"sent_bytes"`
	Received      int64 `json:"received"`
	ReceivedBytes int64 `json:"received_bytes"`
}

// meter watches the MME's ends of one interface.
type meter struct {
	sent, sentBytes, received, receivedBytes atomic.Int64
	// lastReceived is the time since began.
	lastReceived atomic.Int64
	began        time.Time

	mu   sync.Mutex
	ends []*mmeEnd
}

func (m *meter) watch(conn *transport.Conn) *mmeEnd {
	m.mu.Lock()
	defer m.mu.Unlock()
	end := &mmeEnd{Conn: conn, meter: m}
	m.ends = append(m.ends, end)
	return end
}

func (m *meter) allEnds() []*mmeEnd {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.ends)
}

// reset forgets the traffic so far.
func (m *meter) reset() {
	for _, end := range m.allEnds() {
		end.takeSizes()
	}
	for _, counter := range []*atomic.Int64{&m.sent, &m.sentBytes, &m.received, &m.receivedBytes} {
		counter.Store(0)
	}
}

func (m *meter) traffic() Traffic {
	return Traffic{Sent: m.sent.Load(), SentBytes: m.sentBytes.Load(), Received: m.received.Load(), ReceivedBytes: m.receivedBytes.Load()}
}

// answered reports whether at least so many requests were sent, and all have a reply.
func (m *meter) answered(requests int64) bool {
	received := m.received.Load()
	return received >= requests && received == m.sent.Load()
}

func (m *meter) lastReply() time.Time { return m.began.Add(time.Duration(m.lastReceived.Load())) }

// mmeEnd is the MME's end of an association. It notes the size of each message.
type mmeEnd struct {
	*transport.Conn
	meter *meter

	mu             sync.Mutex
	sent, received []int
}

func (e *mmeEnd) Send(pdu []byte) error {
	e.mu.Lock()
	e.sent = append(e.sent, len(pdu))
	e.mu.Unlock()
	e.meter.sentBytes.Add(int64(len(pdu)))
	e.meter.sent.Add(1)
	return e.Conn.Send(pdu)
}

func (e *mmeEnd) Receive() ([]byte, error) {
	for {
		pdu, err := e.Conn.Receive()
		if err != nil {
			return nil, err
		}
		e.mu.Lock()
		e.received = append(e.received, len(pdu))
		e.mu.Unlock()
		e.meter.lastReceived.Store(int64(time.Since(e.meter.began)))
		e.meter.receivedBytes.Add(int64(len(pdu)))
		e.meter.received.Add(1)
		if pdu[0] != bareMark {
			return pdu, nil
		}
	}
}

func (e *mmeEnd) takeSizes() (sent, received []int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	sent, received, e.sent, e.received = e.sent, e.received, nil, nil
	return sent, received
}

// bareRequest is one message of the bare transport's round.
type bareRequest struct {
	to  *mmeEnd
	pdu []byte
}

// bareRequests copies the traffic since the last reset: on each association,
// requests and replies of the same number and sizes.
func (m *meter) bareRequests() (requests []bareRequest, err error) {
	for _, end := range m.allEnds() {
		sent, received := end.takeSizes()
		if len(sent) != len(received) {
			return nil, fmt.Errorf("the eNB at %s was sent %d requests, and gave %d replies", end.Peer(), len(sent), len(received))
		}
		for i, size := range sent {
			pdu := make([]byte, max(size, bareHeader))
			pdu[0] = bareMark
			binary.BigEndian.PutUint32(pdu[1:], uint32(received[i]))
			requests = append(requests, bareRequest{end, pdu})
		}
	}
	return requests, nil
}

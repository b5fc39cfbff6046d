package transport

import (
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/internal/sctp/pcap"
)

// Conn is one association. Its methods are safe for concurrent use. The owner
// must call Close, also after the link has failed.
type Conn struct {
	stack *Stack
	link  link
	peer  string
	tap   *tap

	sending, receiving sync.Mutex
	closed             atomic.Bool
	closeOnce          sync.Once
}

func (s *Stack) newConn(p Protocol, l link) *Conn {
	local, remote := l.addresses()
	c := &Conn{stack: s, link: l, peer: remote.String()}
	if s.capture != nil {
		c.tap = &tap{flow: s.capture.Flow(local, remote, p.PPID)}
	}
	s.own(c)
	return c
}

// Peer returns the peer's host:port, with its SCTP port. Over UDP, two
// processes on one host may pick the same port, so it is a label and not a key.
func (c *Conn) Peer() string { return c.peer }

// Send queues one message on stream 0, and neither keeps nor changes pdu. While
// the send buffer is full it blocks, until there is room or the link ends.
func (c *Conn) Send(pdu []byte) error {
	switch {
	case len(pdu) == 0:
		return errors.New("SCTP cannot carry an empty PDU")
	case len(pdu) > MaxPDU:
		return fmt.Errorf("cannot send %d bytes: %w", len(pdu), errTooLarge)
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	if c.closed.Load() {
		return net.ErrClosed
	}
	return c.explain(c.link.send(pdu, c.tap))
}

// AwaitTurn waits until the pacing of a fan-out lets the next Send through. A
// caller that times the peer's answer starts its clock after this. Once urgent,
// which may be nil, can be received from, it goes ahead of other associations.
func (c *Conn) AwaitTurn(urgent <-chan struct{}) {
	c.sending.Lock()
	defer c.sending.Unlock()
	if paced, ok := c.link.(*udpLink); ok {
		paced.awaitTurn(urgent)
	}
}

// HasRoom reports whether Send would go through without the peer's reading. Of a
// kernel association that is not known.
func (c *Conn) HasRoom() bool {
	overUDP, ok := c.link.(*udpLink)
	return ok && overUDP.outbound.BufferedAmount() <= sendBuffer
}

// LastOverflow is when the socket that the association shares was last seen to
// drop what arrived, or zero. Only UDP on Linux tells.
func (c *Conn) LastOverflow() time.Time {
	if overUDP, ok := c.link.(*udpLink); ok {
		return overUDP.path.socket.gauge.lastOverflow()
	}
	return time.Time{}
}

// Receive waits for one whole message, of any stream and PPID, which the caller
// then owns. Every error is final: net.ErrClosed after Close, one that wraps
// io.EOF after the peer's orderly shutdown, or else the cause of the failure.
func (c *Conn) Receive() ([]byte, error) {
	c.receiving.Lock()
	defer c.receiving.Unlock()
	if c.closed.Load() {
		return nil, net.ErrClosed
	}
	pdu, err := c.link.receive()
	if err != nil {
		return nil, c.explain(err)
	}
	c.tap.received(pdu)
	return pdu, nil
}

// Close unblocks Send and Receive, delivers what Send has accepted and shuts
// the association down. It aborts it if the peer takes too long.
func (c *Conn) Close() error {
	c.closeOnce.Do(func() {
		c.closed.Store(true)
		c.link.interrupt()
		c.waitForCalls()
		c.link.shutDown()
		c.stack.disown(c)
	})
	return nil
}

func (c *Conn) waitForCalls() {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.receiving.Lock()
	defer c.receiving.Unlock()
}

func (c *Conn) explain(err error) error {
	if err != nil && c.closed.Load() {
		return net.ErrClosed
	}
	return err
}

// tap copies a Conn's messages to a capture. A nil tap copies nothing.
type tap struct {
	mu   sync.Mutex
	flow *pcap.Flow
}

// send records pdu if handOver, which must not block, succeeds. The lock keeps a
// quick answer from being recorded before its request.
func (t *tap) send(pdu []byte, handOver func() error) error {
	if t == nil {
		return handOver()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := handOver(); err != nil {
		return err
	}
	t.flow.Sent(pdu)
	return nil
}

func (t *tap) received(pdu []byte) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.flow.Received(pdu)
}

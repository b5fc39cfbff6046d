// Package nodetest helps unit tests run nodes in memory, on testing/synctest's
// clock. The product itself speaks only SCTP.
package nodetest

import (
	"errors"
	"slices"
	"sync"
)

var errClosed = errors.New("the pipe is closed")

// End is one end of an in-memory association.
type End struct {
	in, out chan []byte
	closed  chan struct{}
	once    *sync.Once
}

// Pipe makes an association that buffers the given number of PDUs each way.
func Pipe(buffer int) (*End, *End) {
	one := &End{in: make(chan []byte, buffer), out: make(chan []byte, buffer), closed: make(chan struct{}), once: new(sync.Once)}
	return one, &End{in: one.out, out: one.in, closed: one.closed, once: one.once}
}

// Send blocks while the buffer is full.
func (e *End) Send(pdu []byte) error {
	select {
	case e.out <- slices.Clone(pdu):
		return nil
	case <-e.closed:
		return errClosed
	}
}

// Receive blocks until a PDU comes.
func (e *End) Receive() ([]byte, error) {
	select {
	case pdu := <-e.in:
		return pdu, nil
	case <-e.closed:
		return nil, errClosed
	}
}

// Close ends both directions, and loses what is on its way.
func (e *End) Close() error {
	e.once.Do(func() { close(e.closed) })
	return nil
}

// Closed reports whether either end was closed.
func (e *End) Closed() bool {
	select {
	case <-e.closed:
		return true
	default:
		return false
	}
}

// Peer names no real address.
func (e *End) Peer() string { return "pipe" }

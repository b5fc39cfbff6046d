package check

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"
	"time"

	"etwsd/internal/sctp/link"
)

const (
	// maxUnread bounds the PDUs that wait for a case to read them.
	maxUnread = 256
	// maxPerCase bounds what a case reads, and so what it remembers and answers.
	maxPerCase = 20_000
	// maxShown bounds the PDUs in one result.
	maxShown = 32
)

var (
	errNoAnswer = errors.New("no answer")
	errLinkLost = errors.New("the link was lost")
)

// Connect gives an association with the peer, by dialling or by waiting for it,
// until ctx ends.
type Connect func(ctx context.Context) (link.Conn, error)

// wire is one association with the peer.
type wire struct {
	// name is the node that we play on it, where there are several.
	name   string
	peer   string
	toJSON func([]byte) ([]byte, error)
	// handle deals with a PDU as that node would. Its error ends the case.
	handle func(pdu []byte) error

	ctx    context.Context
	outbox *link.Outbox
	// lost is set once the loss has been read, behind the last PDU.
	lost error
}

// arrival is a PDU, or else the loss of its wire.
type arrival struct {
	on   *wire
	pdu  []byte
	lost error
}

// harness owns the wires. All that they bring is handled in the goroutine that
// runs the cases, while it waits.
type harness struct {
	timeout time.Duration
	wires   []*wire
	unread  chan arrival
	closed  chan struct{}
	running sync.WaitGroup

	// The case in progress.
	interrupt <-chan struct{}
	read      int
	received  []PDU
	omitted   int
}

func newHarness(timeout time.Duration) *harness {
	return &harness{timeout: timeout, unread: make(chan arrival, maxUnread), closed: make(chan struct{})}
}

// attach runs a wire on conn until the link or the harness ends.
func (h *harness) attach(conn link.Conn, w *wire) *wire {
	w.peer = conn.Peer()
	w.ctx, w.outbox = link.NewOutbox(context.Background(), maxPerCase)
	h.wires = append(h.wires, w)
	deliver := func(next arrival) {
		select {
		case h.unread <- next:
		case <-h.closed:
		}
	}
	h.running.Go(func() {
		err := link.Run(w.ctx, conn, func(pdu []byte) { deliver(arrival{on: w, pdu: pdu}) }, w.outbox.Write)
		w.outbox.Drop(err)
		deliver(arrival{on: w, lost: fmt.Errorf("%w: %w", errLinkLost, err)})
	})
	return w
}

// close sends what is queued, and ends every wire.
func (h *harness) close() {
	close(h.closed)
	for _, w := range h.wires {
		w.outbox.Flush(w.ctx, h.timeout)
		w.outbox.Drop(nil)
	}
	h.running.Wait()
}

func (h *harness) begin(interrupt <-chan struct{}) {
	h.interrupt, h.read, h.received, h.omitted = interrupt, 0, []PDU{}, 0
}

// show puts a PDU into the case's result.
func (h *harness) show(on *wire, pdu []byte) {
	if len(h.received) == maxShown {
		h.omitted++
		return
	}
	decoded, _ := on.toJSON(pdu) // Detail says why it does not decode
	h.received = append(h.received, PDU{To: on.name, Hex: hex.EncodeToString(pdu), Decoded: decoded})
}

// until handles what comes until done, for as long as an answer may take.
func (h *harness) until(done func() bool) error { return h.within(h.timeout, nil, done) }

// within also ends, with no error, when wake is closed.
func (h *harness) within(limit time.Duration, wake <-chan struct{}, done func() bool) error {
	deadline := time.After(limit)
	for !done() {
		select {
		case next := <-h.unread:
			if err := h.take(next); err != nil {
				return err
			}
		case <-wake:
			return nil
		case <-deadline:
			return fmt.Errorf("%w within %v", errNoAnswer, limit)
		case <-h.interrupt:
			return errInterrupted
		}
	}
	return nil
}

func (h *harness) take(next arrival) error {
	w := next.on
	switch h.read++; {
	case w.isLost(): // we have given it up
		return nil
	case next.lost != nil:
		return w.giveUp(next.lost)
	case h.read > maxPerCase:
		return w.giveUp(fmt.Errorf("%w: the peer sent over %d messages in one case", errLinkLost, maxPerCase))
	default:
		return w.handle(next.pdu)
	}
}

func (w *wire) isLost() bool { return w.lost != nil }

func (w *wire) giveUp(cause error) error {
	if w.lost = cause; w.name != "" {
		w.lost = fmt.Errorf("%s: %w", w.name, cause)
	}
	w.outbox.Drop(cause)
	return w.lost
}

// watch handles what comes for a while, or until seen. It is for what must not happen.
func (h *harness) watch(while time.Duration, seen func() bool) error {
	if err := h.within(while, nil, seen); !errors.Is(err, errNoAnswer) {
		return err
	}
	return nil
}

// settle gives a message that should not follow the expected ones time to come.
func (h *harness) settle() error { return h.watch(h.timeout/4, never) }

func never() bool { return false }

// send queues a message. Those that are built from a peer's values may not encode.
func send[Message interface{ Name() string }](w *wire, encode func(Message) ([]byte, error), message Message) error {
	pdu, err := encode(message)
	if err != nil {
		return fmt.Errorf("our %s cannot be encoded: %w", message.Name(), err)
	}
	w.outbox.Push(pdu, nil)
	return nil
}

// connectWithin tries for a limited time, or until the check is interrupted.
func connectWithin(ctx context.Context, limit time.Duration, connect Connect) (link.Conn, error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	conn, err := connect(limited)
	if err != nil && ctx.Err() != nil {
		return nil, errInterrupted
	}
	return conn, err
}

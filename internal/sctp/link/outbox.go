package link

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// Outbox is a bounded queue in front of one association, so that a peer that
// does not read holds up nobody else.
type Outbox struct {
	limit int
	drop  context.CancelCauseFunc
	ready Signal
	// hurry is set for the transport while an urgent PDU waits.
	hurry Signal

	// writing is held by whoever sends, so that the order holds. It guards conn,
	// which is nil until Write has sent something.
	writing sync.Mutex
	conn    Conn

	mu     sync.Mutex
	queue  []outgoing
	urgent int // how many in queue are
}

type outgoing struct {
	pdu     []byte
	sending func()
	urgent  bool
}

// Paced is a Conn whose Send may wait for the node's other associations.
type Paced interface {
	// AwaitTurn does that waiting ahead of the next Send. Once urgent can be
	// received from, it goes ahead of the associations that are not.
	AwaitTurn(urgent <-chan struct{})
}

// NewOutbox makes a queue of at most limit PDUs. The context that it returns
// is for Run; it ends when the link is dropped.
func NewOutbox(ctx context.Context, limit int) (context.Context, *Outbox) {
	ctx, drop := context.WithCancelCause(ctx)
	return ctx, &Outbox{limit: limit, drop: drop, ready: NewSignal(), hurry: NewSignal()}
}

// Push queues a PDU and never blocks. sending, unless nil, is called when the
// PDU's turn has come, in this queue and in the transport's pacing. A full queue
// drops the link rather than the PDU: both ends notice that, and catch up when
// they reconnect.
func (o *Outbox) Push(pdu []byte, sending func()) {
	o.enqueue(outgoing{pdu: pdu, sending: sending})
	o.ready.Wake()
}

func (o *Outbox) enqueue(next outgoing) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.queue) >= o.limit {
		o.drop(fmt.Errorf("the peer is not reading: %d messages are waiting", o.limit))
		return
	}
	o.queue = append(o.queue, next)
	if next.urgent {
		o.urgent++
		o.hurry.Wake()
	}
}

// Flush waits, for a limited time, until what is queued has been sent.
func (o *Outbox) Flush(ctx context.Context, limit time.Duration) {
	flushed := make(chan struct{})
	o.Push(nil, func() { close(flushed) })
	select {
	case <-flushed:
	case <-ctx.Done():
	case <-time.After(limit):
	}
}

// Drop ends the link, without waiting for it.
func (o *Outbox) Drop(cause error) { o.drop(cause) }

// Write sends what is queued until ctx ends. It is Run's write function.
func (o *Outbox) Write(ctx context.Context, conn Conn) error {
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-o.ready:
		}
		if err := o.drain(conn); err != nil {
			return err
		}
	}
}

func (o *Outbox) drain(conn Conn) error {
	o.writing.Lock()
	defer o.writing.Unlock()
	o.conn = conn
	for {
		if sent, err := o.sendNext(); err != nil || !sent {
			return err
		}
	}
}

// sendNext needs writing.
func (o *Outbox) sendNext() (sent bool, err error) {
	next, ok := o.pop()
	if !ok {
		return false, nil
	}
	if paced, is := o.conn.(Paced); is && next.pdu != nil {
		paced.AwaitTurn(o.hurry)
	}
	if next.sending != nil {
		next.sending()
	}
	if next.pdu != nil {
		err = o.conn.Send(next.pdu)
	}
	return true, err
}

// Claim takes the next place in an idle queue, and reports whether it was idle.
// If so, the caller must follow with SendClaimed, which spares waking the writer.
func (o *Outbox) Claim() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.queue) == 0 && o.writing.TryLock()
}

// SendClaimed may block, as Send does. A failure drops the link.
func (o *Outbox) SendClaimed(conn Conn, pdu []byte) {
	defer o.writing.Unlock()
	if err := conn.Send(pdu); err != nil {
		o.drop(err)
	}
}

func (o *Outbox) pop() (outgoing, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.queue) == 0 {
		o.queue = nil
		return outgoing{}, false
	}
	next := o.queue[0]
	o.queue[0] = outgoing{}
	o.queue = o.queue[1:]
	if o.hurry.clear(); o.urgent > 0 {
		o.hurry.Wake()
	}
	if next.urgent {
		o.urgent--
	}
	return next, true
}

package link

import "sync"

const (
	// A fan-out to fewer associations is left to their own writers.
	leastRound  = 256
	maxCouriers = 32
)

// Roomy is a Conn that can tell when a Send would not wait for its peer.
type Roomy interface {
	HasRoom() bool
}

// Round is the outboxes of one fan-out, whose writers have not been woken.
type Round struct {
	staged []*Outbox
}

// Push is Outbox.Push, to be followed by Dispatch. An urgent PDU is one that other
// associations must not hold up. It keeps its place in its own queue, so those
// ahead of it are hurried too.
func (r *Round) Push(o *Outbox, pdu []byte, sending func(), urgent bool) {
	o.enqueue(outgoing{pdu: pdu, sending: sending, urgent: urgent})
	r.staged = append(r.staged, o)
}

// Couriers sends large fan-outs from one goroutine each. Waking thousands of
// writers, only for them to wait for the pacer, costs a tenth of the whole.
type Couriers struct {
	running sync.WaitGroup
	mu      sync.Mutex
	count   int
}

// Dispatch never blocks.
func (c *Couriers) Dispatch(round Round) {
	if len(round.staged) < leastRound || !c.hire(+1) {
		for _, o := range round.staged {
			o.ready.Wake()
		}
		return
	}
	c.running.Go(func() {
		defer c.hire(-1)
		for _, o := range round.staged {
			o.sendOrWake()
		}
	})
}

func (c *Couriers) hire(more int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.count+more > maxCouriers {
		return false
	}
	c.count += more
	return true
}

// Wait returns once every round is sent, or left to its writers.
func (c *Couriers) Wait() { c.running.Wait() }

// sendOrWake leaves a peer that does not read to its own writer.
func (o *Outbox) sendOrWake() {
	if o.writing.TryLock() {
		if roomy, is := o.conn.(Roomy); is && roomy.HasRoom() {
			if _, err := o.sendNext(); err != nil {
				o.drop(err)
			}
		}
		o.writing.Unlock()
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.queue) > 0 {
		o.ready.Wake()
	}
}

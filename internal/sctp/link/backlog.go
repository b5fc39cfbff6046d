package link

import "time"

const (
	// crowd is how many signs of a backlog, within one timeout, cannot be put
	// down to a few peers.
	crowd = 32
	// stall is a gap between two ticks that shows that the node was not running.
	stall = 250 * time.Millisecond
	// longestExcuse, in timeouts, keeps a node that is always busy from never
	// finding a fault.
	longestExcuse = 10
)

// Backlog tells when a node was last behind with its own work. An answer that is
// missing then may be waiting in the node's own socket or run queue, so no
// peer's time runs.
type Backlog struct {
	// Timeout is how long a peer has to answer.
	Timeout time.Duration

	signs                     int
	countedSince, tick, until time.Time
}

// Note takes in signs that answers are queueing up.
func (b *Backlog) Note(signs int, now time.Time) {
	if now.Sub(b.countedSince) > b.Timeout {
		b.signs, b.countedSince = 0, now
	}
	if b.signs += signs; b.signs >= crowd {
		b.signs, b.countedSince, b.until = 0, now, now
	}
}

// Lossy is a Conn that shares a socket, which drops what arrives when it is full.
type Lossy interface {
	// LastOverflow is when it last did, or zero.
	LastOverflow() time.Time
}

// NoteOverflow takes in that answers may have been dropped on conn. Their peers
// need time to send them again.
func (b *Backlog) NoteOverflow(conn Lossy) {
	if at := conn.LastOverflow(); at.After(b.until) {
		b.until = at
	}
}

// Tick is called several times in each stall, unless the node is held up.
func (b *Backlog) Tick(now time.Time) {
	if !b.tick.IsZero() && now.Sub(b.tick) > stall {
		b.until = now
	}
	b.tick = now
}

// Resume is called before the first Tick after a time without any. A node that
// had nothing to time was not held up.
func (b *Backlog) Resume(now time.Time) { b.tick = now }

// ClockStart is when the time of a peer that was asked at asked begins to run.
func (b *Backlog) ClockStart(asked time.Time) time.Time {
	if !b.until.After(asked) {
		return asked
	}
	return asked.Add(min(b.until.Sub(asked), longestExcuse*b.Timeout))
}

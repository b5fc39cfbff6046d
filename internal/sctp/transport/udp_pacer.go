package transport

import (
	"cmp"
	"sync"
	"time"
)

const (
	// bufferPerTurn is far more than an answer and its SACK take, since turns
	// run out while a busy machine has yet to read them.
	bufferPerTurn = 16 << 10
	minTurns      = 32
	// slowestPace is how many associations a second are served when no peer answers.
	slowestPace = 10_000
	// upkeepPace is the same for heartbeats and retransmissions. Most of those go to
	// dead peers, which must not keep the living waiting.
	upkeepPace = 100_000
	// longestHold bounds how long a crowded socket keeps a turn from running out,
	// so that a flood of datagrams cannot stop a fan-out.
	longestHold = 250 * time.Millisecond
	// holdStep is how often a held turn is looked at again. Timers that fired much
	// more often would themselves keep the reader behind.
	holdStep = 25 * time.Millisecond
	// longestStretch bounds how many times longer a turn lasts while answers queue up.
	longestStretch = 5
	// crowdedShare is the part of the receive buffer that counts as crowded.
	crowdedShare = 16
)

// pacer spreads a fan-out, or a burst of dials, to fit a listening socket's receive
// buffer. Only so many associations may have been sent to and not yet heard from.
// A turn also runs out by itself, so dead peers cannot hold the others up for long.
type pacer struct {
	turns chan struct{}
	// handOver passes a turn straight to an urgent association, past the others
	// that wait for room in turns.
	handOver chan struct{}
	patience time.Duration
	// crowded, unless nil, reports whether the socket's reader is behind. The
	// answers may then be there already, and more would only be dropped.
	crowded  func() bool
	queueing queueing
}

func newPacer(receiveBuffer int, perSecond int) *pacer {
	turns := max(receiveBuffer/bufferPerTurn, minTurns)
	return &pacer{turns: make(chan struct{}, turns), handOver: make(chan struct{}), patience: time.Duration(turns) * time.Second / time.Duration(perSecond)}
}

// queueing is how much longer answers have lately taken than their links' quickest.
// When that is so of most, something on the way is behind, and at the full pace
// it would soon have everything twice. Distant and dead peers do not raise it.
type queueing struct {
	mu      sync.Mutex
	average time.Duration
	at      time.Time
}

func (q *queueing) note(delay time.Duration, now time.Time) {
	const weight = 32 // a few slow peers count for little
	q.mu.Lock()
	defer q.mu.Unlock()
	q.average, q.at = q.average+(min(delay, longestHold)-q.average)/weight, now
}

func (q *queueing) delay(now time.Time) time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	if now.Sub(q.at) > longestHold {
		q.average = 0
	}
	return q.average
}

// turn is one association's place in a pacer.
type turn struct {
	pacer *pacer // nil where nothing is paced

	mu     sync.Mutex
	held   bool
	taken  time.Time
	expiry *time.Timer
	// unanswered outlasts held. quickest is 0 before the first answer.
	unanswered bool
	quickest   time.Duration
}

// await takes a turn, and reports false if cancel closed first. From when urgent
// can be received from, it is ahead of all that are not urgent.
func (p *pacer) await(urgent, cancel <-chan struct{}) bool {
	var handOver <-chan struct{}
	for {
		select {
		case p.turns <- struct{}{}:
			return true
		case <-handOver:
			return true
		case <-urgent:
			handOver, urgent = p.handOver, nil
		case <-cancel:
			return false
		}
	}
}

func (p *pacer) release() {
	select {
	case p.handOver <- struct{}{}:
	default:
		<-p.turns
	}
}

// take waits for a turn, unless it holds one or cancel closes. One call may run at a time.
func (t *turn) take(urgent, cancel <-chan struct{}) {
	t.mu.Lock()
	held := t.held
	t.mu.Unlock()
	if held || t.pacer == nil || !t.pacer.await(urgent, cancel) {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.held, t.unanswered, t.taken = true, true, time.Now()
	if t.expiry == nil {
		t.expiry = time.AfterFunc(t.pacer.patience, t.runOut)
	} else {
		t.expiry.Reset(t.pacer.patience)
	}
}

func (t *turn) runOut() {
	t.mu.Lock()
	p, now := t.pacer, time.Now()
	age := now.Sub(t.taken)
	extend := t.held && (age < min(2*p.queueing.delay(now), longestStretch*p.patience) || p.crowded != nil && age < longestHold && p.crowded())
	if extend {
		t.expiry.Reset(holdStep - age%holdStep)
	}
	t.mu.Unlock()
	if !extend {
		t.giveBack()
	}
}

// answered gives the turn back, if it has not run out, when the peer is heard.
func (t *turn) answered() {
	t.mu.Lock()
	if t.unanswered {
		now := time.Now()
		took := max(now.Sub(t.taken), 1)
		t.unanswered, t.quickest = false, min(cmp.Or(t.quickest, took), took)
		t.pacer.queueing.note(took-t.quickest, now)
	}
	t.mu.Unlock()
	t.giveBack()
}

func (t *turn) giveBack() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.held {
		t.held = false
		t.expiry.Stop()
		t.pacer.release()
	}
}

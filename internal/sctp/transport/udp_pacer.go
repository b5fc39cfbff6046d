package transport

import (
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
	crowded func() bool
}

func newPacer(receiveBuffer int, perSecond int) *pacer {
	turns := max(receiveBuffer/bufferPerTurn, minTurns)
	return &pacer{turns: make(chan struct{}, turns), handOver: make(chan struct{}), patience: time.Duration(turns) * time.Second / time.Duration(perSecond)}
}

// turn is one association's place in a pacer.
type turn struct {
	pacer *pacer // nil where nothing is paced

	mu     sync.Mutex
	held   bool
	taken  time.Time
	expiry *time.Timer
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
	t.held, t.taken = true, time.Now()
	if t.expiry == nil {
		t.expiry = time.AfterFunc(t.pacer.patience, t.runOut)
	} else {
		t.expiry.Reset(t.pacer.patience)
	}
}

func (t *turn) runOut() {
	t.mu.Lock()
	extend := t.held && t.pacer.crowded != nil && time.Since(t.taken) < longestHold && t.pacer.crowded()
	if extend {
		t.expiry.Reset(t.pacer.patience)
	}
	t.mu.Unlock()
	if !extend {
		t.giveBack()
	}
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

package transport

import (
	"sync"
	"time"
)

// A gauge is read at most so often, which spares the system a question from each of
// thousands of associations. Pacing needs a fresher reading than the watchdogs.
const (
	unreadPoll   = time.Millisecond
	overflowPoll = 50 * time.Millisecond
)

// queueState is how much of a receive buffer is in use, and how many datagrams it
// has ever dropped. Both are 0 where that is unknown.
type queueState struct {
	bytes int
	drops uint32
}

// queueGauge tells how a socket's receive buffers are doing.
type queueGauge struct {
	read func() queueState

	mu                     sync.Mutex
	state                  queueState
	polledAt, overflowedAt time.Time
}

// refresh needs g.mu.
func (g *queueGauge) refresh(every time.Duration) {
	if now := time.Now(); now.Sub(g.polledAt) >= every {
		before := g.state
		if g.state, g.polledAt = g.read(), now; g.state.drops != before.drops {
			g.overflowedAt = now
		}
	}
}

func (g *queueGauge) unread() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.refresh(unreadPoll)
	return g.state.bytes
}

// lastOverflow is when a drop was last noticed, or zero.
func (g *queueGauge) lastOverflow() time.Time {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.refresh(overflowPoll)
	return g.overflowedAt
}

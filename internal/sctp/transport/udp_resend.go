package transport

import (
	"sync"
	"time"
)

const (
	// resendsPerTick is how many repeated retransmissions a stack makes without delay.
	resendsPerTick = 500
	// resendBackOff is how many of pion's timeouts pass between them beyond that.
	resendBackOff = 4
)

// resendRation is the back-off that a single association does without. When thousands
// time out together, their peers are dead or an end is behind, and sending everything
// again each tick would keep it behind for good.
type resendRation struct {
	mu    sync.Mutex
	since time.Time
	used  int
}

// allows is asked about a chunk's timeouts, from 1. The first always counts as a loss.
func (r *resendRation) allows(timeouts int, now time.Time, tick time.Duration) bool {
	if timeouts%resendBackOff == 1 {
		return true
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.Sub(r.since) >= tick {
		r.since, r.used = now, 0
	}
	r.used++
	return r.used <= resendsPerTick
}

// resends tells new data from retransmissions. It is owned by pion's writer.
type resends struct {
	nextTSN, resentTSN uint32
	timeouts           int
}

// note takes a packet's first and last TSN, and gives how often in a row its first
// chunk has now been sent again.
func (r *resends) note(first, last uint32) (timeouts int) {
	isOld := func(tsn uint32) bool { return int32(tsn-r.nextTSN) < 0 } // RFC 9260 §1.6
	switch {
	case !isOld(last):
		r.nextTSN = last + 1
		return 0
	case first != r.resentTSN:
		r.resentTSN, r.timeouts = first, 0
	}
	r.timeouts++
	return r.timeouts
}

// mayResend waits for a retransmission's turn, or reports that it is to be left out.
func (p *path) mayResend(timeouts int) bool {
	if !p.stack.resends.allows(timeouts, time.Now(), p.stack.timing.tick) {
		return false
	}
	p.resent.Store(true)
	overdue, cancel := p.stack.upkeepLimit()
	defer cancel()
	p.awaitUpkeep(overdue)
	return true
}

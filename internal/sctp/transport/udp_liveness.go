package transport

import "sync/atomic"

const (
	// heartbeatTicks is how many silent ticks pass before each further one sends a HEARTBEAT.
	heartbeatTicks = 3
	// maxExcusedTicks keeps a flood of datagrams from hiding a dead peer for ever.
	maxExcusedTicks = 9 * silentTicks
)

// liveness counts ticks and not time. A process that was starved or suspended
// thus blames nobody before it has really sent its heartbeats and waited.
type liveness struct {
	// follows is set at an eNB, which starts its heartbeats a tick late. The MME's
	// then come first, and those can be paced to fit its socket.
	follows bool
	// silence is the ticks since the peer was heard.
	silence atomic.Int32
	// excused is those of them in which its answer may have been dropped here.
	excused int32
}

func (l *liveness) heard() { l.silence.Store(0) }

// tick is told whether our socket has overflowed since the last. If so the tick
// proves nothing, and heartbeats keep the pace of an idle link: enough for the peer
// to hear us, and no more answers than the socket had to take before.
func (l *liveness) tick(overflowed bool) (heartbeat, lost bool) {
	silence, quiet := l.silence.Add(1), int32(heartbeatTicks)
	if l.follows {
		quiet++
	}
	switch {
	case silence <= quiet+1:
		l.excused = 0
		return silence > quiet, false
	case overflowed && l.excused < maxExcusedTicks:
		l.excused++
		return l.excused%heartbeatTicks == 0, false
	}
	lost = silence-l.excused > silentTicks
	return !lost, lost
}

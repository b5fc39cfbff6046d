package transport

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// pathsPerWatchdog spares a process with thousands of idle associations most of its
// wake-ups, which cost more than the heartbeats do.
const pathsPerWatchdog = 64

// watchdog ticks for some paths of one socket, and stops when they have all ended.
// Each has a random phase, to spread the heartbeats.
type watchdog struct {
	socket   *udpSocket
	tickedAt time.Time // owned by onTick

	mu    sync.Mutex
	paths []*path
	timer *time.Timer
}

// watch puts the path under its socket's newest watchdog, or under a new one.
func (p *path) watch() {
	s := p.socket
	s.watching.Lock()
	defer s.watching.Unlock()
	if s.watchdog == nil || !s.watchdog.add(p) {
		w := &watchdog{socket: s, paths: []*path{p}}
		w.mu.Lock()
		defer w.mu.Unlock()
		s.watchdog, w.timer = w, time.AfterFunc(rand.N(p.stack.timing.tick), w.onTick)
	}
}

func (w *watchdog) add(p *path) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	hasRoom := len(w.paths) > 0 && len(w.paths) < pathsPerWatchdog
	if hasRoom {
		w.paths = append(w.paths, p)
	}
	return hasRoom
}

func (w *watchdog) onTick() {
	tick := w.socket.stack.timing.tick
	overflowed := w.socket.gauge.lastOverflow().After(w.tickedAt)
	w.tickedAt = time.Now()
	w.mu.Lock()
	paths := slices.Clone(w.paths)
	w.mu.Unlock()

	overdue, cancel := w.socket.stack.upkeepLimit()
	defer cancel()
	for _, p := range paths {
		if !isClosed(p.ended) {
			p.onTick(overflowed, overdue)
		}
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.paths = slices.DeleteFunc(w.paths, func(p *path) bool { return isClosed(p.ended) }); len(w.paths) > 0 {
		w.timer.Reset(tick)
	}
}

func (p *path) onTick(overflowed bool, overdue <-chan struct{}) {
	resent := p.resent.Swap(false)
	switch heartbeat, lost := p.liveness.tick(overflowed); {
	case lost:
		p.abort(silentFor(p.stack.timing.tick))
	case heartbeat && !resent: // a retransmission asks the same of the peer
		if p.awaitUpkeep(overdue); p.liveness.silence.Load() > 0 {
			info := binary.BigEndian.AppendUint64(nil, uint64(time.Now().UnixNano()))
			p.send(newChunk(chunkHeartbeat, 0, newParameter(paramHeartbeatInfo, info)))
		}
	}
}

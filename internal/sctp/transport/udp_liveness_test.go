package transport

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// story has a character for each tick until the peer is given up: h for a heartbeat.
func story(l *liveness, overflowed func(tick int) bool) string {
	var told strings.Builder
	for tick := 1; ; tick++ {
		switch heartbeat, lost := l.tick(overflowed(tick)); {
		case lost:
			return told.String()
		case heartbeat:
			told.WriteByte('h')
		default:
			told.WriteByte('.')
		}
	}
}

func TestSilenceCountsOnlyWhileTheSocketDropsNothing(t *testing.T) {
	never, always := func(int) bool { return false }, func(int) bool { return true }
	heardAfterOverflow := new(liveness)
	for range 2 * silentTicks {
		heardAfterOverflow.tick(true)
	}
	heardAfterOverflow.heard()
	for name, c := range map[string]struct{ got, want string }{
		"an MME":           {story(new(liveness), never), "...hhhhhhh"},
		"an eNB":           {story(&liveness{follows: true}, never), "....hhhhhh"},
		"six bad ticks":    {story(new(liveness), func(tick int) bool { return tick > 5 && tick <= 11 }), "...hh" + "..h..h" + "hhhhh"},
		"an endless flood": {story(new(liveness), always), "...h" + strings.Repeat("..h", 30) + "hhhhhh"},
		"a new silence":    {story(heardAfterOverflow, never), "...hhhhhhh"},
	} {
		if c.got != c.want {
			t.Errorf("%s: the ticks were %s, want %s", name, c.got, c.want)
		}
	}
}

func TestAnOverflowIsDatedWhenItIsFirstSeen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var drops uint32
		o := queueGauge{read: func() queueState { return queueState{drops: drops} }}
		if !o.lastOverflow().IsZero() {
			t.Error("a socket that has dropped nothing has overflowed")
		}
		drops++
		time.Sleep(overflowPoll)
		want := time.Now()
		for range 2 {
			if got := o.lastOverflow(); !got.Equal(want) {
				t.Errorf("it overflowed at %v, want %v", got, want)
			}
			time.Sleep(time.Second)
		}
	})
}

func TestHeartbeatsAndRetransmissionsArePaced(t *testing.T) {
	t.Parallel()
	for _, kind := range []byte{chunkHeartbeat, chunkData} {
		n := startNetwork(t, UDP, timing{tick: 500 * time.Millisecond, dial: patience, linger: time.Millisecond})
		upkeep := &pacer{turns: make(chan struct{}, 1), patience: 2 * patience}
		u := n.server.backend.(*udpStack)
		u.mu.Lock()
		for socket := range u.sockets {
			socket.upkeep = upkeep
		}
		u.mu.Unlock()
		peer, conn := n.scriptedLink(t)
		if kind == chunkData {
			check(t, conn.Send([]byte("warning")))
			peer.skipTo(chunkData)
		}
		if peer.skipTo(kind); len(upkeep.turns) != 1 {
			t.Errorf("a chunk of type %d took no turn", kind)
		}
		peer.send(heartbeat("alive"))
		eventually(t, "the answer returns the turn", func() bool { return len(upkeep.turns) == 0 })
	}
}

func TestUpkeepWaitsNoLongerThanATick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		full := &pacer{turns: make(chan struct{})}
		p, start := newPath(&udpStack{timing: defaultTiming}, &udpSocket{upkeep: full}, route{}, initFields{}), time.Now()
		overdue, cancel := p.stack.upkeepLimit()
		defer cancel()
		if p.awaitUpkeep(overdue); time.Since(start) != defaultTiming.tick {
			t.Errorf("waited %v", time.Since(start))
		}
	})
}

func TestARetransmissionStandsInForAHeartbeat(t *testing.T) {
	peer, conn := startNetwork(t, UDP, timing{tick: 1000 * time.Hour, dial: patience, linger: time.Millisecond}).scriptedLink(t)
	p := conn.link.(*udpLink).path
	p.liveness.silence.Store(heartbeatTicks)
	p.resent.Store(true)
	p.onTick(false, nil)
	p.send(newChunk(chunkError, 0)) // marks the end of that tick
	p.onTick(false, nil)
	if first, second := peer.next().kind(), peer.next().kind(); first != chunkError || second != chunkHeartbeat {
		t.Errorf("chunks of types %d and %d were sent", first, second)
	}
}

func TestPathsShareAWatchdogUntilTheyEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		socket := &udpSocket{stack: &udpStack{timing: defaultTiming}}
		socket.gauge.read = func() queueState { return queueState{} }
		watched := func() *path {
			p := newPath(socket.stack, socket, route{}, initFields{})
			p.watch()
			return p
		}
		var paths []*path
		watchdogs := make(map[*watchdog]bool)
		for range pathsPerWatchdog + 1 {
			paths = append(paths, watched())
			watchdogs[socket.watchdog] = true
		}
		tickAndEnd := func() {
			time.Sleep(defaultTiming.tick)
			synctest.Wait()
			for _, p := range paths {
				if p.liveness.silence.Load() == 0 {
					t.Error("a path had no tick")
				}
				close(p.ended)
			}
			time.Sleep(defaultTiming.tick)
			synctest.Wait()
		}
		tickAndEnd()
		paths = []*path{watched()} // the last watchdog has stopped
		tickAndEnd()
		if len(watchdogs) != 2 || watchdogs[socket.watchdog] || socket.watchdog.timer.Stop() {
			t.Errorf("there were %d watchdogs, or one outlived its paths", len(watchdogs))
		}
	})
}

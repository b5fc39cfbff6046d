package link_test

import (
	"testing"
	"time"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
)

func TestABacklogStopsThePeersClocks(t *testing.T) {
	asked := time.Now()
	// One of events happens after each pause.
	excused := func(events int, pause time.Duration, event func(*link.Backlog, time.Time)) time.Duration {
		backlog := link.Backlog{Timeout: 2 * time.Second}
		for i := range events {
			event(&backlog, asked.Add(time.Duration(i+1)*pause))
		}
		return backlog.ClockStart(asked).Sub(asked)
	}
	slowAnswer := func(b *link.Backlog, now time.Time) { b.Note(1, now) }
	nt.Equal(t, "a trickle of slow answers", excused(100, 100*time.Millisecond, slowAnswer), 0)
	nt.Equal(t, "a crowd of them", excused(320, 10*time.Millisecond, slowAnswer), 3200*time.Millisecond)
	nt.Equal(t, "a crowd that never ends", excused(100_000, 10*time.Millisecond, slowAnswer), 20*time.Second)
	nt.Equal(t, "ticks on time", excused(100, 50*time.Millisecond, (*link.Backlog).Tick), 0)
	nt.Equal(t, "a node that rested", excused(2, 3*time.Second, func(b *link.Backlog, now time.Time) { b.Resume(now); b.Tick(now) }), 0)
	nt.Equal(t, "a node held up as it resumed", excused(1, 3*time.Second, func(b *link.Backlog, now time.Time) { b.Resume(now.Add(-time.Second)); b.Tick(now) }), 3*time.Second)
	nt.Equal(t, "a node that was held up", excused(2, 3*time.Second, (*link.Backlog).Tick), 6*time.Second)
}

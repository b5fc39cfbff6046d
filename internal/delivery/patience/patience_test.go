package patience

import (
	"testing"
	"time"
)

func TestTheWaitFollowsTheWorstRecentDelay(t *testing.T) {
	const timeout = 2 * time.Second
	var record Record
	now := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	for i, step := range []struct{ pause, delay, want time.Duration }{
		{0, timeout, timeout},
		{0, 4 * time.Second, 8 * time.Second},
		{time.Minute, 3 * time.Second, 8 * time.Second},
		{time.Minute, time.Hour, longestWait},
		{remembered + time.Second, 0, timeout},
	} {
		now = now.Add(step.pause)
		record.Note(step.delay, timeout, now)
		if got := record.Wait(timeout, now); got != step.want {
			t.Errorf("step %d: the wait is %v, want %v", i, got, step.want)
		}
	}
}

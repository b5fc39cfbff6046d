package node

import (
	"sync/atomic"
	"time"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/leadership"
)

// catchUpTime is how long a takeover waits for a reload. On the old files it would
// move the live warnings to other cells, but a disk that hangs must not leave nobody to warn.
const catchUpTime = 10 * time.Second

// reloads is a CBC's wishes to read its files again. Those that come during one merge.
type reloads struct {
	wanted      link.Signal
	asked, done atomic.Uint64
}

func (r *reloads) ask() {
	r.asked.Add(1)
	r.wanted.Wake()
}

func (r *reloads) pending() bool { return r.done.Load() < r.asked.Load() }

func (c *centre) reload() {
	asked := c.reloads.asked.Load()
	_, _ = c.shift.Load().desk.Reload() // it logs the outcome
	c.reloads.done.Store(asked)
}

// reloaded comes before a reload is acknowledged.
func (s *shift) reloaded(tables intake.Tables) {
	if s.setTables(tables); s.shift.Load() != s { // the next shift may have the old ones
		s.reloads.ask()
	}
	if s.election != nil {
		s.election.awaitPublished()
	}
}

// awaitPublished waits for the renewal that tells the standbys of a leader's files,
// so that a crash does not undo a reload.
func (e *election) awaitPublished() {
	isPublished := func() bool {
		e.mu.Lock()
		defer e.mu.Unlock()
		return e.lease.Files == e.tables.Load().files
	}
	for !isPublished() && e.view().Role == leadership.Leader && e.ctx.Err() == nil {
		link.Pause(e.ctx, 10*time.Millisecond)
	}
}

// occasion is a state of the leader's files and of those on our own disk.
type occasion struct{ leaders, own string }

func (e *election) occasionOf(leaders string) occasion {
	return occasion{leaders, e.options.Files.Stamp()}
}

// followFiles has a standby read its files again while they differ from the leader's,
// even one that has stopped since, each time that either changes.
func (e *election) followFiles(leaders string) (catchingUp bool) {
	if !e.reloads.pending() {
		e.caughtUpAt = time.Now()
		if leaders == "" || leaders == e.tables.Load().files {
			e.followed = occasion{}
		} else if now := e.occasionOf(leaders); now != e.followed {
			e.followed = now
			e.reloads.ask()
		}
	}
	return e.reloads.pending() && time.Since(e.caughtUpAt) < catchUpTime
}

package node

import (
	"sync/atomic"
	"time"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/leadership"
)

const (
	// catchUpTime is how long a takeover waits for the leader's files. On the old ones it would
	// move the live warnings to other cells, but a disk that hangs must not leave nobody to warn.
	catchUpTime = 10 * time.Second
	// yieldTime is the start that a standby which lacks them gives to one that has them.
	yieldTime = time.Second
)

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

// reloaded comes before a reload is acknowledged, and gives what to say with that.
func (s *shift) reloaded(tables intake.Tables) (notes []string) {
	if s.setTables(tables); s.shift.Load() != s { // the next shift may have the old ones
		s.reloads.ask()
	}
	if s.election == nil || s.standby || s.election.awaitPublished() {
		return nil
	}
	const note = "the standbys could not be told of this reload; reload each, or a takeover may undo it"
	s.log.Error(note)
	return []string{note}
}

// awaitPublished waits for the renewal that tells the standbys of a leader's files,
// so that a crash does not undo a reload.
func (e *election) awaitPublished() (published bool) {
	for ; ; link.Pause(e.ctx, 10*time.Millisecond) {
		e.mu.Lock()
		published = e.lease.Files == e.tables.Load().files
		e.mu.Unlock()
		if published || e.view().Role != leadership.Leader || e.ctx.Err() != nil {
			return published
		}
	}
}

// occasion is a state of the leader's files and of those on our own disk.
type occasion struct{ leaders, own string }

func (e *election) occasionOf(leaders string) occasion {
	return occasion{leaders, e.options.Files.Stamp()}
}

// followFiles has a standby read its files again while they differ from the leader's,
// even one that has stopped since, each time that either changes.
func (e *election) followFiles(leaders string) (differ, reading bool) {
	reading = e.reloads.pending() // first, so that the tables are its outcome if it has ended
	switch differ = leaders != "" && leaders != e.tables.Load().files; {
	case reading:
	case !differ:
		e.followed = occasion{}
	default:
		if now := e.occasionOf(leaders); now != e.followed {
			e.followed, reading = now, true
			e.reloads.ask()
		}
	}
	return differ, reading
}

// hesitation is a standby's wait before it takes over on other files than the leader's.
type hesitation struct{ began, lastRead time.Time }

// holds is asked at each look.
func (h *hesitation) holds(now time.Time, reading bool) bool {
	if h.began.IsZero() {
		h.began, h.lastRead = now, now
	}
	if reading {
		h.lastRead = now
	}
	return now.Sub(h.began) < catchUpTime && now.Sub(h.lastRead) < yieldTime
}

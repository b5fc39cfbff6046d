package poll

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"net/url"
	"slices"
	"time"
)

const (
	maxEntries        = 2000
	concurrentFetches = 4
	// concurrentRetries leaves room for new entries, however many old ones hang.
	concurrentRetries = 2
	// maxHeldBytes bounds the documents that wait for their batch, and again those that wait for the disk.
	maxHeldBytes = 32 << 20
	// gatherTime is how long a document waits for older ones, so as to go in order.
	gatherTime = time.Second
	// unlistedTime is how long an entry is still asked for once the feed has dropped it.
	unlistedTime = time.Hour
	storeAgain   = 2 * time.Second
	// lateAfter is the age from which a document loses little by waiting for a retry.
	lateAfter = time.Minute
)

// stage is how far an entry has come.
type stage int

const (
	wanted stage = iota
	fetching
	fetched
	// unstored is judged, but its change could not be stored.
	unstored
	taken
	refused
)

type entry struct {
	key   [sha256.Size]byte
	name  string
	dated time.Time
	// link is nil for an embedded document.
	link  *url.URL
	stage stage
	// breakOff ends its fetch.
	breakOff func()
	text     string
	// due is when a wanted entry is fetched, and at the latest when any other is handed over.
	due time.Time
	// failures counts the fetches that came to nothing, and garbled those of them that gave no document.
	failures, garbled int
	problem           string
	// unlisted is when the feed dropped it.
	unlisted time.Time
}

func (e *entry) settled() bool { return e.stage == taken || e.stage == refused }

// awaited reports whether its first fetch is still to end.
func (e *entry) awaited() bool { return e.stage <= fetching && e.failures == 0 }

// retrying reports whether its second fetch is running, or about to.
func (e *entry) retrying(now time.Time) bool {
	return e.stage <= fetching && e.failures == 1 && e.due.Sub(now) <= firstRetry
}

// mayBeCopyOf is for a feed whose links change at each poll. Its entries would
// otherwise keep making way for themselves.
func (e *entry) mayBeCopyOf(dropped *entry) bool {
	return !dropped.unlisted.IsZero() && !e.dated.IsZero() && !e.dated.After(dropped.dated)
}

// backlog is a feed's entries, newest first. It has no I/O, clock or goroutine.
type backlog struct {
	entries []*entry
}

var errGivenUp = errors.New("the feed has dropped it, and it is given up")

// relist takes what the feed lists now. An entry that the feed has dropped stays
// while it is unsettled and there is room; lost is those that cannot.
func (b *backlog) relist(items []item, admit func(item) *entry, now time.Time) (lost []*entry) {
	known, listed := map[[sha256.Size]byte]*entry{}, map[[sha256.Size]byte]bool{}
	for _, e := range b.entries {
		known[e.key] = e
	}
	var entries []*entry
	for _, next := range items {
		if listed[next.key] {
			continue
		}
		e := known[next.key]
		if e == nil {
			e = admit(next)
		}
		e.unlisted, listed[next.key], entries = time.Time{}, true, append(entries, e)
	}
	kept, bytes := 0, 0
	for _, e := range b.entries {
		if listed[e.key] || e.settled() {
			continue
		}
		if e.unlisted.IsZero() {
			e.unlisted = now
		}
		if kept, bytes = kept+1, bytes+len(e.text); e.stage != fetching && (kept > maxEntries || bytes > maxHeldBytes) {
			lost = append(lost, e)
		} else {
			entries = append(entries, e)
		}
	}
	b.entries = entries
	return lost
}

// abandon removes the entries that could not be fetched for long after the feed dropped them.
func (b *backlog) abandon(now time.Time) (lost []*entry) {
	b.entries = slices.DeleteFunc(b.entries, func(e *entry) bool {
		hopeless := e.stage == wanted && !e.unlisted.IsZero() && now.Sub(e.unlisted) > unlistedTime
		if hopeless {
			lost = append(lost, e)
		}
		return hopeless || e.settled() && !e.unlisted.IsZero()
	})
	return lost
}

func (b *backlog) bytesAt(at stage) (bytes int) {
	for _, e := range b.entries {
		if e.stage == at {
			bytes += len(e.text)
		}
	}
	return bytes
}

// startFetches marks and gives the entries to fetch now, newest first. overtaken is those
// whose fetches stand in the way of newer ones, and are to be broken off.
func (b *backlog) startFetches(now time.Time) (started, overtaken []*entry) {
	running, retries := 0, 0
	// older is the running fetches of the entries after the present one.
	var older []*entry
	for _, e := range b.entries {
		if e.stage == fetching {
			running, retries, older = running+1, retries+min(e.failures, 1), append(older, e)
		}
	}
	full := b.bytesAt(fetched) > maxHeldBytes
	for _, e := range b.entries {
		switch {
		case full && e.stage == fetched: // only handing over makes room, and that waits for the newer entries alone
			return started, overtaken
		case len(older) > 0 && e == older[0]:
			older = older[1:]
		case e.stage != wanted || e.due.After(now):
		case running < concurrentFetches && (e.failures == 0 || retries < concurrentRetries):
			running, retries = running+1, retries+min(e.failures, 1)
			e.stage, started = fetching, append(started, e)
		default:
			for i, other := range slices.Backward(older) {
				if e.failures == 0 && !e.mayBeCopyOf(other) || e.failures < other.failures {
					overtaken, older = append(overtaken, other), slices.Delete(older, i, i+1)
					break
				}
			}
		}
	}
	return started, overtaken
}

// batch gives the documents to hand over now, oldest first. None goes while a newer
// entry is awaited, which may be its cancel, and a late one waits for that one's first
// retry too. An older entry is awaited only briefly.
func (b *backlog) batch(now time.Time) (ready []*entry) {
	var awaited *entry // the newest
	retrying := false
	for _, e := range b.entries {
		switch {
		case e.awaited():
			awaited = cmp.Or(awaited, e)
		case e.stage != fetched && e.stage != unstored:
			retrying = retrying || e.retrying(now)
		case awaited != nil && !awaited.mayBeCopyOf(e):
		case retrying && e.stage == fetched && !e.dated.IsZero() && now.Sub(e.dated) > lateAfter && now.Sub(e.due) < fetchTime:
		default:
			ready = append(ready, e)
		}
	}
	slices.Reverse(ready)
	due := slices.ContainsFunc(ready, func(e *entry) bool { return !e.due.After(now) || awaited == nil && e.stage == fetched })
	if !due {
		return nil
	}
	return ready
}

// nextDue is the first time after now at which an entry is due, or else latest.
func (b *backlog) nextDue(now, latest time.Time) time.Time {
	for _, e := range b.entries {
		if !e.settled() && e.due.After(now) && e.due.Before(latest) {
			latest = e.due
		}
	}
	return latest
}

package poll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/xmldoc"
)

const (
	firstRetry = 2 * time.Second
	// longestPause is short, since a warning is late by as much after an outage.
	longestPause = 2 * time.Minute
	// garbledTries allows for a file that is fetched while it is being written.
	garbledTries = 3
)

// follower follows one feed. Only run's goroutine touches it, apart from shown.
type follower struct {
	fetcher
	config  Config
	name    string
	log     *slog.Logger
	metrics feedMetrics
	shown   atomic.Pointer[Health]

	backlog backlog
	version version
	polling bool
	// health holds what the polls have shown; publish adds the entries.
	health Health
}

// run ends with ctx, and after all of its fetches.
func (f *follower) run(ctx context.Context) {
	var fetches sync.WaitGroup
	defer fetches.Wait()
	// A fetch leaves what is to be done with its outcome. There is room for all at once.
	outcomes := make(chan func(now time.Time), concurrentFetches+1)
	for ctx.Err() == nil {
		f.hand(f.backlog.batch(time.Now()))
		now := time.Now()
		if !f.polling && !f.health.NextPoll.After(now) {
			f.polling = true
			known := f.version
			fetches.Go(func() {
				got, items := f.fetchListing(ctx, known)
				outcomes <- func(now time.Time) { f.takeListing(got, items, now) }
			})
		}
		started, overtaken := f.backlog.startFetches(now)
		for _, e := range overtaken {
			e.breakOff()
		}
		for _, e := range started {
			fetch, breakOff := context.WithCancel(ctx)
			e.breakOff = breakOff
			fetches.Go(func() {
				defer breakOff()
				got := f.get(fetch, e.link, acceptDocument, version{})
				if got.err != nil && fetch.Err() != nil { // no fault of the entry's
					outcomes <- func(time.Time) { e.stage = wanted }
					return
				}
				outcomes <- func(now time.Time) { f.takeDocument(e, got, now) }
			})
		}
		f.publish()
		select {
		case <-ctx.Done():
		case <-time.After(f.rest(now)):
		case take := <-outcomes:
			if ctx.Err() == nil { // our own stopping is no fault of the feed's
				take(time.Now())
			}
		}
	}
}

// rest is how long nothing is due but the outcome of a fetch.
func (f *follower) rest(now time.Time) time.Duration {
	if len(f.backlog.batch(now)) > 0 {
		return 0
	}
	nextPoll := f.health.NextPoll
	if f.polling {
		nextPoll = now.Add(fetchTime)
	}
	return f.backlog.nextDue(now, nextPoll).Sub(now)
}

// pause doubles with each failure after the first.
func pause(first time.Duration, failures int) time.Duration {
	return max(first, min(min(first, longestPause)<<min(failures-1, 20), longestPause))
}

func (f *follower) fetchListing(ctx context.Context, known version) (got download, items []item) {
	if got = f.get(ctx, f.url, acceptFeed, known); got.err == nil && !got.unchanged {
		text, notes := xmldoc.Mend(got.text) // one entry's flaw must not lose the warnings of all
		items, got.err = readListing(text, got.from)
		for _, note := range notes {
			f.log.Warn("a feed is not well-formed", "note", note)
		}
	}
	return got, items
}

func (f *follower) takeListing(got download, items []item, now time.Time) {
	f.polling = false
	if got.err != nil {
		f.failPoll(got, now)
		return
	}
	if f.health.Failures > 0 {
		f.log.Info("a feed is back", "failed_polls", f.health.Failures)
	}
	f.health.Failures, f.health.Problem, f.health.LastSuccess, f.health.NextPoll = 0, "", now.UTC(), now.Add(f.config.Every)
	lost := f.backlog.abandon(now)
	if got.unchanged {
		f.metrics.poll("unchanged")
	} else {
		f.metrics.poll("changed")
		skipped := max(len(items)-maxEntries, 0)
		if skipped > 0 && f.health.Skipped == 0 {
			f.log.Warn("a feed is too long, and its oldest entries are skipped", "skipped", skipped, "limit", maxEntries)
		}
		f.version, f.health.Skipped = got.version, skipped
		lost = append(lost, f.backlog.relist(items[:len(items)-skipped], func(next item) *entry { return f.admit(next, got.from, now) }, now)...)
	}
	for _, e := range lost {
		f.refuse(e, errGivenUp)
	}
}

func (f *follower) failPoll(got download, now time.Time) {
	f.metrics.poll("failed")
	problem := f.scrub(got.err.Error())
	if problem != f.health.Problem {
		f.log.Error("a feed is down, and its warnings do not arrive", "cause", problem)
	}
	f.health.Failures, f.health.Problem = f.health.Failures+1, problem
	f.health.NextPoll = now.Add(max(pause(f.config.Every, f.health.Failures), got.retryAfter))
}

func (f *follower) admit(next item, from *url.URL, now time.Time) *entry {
	e := &entry{key: next.key, name: f.scrub(cmp.Or(next.id, "(no id)")), dated: next.dated}
	if next.embedded != "" {
		e.stage, e.text, e.due = fetched, next.embedded, now.Add(gatherTime)
		return e
	}
	err := errors.New("it neither holds an alert or a telegram, nor links to one")
	for _, link := range next.links {
		e.name = f.scrub(public(link))
		if err = f.allow(from, link); err == nil {
			e.link = link
			return e
		}
		err = fmt.Errorf("its link is not followed: %w", err)
	}
	f.refuse(e, err)
	return e
}

func (f *follower) takeDocument(e *entry, got download, now time.Time) {
	switch {
	case got.hopeless:
		f.refuse(e, got.err)
	case got.err != nil:
		f.fetchAgain(e, got.err, got.retryAfter, now)
	default:
		e.stage, e.text, e.due = fetched, got.text, now.Add(gatherTime)
	}
}

func (f *follower) fetchAgain(e *entry, cause error, notBefore time.Duration, now time.Time) {
	e.failures++
	e.stage, e.text, e.due = wanted, "", now.Add(max(pause(min(firstRetry, f.config.Every), e.failures), notBefore))
	f.noteFailure(e, cause)
}

func (f *follower) noteFailure(e *entry, cause error) {
	f.metrics.entry("failed")
	if problem := f.scrub(cause.Error()); problem != e.problem {
		e.problem = problem
		f.log.Warn("an entry failed, and will be tried again", "entry", e.name, "cause", problem)
	}
}

func (f *follower) refuse(e *entry, cause error) {
	e.stage, e.text, e.problem = refused, "", f.scrub(cause.Error())
	f.metrics.entry("refused")
	f.log.Error("an entry is refused", "entry", e.name, "cause", e.problem)
}

func (f *follower) hand(batch []*entry) {
	if len(batch) == 0 {
		return
	}
	documents := make([]intake.Polled, len(batch))
	for i, e := range batch {
		documents[i] = intake.Polled{Text: e.text, Listed: e.dated}
	}
	faults := f.config.Desk.Batch(documents, f.config.MaxAge, time.Now, func(i int, result intake.Result) {
		if f.config.Audit(f.name, result); len(result.Warnings) > 0 {
			f.log.Info("an entry starts a broadcast", "entry", batch[i].name, "warnings", result.Warnings)
		}
	})
	for i, e := range batch {
		f.settle(e, faults[i], time.Now())
	}
}

func (f *follower) settle(e *entry, err error, now time.Time) {
	switch {
	case err == nil:
		e.stage, e.text, e.problem = taken, "", ""
		f.metrics.entry("taken")
	case errors.Is(err, intake.ErrUnstored):
		if e.link != nil && e.stage == fetched && f.backlog.bytesAt(unstored)+len(e.text) > maxHeldBytes {
			f.fetchAgain(e, err, 0, now)
			return
		}
		e.stage, e.due = unstored, now.Add(storeAgain)
		f.noteFailure(e, err)
	case errors.Is(err, intake.ErrGarbled) && e.link != nil && e.garbled+1 < garbledTries:
		e.garbled++
		f.fetchAgain(e, err, 0, now)
	default:
		f.refuse(e, err)
	}
}

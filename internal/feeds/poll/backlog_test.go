package poll

import (
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

func stages(entries []*entry) (all []stage) {
	for _, e := range entries {
		all = append(all, e.stage)
	}
	return all
}

func TestFetchesLeaveRoomForNewEntries(t *testing.T) {
	b := backlog{[]*entry{{failures: 1}, {failures: 1}, {failures: 1}, {}, {}, {}}}
	b.startFetches(time.Now())
	nt.Equal(t, "stages", stages(b.entries), []stage{fetching, fetching, wanted, fetching, fetching, wanted})
}

func TestANewerEntryTakesThePlaceOfTheOldestFetch(t *testing.T) {
	b := backlog{[]*entry{{}, {stage: fetching}, {stage: fetching}, {stage: fetching}, {stage: fetching, name: "oldest"}, {}}}
	started, overtaken := b.startFetches(time.Now())
	nt.Equal(t, "started and overtaken", []any{len(started), len(overtaken), overtaken[0].name}, []any{0, 1, "oldest"})
}

func TestWithMemoryFullOnlyWhatTheHeldDocumentsWaitForIsFetched(t *testing.T) {
	large := strings.Repeat("x", maxHeldBytes+1)
	b := backlog{[]*entry{{}, {stage: fetched, text: large}, {}}}
	b.startFetches(time.Now())
	nt.Equal(t, "stages", stages(b.entries), []stage{fetching, fetched, wanted})

	b = backlog{[]*entry{{stage: unstored, text: "small"}, {stage: unstored, text: large}, {stage: taken}}}
	lost := b.relist(nil, nil, time.Now())
	nt.Equal(t, "kept and lost once the feed drops them", []int{len(b.entries), len(lost), len(lost[0].text)}, []int{1, 1, len(large)})
}

func TestOnlyALateDocumentWaitsForTheRetryOfANewerOne(t *testing.T) {
	now := time.Now()
	handed := func(newer entry, age time.Duration) int {
		b := backlog{[]*entry{&newer, {stage: fetched, dated: now.Add(-age), due: now}}}
		return len(b.batch(now))
	}
	soon := entry{failures: 1, due: now.Add(firstRetry)}
	nt.Equal(t, "a late one", handed(soon, time.Hour), 0)
	nt.Equal(t, "a fresh one", handed(soon, time.Second), 1)
	nt.Equal(t, "after the retry", handed(entry{failures: 2, due: now}, time.Hour), 1)
	nt.Equal(t, "where the server puts the retry off", handed(entry{failures: 1, due: now.Add(time.Minute)}, time.Hour), 1)
}

func TestAnEntryMakesNoWayForItselfUnderANewLink(t *testing.T) {
	now := time.Now()
	dropped := func(at stage) *entry { return &entry{stage: at, dated: now, due: now, unlisted: now} }
	for later, isNews := range map[time.Duration]bool{0: false, time.Second: true} {
		b := backlog{[]*entry{{dated: now.Add(later)}, dropped(fetching), dropped(fetching), dropped(fetching), dropped(fetching), dropped(fetched)}}
		_, overtaken := b.startFetches(now)
		nt.Equal(t, "broken off, and held back", []bool{len(overtaken) > 0, len(b.batch(now)) == 0}, []bool{isNews, isNews})
	}
}

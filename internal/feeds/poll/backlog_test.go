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

package transport

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestRetransmissionsBackOffOnlyInCrowds(t *testing.T) {
	var ration resendRation
	now := time.Now()
	allowed := func(links int) (counts []int) {
		for timeouts := 1; timeouts <= 5; timeouts++ {
			now, counts = now.Add(time.Second), append(counts, 0)
			for range links {
				if ration.allows(timeouts, now, time.Second) {
					counts[timeouts-1]++
				}
			}
		}
		return counts
	}
	if got := allowed(5000); !slices.Equal(got, []int{5000, 500, 500, 500, 5000}) {
		t.Errorf("of 5000 links, %v sent again", got)
	}
	if got := allowed(3); !slices.Equal(got, []int{3, 3, 3, 3, 3}) {
		t.Errorf("of 3 links, %v sent again", got)
	}
}

func TestTimeoutsAreCountedForEachChunk(t *testing.T) {
	const last = math.MaxUint32
	r := resends{nextTSN: last}
	got := []int{r.note(last, last), r.note(0, 1), r.note(last, 1), r.note(last, last), r.note(0, 1), r.note(2, 2)}
	if want := []int{0, 0, 1, 2, 1, 0}; !slices.Equal(got, want) {
		t.Errorf("counted %v, want %v", got, want)
	}
}

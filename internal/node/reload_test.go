package node

import (
	"testing"
	"time"
)

func TestHowLongATakeoverOnOtherFilesWaits(t *testing.T) {
	for name, test := range map[string]struct {
		reading func(since time.Duration) bool
		want    time.Duration
	}{
		"a standby that is stale": {func(time.Duration) bool { return false }, yieldTime},
		"a reading in vain":       {func(since time.Duration) bool { return since <= 3*time.Second }, 3*time.Second + yieldTime},
		"a disk that hangs":       {func(time.Duration) bool { return true }, catchUpTime},
		"a file that grows":       {func(since time.Duration) bool { return since%(2*lookEvery) == 0 }, catchUpTime},
	} {
		var waiting hesitation
		waited := time.Duration(0)
		for waited < time.Minute && waiting.holds(time.Unix(1, 0).Add(waited), test.reading(waited)) {
			waited += lookEvery
		}
		if waited != test.want {
			t.Errorf("%s: it waited %v, want %v", name, waited, test.want)
		}
	}
}

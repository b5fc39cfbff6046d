package wording_test

import (
	"strings"
	"testing"

	"etwsd/internal/feeds/wording"
	nt "etwsd/internal/testkit/nodetest"
)

// misses gives the warnings of a file that are held, and its drills and endings that go out.
func misses(t *testing.T, path string) (lost, sent []string) {
	for line := range strings.Lines(nt.ReadFile(t, path)) {
		fields := strings.Split(strings.TrimSpace(line), "|")
		if strings.HasPrefix(line, "#") {
			continue
		}
		title := wording.Title{Language: fields[1], Event: fields[2], Headline: fields[3]}
		switch held := max(wording.Drill(title), wording.Ending(title)) == wording.Stated; {
		case held && fields[0] == "out":
			lost = append(lost, title.Headline)
		case !held && fields[0] == "held":
			sent = append(sent, title.Headline)
		}
	}
	return lost, sent
}

func TestTitlesInTheirLanguages(t *testing.T) {
	lost, sent := misses(t, "testdata/titles.txt")
	nt.Equal(t, "misjudged", append(lost, sent...), nil)
}

// The bounds are the misses that docs/feeds.md gives. Rules that are tuned on these titles
// make that figure worthless: move them to titles.txt, and write new ones.
func TestTitlesThatTheRulesWereNotTunedOn(t *testing.T) {
	lost, sent := misses(t, "testdata/heldout.txt")
	t.Logf("warnings that are held: %q\ndrills and endings that go out: %q", lost, sent)
	nt.Equal(t, "no more misses", len(lost) <= 3 && len(sent) <= 3, true)
}

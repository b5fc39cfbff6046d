package compat

import (
	"flag"
	"testing"
)

const checkout = "../../.."

var buildReleases = flag.Bool("releases", false, "build each release and compare with it; needs git, tar, apidiff and a full clone")

func TestReleases(t *testing.T) {
	if !*buildReleases {
		t.Skip("building the releases takes -releases")
	}
	today := build(t, checkout)
	for _, commit := range releases {
		t.Run(commit[:7], func(t *testing.T) {
			release := build(t, export(t, commit))
			t.Run("Go API", func(t *testing.T) { report(t, goAPIBreaks(t, export(t, commit), today.tree)) })
			t.Run("flags", func(t *testing.T) { compare(t, flagsOf(t, release), flagsOf(t, today)) })
			t.Run("JSON output", func(t *testing.T) { compare(t, outputOf(t, release), outputOf(t, today)) })
			t.Run("running nodes", func(t *testing.T) { compare(t, servedBy(t, release), servedBy(t, today)) })
			t.Run("stores", func(t *testing.T) { checkStores(t, release, today) })
		})
	}
}

func compare(t *testing.T, released, today *surface) {
	t.Helper()
	if len(released.offers) == 0 {
		t.Fatal("nothing was read from the release, so nothing can be compared")
	}
	t.Logf("the release offers %d things", len(released.offers))
	report(t, breaks(released, today))
}

func report(t *testing.T, broken []string) {
	t.Helper()
	const shown = 50
	for _, line := range broken[:min(len(broken), shown)] {
		t.Errorf("breaks the release's promise: %s", line)
	}
	if len(broken) > shown {
		t.Errorf("and %d more", len(broken)-shown)
	}
}

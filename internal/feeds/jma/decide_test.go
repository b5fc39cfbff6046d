package jma_test

import (
	"slices"
	"strings"
	"testing"

	"etwsd/internal/feeds/jma"
)

func TestEveryPairOfKinds(t *testing.T) {
	kinds := strings.Fields("00 50 51 52 53 60 62 71 72 73")
	warnings := []string{"51", "52", "53"}
	for _, kind := range kinds {
		for _, lastKind := range append([]string{""}, kinds...) {
			var want []jma.Region
			if slices.Contains(warnings, kind) && !slices.Contains(warnings, lastKind) {
				want = []jma.Region{{Code: "102", Name: "沿岸102", Major: kind != "51"}}
			}
			got := parse(t, report(item("102", lastKind, kind))).Decide(jma.Event{}, jma.Options{})
			if !slices.Equal(got.Regions, want) || (got.Reason == "") != (want != nil) || got.Doubts != nil {
				t.Errorf("%q to %s: got %+v", lastKind, kind, got)
			}
		}
	}
}

func TestOlderFormatAndCorrectionsAreDelivered(t *testing.T) {
	for _, body := range []string{edited("予報a", "予報"), edited("発表", "訂正")} {
		if got := codes(parse(t, body).Decide(jma.Event{}, jma.Options{})); !slices.Equal(got, []string{"102"}) {
			t.Errorf("got %v from %s", got, body)
		}
	}
}

func TestRepeatedRegionKeepsItsHigherGrade(t *testing.T) {
	got := parse(t, report(item("102", "00", "53"), item("102", "00", "51"))).Decide(jma.Event{}, jma.Options{}).Regions
	if len(got) != 1 || !got[0].Major {
		t.Errorf("got %+v", got)
	}
}

func TestUnknownCodesDoNotStopOtherWarnings(t *testing.T) {
	got := parse(t, report(item("100", "00", "99"), item("101", "98", "51"), item("102", "00", "51"))).Decide(jma.Event{}, jma.Options{})
	if !slices.Equal(codes(got), []string{"101", "102"}) || len(got.Doubts) != 2 ||
		!strings.Contains(got.Doubts[0], `Kind "99" of region 100`) || !strings.Contains(got.Doubts[1], `LastKind "98" of region 101`) {
		t.Errorf("got %+v", got)
	}
}

func TestReasons(t *testing.T) {
	titled := func(title string) string { return edited("津波警報・注意報・予報a", title) }
	for want, body := range map[string]string{
		"tsunami information telegram":     titled("津波情報a"),
		"offshore observations":            titled("沖合の津波観測に関する情報"),
		"not the public warning":           titled("緊急地震速報（予報）"),
		"line test":                        titled("緊急地震速報配信テスト"),
		`type "震度速報"`:                      titled("震度速報"),
		"withdrawal (取消) of an earlier":    edited("発表", "取消"),
		"102 is only under an advisory":    report(item("102", "00", "62")),
		"101, 102 are given the all-clear": report(item("102", "51", "50"), item("101", "62", "72")),
		"upgraded to a major one":          report(item("102", "51", "53")),
		"downgraded to a warning":          report(item("102", "52", "51")),
		"already under the same warning":   report(item("102", "53", "52")),
		"from a warning to an advisory":    report(item("102", "51", "62")),
		"slight change of sea level":       report(item("102", "00", "71")),
	} {
		if got := parse(t, body).Decide(jma.Event{}, jma.Options{}); len(got.Regions) > 0 || !strings.Contains(got.Reason, want) {
			t.Errorf("got %+v, want a reason with %q", got, want)
		}
	}
}

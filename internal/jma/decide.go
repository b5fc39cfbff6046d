package jma

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Region is a tsunami forecast region to warn.
type Region struct {
	Code, Name string
	// Major tells a major tsunami warning (大津波警報) from a tsunami warning.
	Major bool
}

// Decision is what a telegram calls for.
type Decision struct {
	// Regions is sorted by code.
	Regions []Region
	// Reason says why, where Regions is empty.
	Reason string
	// Doubts names the parts of the forecast that could not be read, beside
	// Regions that could. The operator must be told.
	Doubts []string
}

// Decide applies the delivery rule to this telegram alone. It ignores Status,
// so check Live before broadcasting. A correction is judged like an issue,
// since it may add a region.
func (t *Telegram) Decide() Decision {
	if !t.isTsunamiWarning() {
		return Decision{Reason: t.explainType()}
	}
	if t.InfoType == infoWithdrawal {
		return Decision{Reason: "The telegram is a withdrawal (取消) of an earlier one: it names no region, and it is not an all-clear."}
	}
	var decision Decision
	regions := map[string]Region{}
	for _, next := range t.forecasts {
		if next.doubt != nil {
			decision.Doubts = append(decision.Doubts, next.doubt.Error())
		}
		if next.isNewWarning() && !regions[next.code].Major {
			regions[next.code] = Region{Code: next.code, Name: next.name, Major: next.kind == majorWarning}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(regions)) {
		decision.Regions = append(decision.Regions, regions[code])
	}
	if len(regions) == 0 {
		decision.Reason = t.explainForecast()
	}
	return decision
}

func (t *Telegram) explainType() string {
	const served = "only tsunami warning telegrams (" + warningTitle + ") are broadcast."
	var what string
	switch {
	case strings.HasPrefix(t.Title, "津波情報"):
		what = "a tsunami information telegram (%s), which only repeats warnings that were issued before"
	case strings.HasPrefix(t.Title, "沖合の津波観測"):
		what = "an information telegram on offshore observations (%s), which issues no warning"
	case strings.HasPrefix(t.Title, "緊急地震速報配信テスト"):
		what = "a line test of the earthquake early warning service (%s)"
	case strings.HasPrefix(t.Title, "緊急地震速報") && t.InfoType == infoWithdrawal:
		what = "the withdrawal (取消) of an earthquake early warning (%s), which is not served"
	case strings.HasPrefix(t.Title, "緊急地震速報"):
		what = "an earthquake early warning (%s), which is not served"
	default:
		what = "a telegram of the type %q"
	}
	return "This is " + fmt.Sprintf(what, t.Title) + "; " + served
}

// outcomes are the ways in which a region calls for no broadcast. The first
// that applies describes it.
var outcomes = []struct {
	label   string
	applies func(forecast) bool
}{
	{"already under a warning and upgraded to a major one", func(f forecast) bool { return f.kind == majorWarning && f.lastKind == warning }},
	{"already under a major warning and downgraded to a warning", func(f forecast) bool { return f.kind == warning && f.lastKind == majorWarning }},
	{"already under the same warning", func(f forecast) bool { return f.kind.warns() }},
	{"downgraded from a warning to an advisory", func(f forecast) bool { return f.kind == advisory && f.lastKind.warns() }},
	{"only under an advisory", func(f forecast) bool { return f.kind == advisory }},
	{"given the all-clear", func(f forecast) bool { return f.kind == lifted || f.lastKind >= advisory }},
	{"expected to see at most a slight change of sea level", func(forecast) bool { return true }},
}

func (t *Telegram) explainForecast() string {
	codes := make([][]string, len(outcomes))
	for _, next := range t.forecasts {
		for i, outcome := range outcomes {
			if outcome.applies(next) {
				codes[i] = append(codes[i], next.code)
				break
			}
		}
	}
	var clauses []string
	for i, outcome := range outcomes {
		if len(codes[i]) > 0 {
			clauses = append(clauses, regionsAre(codes[i])+" "+outcome.label)
		}
	}
	if len(clauses) == 0 {
		return "The tsunami warning telegram has no forecast, so it does not say whom to warn."
	}
	return "No region is newly under a tsunami warning, so nothing is broadcast: " + strings.Join(clauses, "; ") + "."
}

func regionsAre(codes []string) string {
	const mostNamed = 8
	slices.Sort(codes)
	switch {
	case len(codes) == 1:
		return "region " + codes[0] + " is"
	case len(codes) <= mostNamed:
		return "regions " + strings.Join(codes, ", ") + " are"
	default:
		return fmt.Sprintf("%d regions are", len(codes))
	}
}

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
	// Regions is those to warn now, sorted by code.
	Regions []Region
	// Reason says why, where Regions is empty.
	Reason string
	// Missed is the regions whose first warning never arrived.
	Missed []string
	// Risen is the regions that rise to a major warning, and are not among Regions.
	Risen []string
	// LeftOut says why the network's other regions are not among Regions, where
	// Reason does not.
	LeftOut string
	// Doubts names the parts of the forecast that could not be read, beside
	// Regions that could. The operator must be told.
	Doubts []string
	// Event is the state that follows the telegram.
	Event Event
}

// Options is what the rule needs to know of the CBC.
type Options struct {
	// DeliverMissed warns the Missed regions too.
	DeliverMissed bool
	// AlertUpgrades warns a region again when it rises to a major warning.
	AlertUpgrades bool
	// HasCells reports whether the network serves a region; nil means that it serves none.
	HasCells func(code string) bool
	// Unsent reports whether a region's broadcast is over, and no cell there may
	// have sent it; nil means never.
	Unsent func(RegionState) bool
}

// Decide applies the delivery rule to a telegram, given what earlier ones of its
// event did. It ignores Status, so check Live before broadcasting.
func (t *Telegram) Decide(before Event, options Options) Decision {
	decision := Decision{Event: before.clone()}
	switch {
	case !t.CanWarn():
		decision.Reason = t.explainType()
		return decision
	case t.InfoType == infoWithdrawal:
		decision.Event.withdraw(t.Issued)
		decision.Reason = "The telegram is a withdrawal (取消) of an earlier one: it starts nothing, and it is not an all-clear."
		return decision
	}
	forecasts := map[string]forecast{}
	for _, next := range t.forecasts {
		if next.doubt != nil {
			decision.Doubts = append(decision.Doubts, next.doubt.Error())
		}
		if next.kind > forecasts[next.code].kind { // a region listed twice keeps its higher grade
			forecasts[next.code] = next
		}
	}
	var held []string
	var ours []forecast
	for _, code := range slices.Sorted(maps.Keys(forecasts)) {
		next := forecasts[code]
		over := before.over(t.Issued)
		rises := !over && before.Regions[code].risesWith(t, next)
		deliver, missed := decision.Event.advance(t, next, over, options)
		switch {
		case deliver:
		case rises && options.AlertUpgrades:
			deliver, missed = true, false
			// The new broadcast takes the region from the old one.
			decision.Event.Regions[code] = RegionState{AsOf: t.Issued, Warned: true, Major: true, Selected: true}
		case options.HasCells == nil || !options.HasCells(code):
		case rises:
			decision.Risen = append(decision.Risen, code)
		case next.kind >= advisory || next.lastKind >= advisory:
			ours = append(ours, next)
		}
		if missed {
			decision.Missed = append(decision.Missed, code)
		}
		if deliver {
			decision.Regions = append(decision.Regions, Region{Code: code, Name: next.name, Major: decision.Event.Regions[code].Major})
		} else if next.isNewWarning() {
			held = append(held, code)
		}
	}
	if t.InfoType == infoCorrection && len(decision.Doubts) == 0 {
		decision.Event.liftUnless(t.Issued, func(code string) bool { return forecasts[code].kind != unknown })
	}
	if len(decision.Regions)+len(held) > 0 {
		decision.LeftOut = explainLeftOut(ours, len(decision.Regions) > 0)
	}
	switch {
	case len(decision.Regions) > 0:
	case len(held) == 0:
		decision.Reason = t.explainForecast()
	case t.Issued.Before(before.latest()) || !t.Issued.After(before.Withdrawn):
		decision.Reason = "The telegram is older than one that came before it, and " + regionsAre(held) + " already served or no longer under a warning."
	default:
		decision.Reason = "Nothing is new: " + regionsAre(held) + " already served for this event."
	}
	return decision
}

func (t *Telegram) explainType() string {
	const served = "only " + warningTitle + " and " + earlyWarningTitle + " start or stop a broadcast."
	var what string
	switch {
	case strings.HasPrefix(t.Title, "津波情報"):
		what = "a tsunami information telegram (%s), which only repeats warnings that were issued before"
	case strings.HasPrefix(t.Title, "沖合の津波観測"):
		what = "an information telegram on offshore observations (%s), which issues no warning"
	case strings.HasPrefix(t.Title, "緊急地震速報配信テスト"):
		what = "a line test of the earthquake early warning service (%s)"
	case strings.HasPrefix(t.Title, "緊急地震速報"):
		what = "an earthquake forecast for specialists (%s), not the public warning"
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

// describe has a clause for each outcome that some of the regions have.
func describe(forecasts []forecast) (clauses []string) {
	codes := make([][]string, len(outcomes))
	for _, next := range forecasts {
		for i, outcome := range outcomes {
			if outcome.applies(next) {
				codes[i] = append(codes[i], next.code)
				break
			}
		}
	}
	for i, outcome := range outcomes {
		if len(codes[i]) > 0 {
			clauses = append(clauses, regionsAre(codes[i])+" "+outcome.label)
		}
	}
	return clauses
}

// explainLeftOut passes over the regions that are new by their LastKind where nothing
// is selected, since the reason names those.
func explainLeftOut(ours []forecast, someSelected bool) string {
	var held []string
	var others []forecast
	for _, next := range ours {
		if !next.isNewWarning() {
			others = append(others, next)
		} else if someSelected {
			held = append(held, next.code)
		}
	}
	clauses := describe(others)
	if len(held) > 0 {
		clauses = append(clauses, regionsAre(held)+" already served for this event, or overtaken by a newer telegram")
	}
	if len(clauses) == 0 {
		return ""
	}
	return "Nothing new is broadcast in some of the network's regions: " + strings.Join(clauses, "; ") + "."
}

func (t *Telegram) explainForecast() string {
	clauses := describe(t.forecasts)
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

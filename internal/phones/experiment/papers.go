package experiment

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/ground"
	"etwsd/internal/phones/sim"
	"etwsd/pws"
	"etwsd/topology"
)

// Text is the tsunami warning of every experiment.
const Text = "津波警報 高台へ避難してください"

// Options is what may be changed in an experiment.
type Options struct {
	Seeds Seeds
	// Settings is the base; an experiment sets its own range, clock and DTN.
	Settings sim.Settings
	// Town is for Range and Boundary.
	Town Town
}

// Range is the journal paper's first experiment: a warning for both cities, at
// five ranges. Each run is made again without DTN, to show what that adds.
func Range(options Options) (Study, error) {
	study := Study{name: "range", rowKind: "range", rowsKey: "ranges", seeds: options.Seeds, unpublished: options.Town.madeUp}
	town := options.Town
	published := []struct {
		rangeM               float64
		delivery, completion string
	}{{100, "74.5%", "377.9 s"}, {150, "98%", "206.3 s"}, {170, "99.1%", "62.5 s"}, {250, "100%", "0.026 s"}, {350, "100%", "0.009 s"}}
	for _, dtn := range []bool{true, false} {
		for _, paper := range published {
			settings := options.Settings.Instant()
			// The paper has the broadcast last seconds, and DTN take over.
			settings.RangeM, settings.DTN, settings.Kill = paper.rangeM, dtn, 10*time.Second
			settings.Timeout, settings.Duration = 600*time.Second, 600*time.Second
			cases, err := town.cases(town.patterns, town.network.Areas(), areaplanner.Ring, settings)
			if err != nil {
				return Study{}, err
			}
			next := group{name: fmt.Sprintf("%g m", paper.rangeM), cases: cases}
			if dtn {
				next.paper = map[string]string{delivery.key: paper.delivery, completion.key: paper.completion}
			} else {
				next.name += " without DTN"
			}
			study.groups = append(study.groups, next)
		}
	}
	study.compare = func(r *Report) (comparisons []Comparison) {
		for i := range published {
			comparisons = append(comparisons, compare("delivery", delivery, r.Rows[i], r.Rows[i+len(published)], ""))
		}
		return comparisons
	}
	return study, nil
}

// Boundary is the journal paper's second experiment, with lean added: a warning
// for one of two cities, in its first second.
func Boundary(options Options) (Study, error) {
	study := Study{name: "boundary", rowKind: "strategy", rowsKey: "strategies", seeds: options.Seeds, compare: compareStrategies, unpublished: options.Town.madeUp}
	town, settings := options.Town, options.Settings.Instant()
	settings.RangeM, settings.DTN, settings.Duration = 250, false, time.Second
	patterns := slices.DeleteFunc(slices.Clone(town.patterns), func(p pattern) bool { return p.name < "C" })
	for _, paper := range []struct {
		strategy areaplanner.Strategy
		excess   string
	}{{areaplanner.Flood, "36.8%"}, {areaplanner.Geocast, "0%"}, {areaplanner.Ring, "0%"}, {areaplanner.Lean, ""}} {
		cases, err := town.cases(patterns, []string{town.target}, paper.strategy, settings)
		if err != nil {
			return Study{}, err
		}
		next := group{name: string(paper.strategy), cases: cases}
		if paper.excess != "" {
			next.paper = map[string]string{delivery.key: "100%", excess.key: paper.excess}
		}
		if paper.strategy == areaplanner.Ring {
			study.mapped = len(study.groups)
		}
		study.groups = append(study.groups, next)
	}
	return study, nil
}

func compareStrategies(r *Report) []Comparison {
	flood, geocast, ring := r.row("flood"), r.row("geocast"), r.row("ring")
	in := func(names string) func(outcome) bool {
		return func(run outcome) bool { return strings.Contains(names, run.pattern) }
	}
	clustered, scattered := in("CDEFG"), in("HIJK")
	high := func(run outcome) bool {
		at := slices.IndexFunc(flood.outcomes, func(other outcome) bool { return other.pattern == run.pattern && other.seed == run.seed })
		return flood.outcomes[at].ExcessRate() >= 0.4
	}
	low := func(run outcome) bool { return !high(run) }
	return append([]Comparison{
		compare("completion", completion, ring, flood, "-28%"),
		compare("completion", completion, ring, geocast, ""),
		compare("completion on C-G", completion, ring.where(clustered), geocast.where(clustered), "-29%"),
		compare("completion on H-K", completion, ring.where(scattered), geocast.where(scattered), "-3%"),
		compare("transmissions at 40% excess or more", transmissions, ring.where(high), flood.where(high), "-19%"),
		compare("transmissions at less excess", transmissions, ring.where(low), flood.where(low), "+16%"),
	}, leanAgainstRing(r)...)
}

// Shelters is the earlier paper's experiment: a few phones around shelters, with
// ProSe's range and with Wi-Fi Direct's.
func Shelters(options Options) (Study, error) {
	study := Study{name: "shelters", rowKind: "radio", rowsKey: "radios", seeds: options.Seeds}
	town, err := harbour()
	if err != nil {
		return Study{}, err
	}
	for _, paper := range []struct {
		radio                string
		rangeM               float64
		perShelter           int
		delivery, completion string
	}{{"ProSe", 500, 5, "100%", "5.5-7 s"}, {"ProSe", 500, 1, "96-100%", "8.6-337 s"}, {"Wi-Fi Direct", 100, 5, "73-83%", "1040-1467 s"}} {
		settings := options.Settings
		settings.RangeM, settings.DTN, settings.Timeout, settings.Duration = paper.rangeM, true, 30*time.Minute, 30*time.Minute
		cases, err := town.cases(town.patterns, []string{town.target}, areaplanner.Ring, settings)
		if err != nil {
			return Study{}, err
		}
		for i := range cases {
			cases[i].people = func(seed uint64) sim.People { return aroundShelters(town.network, paper.perShelter, seed) }
		}
		study.groups = append(study.groups, group{
			name: fmt.Sprintf("%s, %d phones", paper.radio, paper.perShelter*harbourShelters), cases: cases,
			paper: map[string]string{direct.key: "20-45%", delivery.key: paper.delivery, completion.key: paper.completion},
		})
	}
	study.compare = func(r *Report) []Comparison {
		return []Comparison{compare("delivery", delivery, r.Rows[0], r.Rows[2], ""), compare("completion", completion, r.Rows[0], r.Rows[2], "")}
	}
	return study, nil
}

func (t Town) cases(patterns []pattern, areas []string, strategy areaplanner.Strategy, settings sim.Settings) (cases []variant, err error) {
	base := sim.Scenario{Network: t.network, Type: pws.Tsunami, Text: Text, People: t.people, Settings: settings}
	target, err := ground.Select(t.network, topology.Target{Areas: areas}, "")
	if err != nil {
		return nil, err
	}
	for _, pattern := range patterns {
		base.Failed = pattern.failed
		cases = append(cases, variant{pattern: pattern.name, scenario: base.Planned(target, strategy)})
	}
	return cases, nil
}

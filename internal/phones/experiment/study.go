// Package experiment runs the phone simulation many times and sums the runs up:
// for the papers' three experiments, and for any scenario.
package experiment

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"etwsd/internal/phones/sim"
)

const maxSeeds = 1000

// Seeds is Count seeds in a row.
type Seeds struct {
	First uint64 `json:"first"`
	Count int    `json:"count"`
}

// Study is the runs behind one report.
type Study struct {
	name string
	// rowKind is what the rows differ in, and rowsKey their key in the JSON.
	rowKind, rowsKey string
	seeds            Seeds
	groups           []group
	// mapped is the group whose first run is kept for the map.
	mapped  int
	compare func(*Report) []Comparison
	// unpublished leaves the paper's figures out.
	unpublished bool
}

// group is the runs behind one row.
type group struct {
	name  string
	paper map[string]string // by metric
	cases []variant
}

// variant is a scenario that is run once for each seed.
type variant struct {
	pattern  string
	scenario sim.Scenario
	// people, unless nil, places the phones for a seed.
	people func(seed uint64) sim.People
}

func (v variant) forSeed(seed uint64) sim.Scenario {
	if v.people != nil {
		v.scenario.People = v.people(seed)
	}
	return v.scenario
}

// Of studies scenarios that differ in their strategy.
func Of(scenarios []sim.Scenario, seeds Seeds) Study {
	study := Study{rowKind: "strategy", rowsKey: "strategies", seeds: seeds, compare: leanAgainstRing}
	for _, scenario := range scenarios {
		study.groups = append(study.groups, group{name: string(scenario.Strategy), cases: []variant{{scenario: scenario}}})
	}
	return study
}

// Progress is told how many runs are done, and how far one of the others has
// come. Its calls do not overlap.
type Progress func(done, total int, simulated time.Duration)

// outcome is what is kept of a run.
type outcome struct {
	sim.Totals
	pattern string
	seed    int // from 0
	steps   []Step
}

// Run makes all the runs, on every core. The report does not depend on their order.
func (s Study) Run(ctx context.Context, progress Progress) (*Report, error) {
	total, mostPhones, err := s.check()
	if err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	done := 0
	tell := func(finished int, simulated time.Duration) {
		mutex.Lock()
		defer mutex.Unlock()
		if done += finished; progress != nil {
			progress(done, total, simulated)
		}
	}
	report := &Report{Experiment: s.name, Seeds: s.seeds, Runs: total, Rows: make([]Row, len(s.groups)), rowKind: s.rowKind, rowsKey: s.rowsKey}
	workers, runCtx := errgroup.WithContext(ctx)
	// Together the runs hold no more phones than one may.
	workers.SetLimit(min(runtime.GOMAXPROCS(0), sim.MaxPhones/mostPhones))
	for g, group := range s.groups {
		outcomes := make([]outcome, len(group.cases)*s.seeds.Count)
		report.Rows[g] = Row{Name: group.name, paper: group.paper, outcomes: outcomes}
		for i := range outcomes {
			workers.Go(func() error {
				if err := runCtx.Err(); err != nil {
					return err
				}
				variant, nth := group.cases[i/s.seeds.Count], i%s.seeds.Count
				seed := s.seeds.First + uint64(nth)
				scenario := variant.forSeed(seed)
				scenario.Progress = func(simulated time.Duration) { tell(0, simulated) }
				result, err := sim.Run(runCtx, scenario, seed)
				if err != nil {
					return err
				}
				totals := result.Totals()
				outcomes[i] = outcome{totals, variant.pattern, nth, steps(result.AlertTimes(), totals.InTarget)}
				if g == s.mapped && i == 0 {
					report.Sample = Sample{sampleTitle(group.name, variant.pattern, seed), scenario, result}
				}
				tell(1, 0)
				return nil
			})
		}
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	for _, row := range report.Rows {
		for _, run := range row.outcomes {
			if run.InTarget == 0 {
				return nil, fmt.Errorf("phones: with seed %d none is in the target, so there is no delivery rate", s.seeds.First+uint64(run.seed))
			}
		}
	}
	report.Comparisons = s.compare(report)
	if s.unpublished {
		report.dropPaper()
	}
	return report, nil
}

func (s Study) check() (runs, mostPhones int, err error) {
	if s.seeds.Count < 1 || s.seeds.Count > maxSeeds {
		return 0, 0, fmt.Errorf("seeds: %d is not from 1 to %d", s.seeds.Count, maxSeeds)
	}
	mostPhones = 1
	for _, group := range s.groups {
		for _, variant := range group.cases {
			scenario := variant.forSeed(s.seeds.First)
			if err := scenario.Check(); err != nil {
				return 0, 0, err
			}
			phones, _ := scenario.People.Count(scenario.Network) // just checked
			runs, mostPhones = runs+s.seeds.Count, max(mostPhones, phones)
		}
	}
	return runs, mostPhones, nil
}

func sampleTitle(row, pattern string, seed uint64) string {
	if pattern != "" {
		row += ", pattern " + pattern
	}
	return fmt.Sprintf("%s, seed %d", row, seed)
}

// Package sim is a deterministic discrete-event simulation of the phones that a
// plan is meant to reach. docs/reference/phones.md states its rules and assumptions.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/topology"
)

// Scenario is one warning in one damaged network.
type Scenario struct {
	Network *topology.Network
	// Plan and the Strategy that made it are set by Planned or Replaying.
	Plan     *ground.Plan
	Strategy areaplanner.Strategy
	// Failed is the dead cells.
	Failed []pws.CellID
	// Type is ETWS, or a class of alerts, which is geofenced as a CBC would have it.
	Type pws.Hazard
	// Identifier, unless 0, is in place of the Type's own.
	Identifier pws.MessageID
	Text       string

	People   People
	Settings Settings
	// Progress, unless nil, is told the simulated time now and then.
	Progress func(time.Duration)
}

// Planned gives a scenario the plan for a target and a strategy, by the product's planner.
func (s Scenario) Planned(target *ground.Target, strategy areaplanner.Strategy) Scenario {
	return s.planned(target, target.Choose(s.Failed), strategy, s.Settings.RangeM)
}

func (s Scenario) planned(target *ground.Target, destination []pws.CellID, strategy areaplanner.Strategy, rangeM float64) Scenario {
	s.Plan, s.Strategy = target.Plan(ground.Request{Destination: destination, Failed: s.Failed, Strategy: string(strategy), RangeM: rangeM}), strategy
	return s
}

// Replaying gives a scenario a CBC's warning, with the cells that the CBC chose and
// those that it found dead. rangeM is the relay range that the CBC plans for.
func (s Scenario) Replaying(warning cbc.Warning, plan cbc.Plan, rangeM float64) (Scenario, error) {
	s.Failed = slices.Clone(s.Failed)
	for _, cell := range slices.Concat(plan.Destination, plan.Forwarding) {
		if _, known := s.Network.Index(cell); !known {
			return s, fmt.Errorf("topology: it lacks cell %v of the plan", cell)
		}
		if _, live := slices.BinarySearchFunc(plan.Distribution, cell, pws.CellID.Compare); !live {
			s.Failed = append(s.Failed, cell)
		}
	}
	target, err := ground.Select(s.Network, warning.Target, warning.Cover)
	if err != nil {
		return s, fmt.Errorf("the warning's target: %w", err)
	}
	s.Identifier = warning.Identifier
	s.Type, s.Text, s.Settings.Timeout = warning.Type, warning.Text, time.Duration(warning.TimeoutS)*time.Second
	return s.planned(target, plan.Destination, plan.Strategy, rangeM), nil
}

// Each purpose has random numbers of its own, so that one seed puts the same
// people in the same places whatever the strategy and the radio.
const (
	placesStream = iota
	sheltersStream
	traitsStream
	radioStream
)

func stream(seed, purpose uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, purpose)) }

// run is the state of one simulation.
type run struct {
	Settings
	*world
	air    *air
	phones []phone
	nearby *grid
	events queue
	now    time.Duration
	random *rand.Rand
	refuge *refuge
	// seeking is the phones that may yet gain from a meeting.
	seeking      []int32
	meetingsHeld bool
}

// Check refuses what Run would refuse, short of placing the phones.
func (s Scenario) Check() error {
	if s.Network == nil || s.Plan == nil {
		return errors.New("the scenario has no network, or no plan")
	}
	if err := s.Settings.Check(); err != nil {
		return err
	}
	count, err := s.People.Count(s.Network)
	if err != nil {
		return err
	}
	if err := checkPairs(s.People.leastPairs(s.Network, s.Settings.RangeM)); err != nil {
		return err
	}
	if load := float64(count) * s.Settings.Duration.Seconds(); load > maxPhoneSeconds {
		return fmt.Errorf("duration: %d phones for %v is %.2g phone-seconds; the limit is %.2g", count, s.Settings.Duration, load, maxPhoneSeconds)
	}
	return nil
}

func checkPairs(pairs float64) error {
	if pairs > maxPairs {
		return fmt.Errorf("density: %.2g or more pairs of phones are within range of each other; the limit is %.2g, so take fewer phones or a shorter range", pairs, maxPairs)
	}
	return nil
}

// Run simulates a scenario. The result depends on the scenario and the seed
// alone. Runs may share a scenario and go on at once.
func Run(ctx context.Context, scenario Scenario, seed uint64) (*Result, error) {
	r, err := prepare(scenario, seed)
	if err != nil {
		return nil, err
	}
	const checkEvery = 1 << 12
	for steps := 0; ; steps++ {
		if steps%checkEvery == 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if scenario.Progress != nil {
				scenario.Progress(max(r.now, 0))
			}
		}
		at, next, ok := r.events.pop()
		if !ok || at > r.Duration {
			return r.result(), nil
		}
		r.now = at
		r.handle(next)
		if next.kind == meetingDue || next.kind == surveyDue {
			steps = -1 // each is a pass over many phones
		}
	}
}

func prepare(scenario Scenario, seed uint64) (r *run, err error) {
	if err := scenario.Check(); err != nil {
		return nil, err
	}
	if scenario.Strategy, err = areaplanner.ParseStrategy(string(scenario.Strategy)); err != nil {
		return nil, err
	}
	r = &run{Settings: scenario.Settings, random: stream(seed, radioStream), now: -scenario.Settings.Lead}
	r.Kill = min(cmp.Or(r.Kill, r.Timeout), r.Timeout)
	if r.world, err = newWorld(scenario); err != nil {
		return nil, err
	}
	r.phones = r.populate(scenario.People, seed)
	r.index()
	if err := checkPairs(r.pairs()); err != nil {
		return nil, err
	}
	if r.refuge, err = newRefuge(r.world, scenario.People.Shelters, seed); err != nil {
		return nil, err
	}
	if r.air, err = newAir(r.world, scenario); err != nil {
		return nil, err
	}
	for id := range int32(len(r.phones)) {
		r.obeyProSeFunction(id)
		r.page(id)
		if !r.phones[id].legacy {
			r.seeking = append(r.seeking, id)
		}
	}
	r.events.push(r.Primary+r.Period, event{kind: meetingDue})
	if r.WalkKMH > 0 {
		r.events.push(surveyEvery, event{kind: surveyDue})
	}
	return r, nil
}

func (r *run) handle(e event) {
	switch e.kind {
	case signalDue:
		r.signal(e.phone)
	case primaryDue:
		r.hearCell(e.phone, primary)
	case secondaryDue:
		r.hearCell(e.phone, secondary)
	case backoffEnds:
		r.trySending(e.phone)
	case frameEnds:
		r.deliver(e.phone)
	case meetingDue:
		r.meet()
	case surveyDue:
		r.survey()
	}
}

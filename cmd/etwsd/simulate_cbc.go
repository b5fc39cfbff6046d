package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/url"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/phones/prose"
	"etwsd/internal/phones/sim"
	"etwsd/internal/web/client"
)

// askCBC fills in a running CBC's faults, and its warning unless there is a target.
func (f scenarioFlags) askCBC(ctx context.Context, scenario *sim.Scenario, notes io.Writer) error {
	address, err := client.ParseURL(f.CBC)
	if err != nil {
		return fmt.Errorf("cbc: %w", err)
	}
	state := cbcState{f.Credentials.client(address, 30*time.Second)}
	var list struct{ Faults []faultlist.Fault }
	if err := state.read(ctx, "/v1/faults", &list); err != nil {
		return err
	}
	scenario.Failed = prose.DeadCells(scenario.Network, list.Faults)
	if f.Target.given() {
		note(notes, "Faulty eNBs at the CBC: %d.", len(list.Faults))
		return nil
	}
	warning, err := state.warning(ctx, f.Warning)
	if err != nil {
		return err
	}
	var plan cbc.Plan
	if err := state.read(ctx, "/v1/warnings/"+url.PathEscape(warning.ID)+"/plan", &plan); err != nil {
		return err
	}
	note(notes, "The CBC's warning %s (%s, %s), plan revision %d. Faulty eNBs: %d.", warning.ID, warning.Type, warning.State, plan.Revision, len(list.Faults))
	if !warning.Settled {
		note(notes, "Its plan has not settled: cells that have yet to confirm are taken as live.")
	}
	var activation struct {
		RangeM float64 `json:"relay_range_m"`
	}
	if state.read(ctx, "/v1/prose", &activation) == nil && activation.RangeM != scenario.Settings.RangeM {
		note(notes, "It was planned for a range of %g m, and is simulated with %g m; see --relay-range.", activation.RangeM, scenario.Settings.RangeM)
	}
	if *scenario, err = scenario.Replaying(warning, plan, cmp.Or(activation.RangeM, scenario.Settings.RangeM)); err != nil {
		return err
	}
	const alike = 0.1
	ours := scenario.Plan.Shares()
	if !plan.Equal(areaplanner.Plan(scenario.Plan.Lists)) || ours != nil && plan.Ground != nil && math.Abs(ours.KM2/plan.Ground.KM2-1) > alike {
		note(notes, "The relay or the ground differs from the CBC's own. Its faults may have changed, it may run --plain, or --topology and --areas are not its files.")
	}
	return nil
}

// cbcState reads the routes under a CBC's URL.
type cbcState struct{ client.Client }

func (s cbcState) warning(ctx context.Context, id string) (warning cbc.Warning, err error) {
	if id != "" {
		err = s.read(ctx, "/v1/warnings/"+url.PathEscape(id), &warning)
		return warning, err
	}
	var list struct{ Warnings []cbc.Warning }
	if err := s.read(ctx, "/v1/warnings?limit=10000", &list); err != nil {
		return warning, err
	}
	at := slices.IndexFunc(list.Warnings, func(w cbc.Warning) bool { return w.State == cbc.Active || w.State == cbc.Pending })
	if at < 0 {
		return warning, errors.New("cbc: it has no live warning; name an earlier one with --warning, or a target with --area")
	}
	return list.Warnings[at], nil
}

func (s cbcState) read(ctx context.Context, path string, answer any) error {
	if err := s.Get(ctx, path, answer); err != nil {
		return fmt.Errorf("cbc: %s%s: %w", s.URL, path, err)
	}
	return nil
}

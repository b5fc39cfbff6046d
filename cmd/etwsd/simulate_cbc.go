package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/prose"
	"etwsd/internal/sim"
)

// askCBC fills in a running CBC's faults, and its warning unless there is a target.
func (f scenarioFlags) askCBC(ctx context.Context, scenario *sim.Scenario, notes io.Writer) error {
	state := cbcState(strings.TrimRight(f.CBC, "/"))
	if !strings.Contains(f.CBC, "://") {
		state = "http://" + state
	}
	var list struct{ Faults []faultlist.Fault }
	if err := state.read(ctx, "/v1/faults", &list); err != nil {
		return err
	}
	scenario.Failed = prose.DeadCells(scenario.Network, list.Faults)
	if f.hasTarget() {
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
	scenario.Plan, scenario.Strategy, scenario.Type, scenario.Text = plan.Plan, plan.Strategy, warning.Type, warning.Text
	scenario.Settings.Timeout = time.Duration(warning.TimeoutS) * time.Second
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
	return nil
}

// cbcState reads the routes under a CBC's URL.
type cbcState string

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
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, string(s)+path, nil)
	if err != nil {
		return fmt.Errorf("cbc: %w", err)
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fmt.Errorf("cbc: %w", err)
	}
	defer func() { _ = response.Body.Close() }() // nothing was written
	if response.StatusCode != http.StatusOK {
		var problem struct{ Detail string }
		_ = json.NewDecoder(response.Body).Decode(&problem) // the status alone will do
		return fmt.Errorf("cbc: %s answered %s. %s", request.URL, response.Status, problem.Detail)
	}
	if err := json.NewDecoder(response.Body).Decode(answer); err != nil {
		return fmt.Errorf("cbc: %s did not answer as a CBC does: %w", request.URL, err)
	}
	return nil
}

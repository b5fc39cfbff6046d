package demo

import (
	"context"
	"fmt"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/phones/prose"
	"etwsd/internal/phones/sim"
)

const seed = 1

func (s *stage) simulate(ctx context.Context, warning cbc.Warning, plan cbc.Plan, faults []faultlist.Fault) (*sim.Result, error) {
	scenario, err := sim.Scenario{Network: s.network, Failed: prose.DeadCells(s.network, faults), People: sim.JournalPeople(), Settings: sim.Defaults()}.
		Replaying(warning, plan, areaplanner.DefaultRelayRangeM)
	if err != nil {
		return nil, err
	}
	return sim.Run(ctx, scenario, seed)
}

// showPeople simulates the phones under the CBC's own plan and fault list.
func (s story) showPeople(ctx context.Context, warning cbc.Warning, plan cbc.Plan) error {
	faults, err := s.faults(ctx, "CBC", s.CBC.URL)
	if err != nil {
		return err
	}
	result, err := s.simulate(ctx, warning, plan, faults)
	if err != nil {
		return err
	}
	totals := result.Totals()
	s.say("\n5. What that plan did for people, in a simulation of %d phones.\n", totals.Phones)
	s.say("   Hokuto's phones alerted without relay: %5.1f%% (%d of %d)", 100*totals.DirectRate(), totals.ByCell, totals.InTarget)
	s.say("   Hokuto's phones alerted with relay:    %5.1f%% (%d of %d)", 100*totals.DeliveryRate(), totals.Delivered, totals.InTarget)
	s.say("   Hakodate's phones wrongly alerted:     %d of %d", totals.WronglyAlerted, totals.Phones-totals.InTarget)
	if totals.Delivered < totals.InTarget || totals.WronglyAlerted > 0 {
		return fmt.Errorf("the plan missed %d phones and wrongly alerted %d", totals.InTarget-totals.Delivered, totals.WronglyAlerted)
	}
	return nil
}

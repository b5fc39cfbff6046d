package api

import (
	"cmp"
	"context"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/areaplanner"
	"etwsd/faultlist"
	"etwsd/internal/phones/prose"
	"etwsd/topology"
)

type proseRoutes struct {
	faults  func() []faultlist.Fault
	network func() *topology.Network // may give nil
	// relayRangeM is the planner's default where 0.
	relayRangeM float64
}

type proseState struct {
	prose.Activation
	RelayRangeM    float64 `json:"relay_range_m" doc:"The widest gap between cells that are neighbours"`
	SignalPeriodMS int64   `json:"signal_period_ms"`
}

func (p proseRoutes) register(api huma.API) {
	get(api, "/v1/prose", "List the live cells that must start the sidelink signal", p.show)
}

func (p proseRoutes) show(context.Context, *struct{}) (*body[proseState], error) {
	network := p.network()
	if network == nil {
		// An empty list would say that no cell needs to signal.
		return nil, huma.Error409Conflict("this node has no topology, so it knows no cell's neighbours; start it with --topology")
	}
	rangeM := cmp.Or(p.relayRangeM, areaplanner.DefaultRelayRangeM)
	activation := prose.Activate(network, prose.DeadCells(network, p.faults()), rangeM)
	return &body[proseState]{proseState{activation, rangeM, prose.SignalPeriod.Milliseconds()}}, nil
}

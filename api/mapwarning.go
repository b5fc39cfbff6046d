package api

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/topology"
)

type mapWarning struct {
	Order      string          `json:"order"`
	Warning    cbc.Warning     `json:"warning" doc:"Without its cells"`
	Plan       mapPlan         `json:"plan"`
	Zones      string          `json:"zones" doc:"One character for each cell: d for destination, u for unreachable destination, f for forwarding, else a full stop"`
	States     string          `json:"states" doc:"One character for each cell: a for the first of state_names, b for the second, and so on, or a full stop. Of an earlier revision, only the failed cells are known"`
	StateNames []cbc.CellState `json:"state_names"`
}

type mapPlan struct {
	Revision int                 `json:"revision"`
	Created  time.Time           `json:"created"`
	Cause    string              `json:"cause"`
	Ground   *areaplanner.Shares `json:"ground,omitempty"`
}

type mapWarnings struct {
	IDs []string `json:"ids" doc:"Oldest first"`
}

func registerWarningMap(api huma.API, centre *cbc.CBC) {
	registerGroundMap(api, centre)
	// A long tsunami warning may lie behind many pages of aftershocks.
	get(api, "/v1/map/warnings", "Name the warnings that are live", func(context.Context, *struct{}) (*body[mapWarnings], error) {
		return &body[mapWarnings]{mapWarnings{centre.LiveIDs()}}, nil
	})
	get(api, "/v1/map/warnings/{id}", "Mark each cell with its zone and state in a warning", func(_ context.Context, in *planInput) (*body[mapWarning], error) {
		warning, err := centre.Warning(in.ID)
		if err != nil {
			return nil, problemFor(err, in.ID)
		}
		// Asking by number keeps a replan from coming between the states and the zones.
		plan, err := planRoutes{centre}.find(&planInput{in.ID, cmp.Or(in.Revision, warning.Revision)})
		if err != nil {
			return nil, err
		}
		return &body[mapWarning]{markWarning(centre.Topology(), warning, plan)}, nil
	})
}

func markWarning(network *topology.Network, warning cbc.Warning, plan cbc.Plan) mapWarning {
	zones, states := newCellMarks(network), newCellMarks(network)
	zones.set('d', plan.Destination...)
	zones.set('f', plan.Forwarding...)
	zones.set('u', plan.Unreachable...)
	names := []cbc.CellState{cbc.CellFailed}
	if plan.Revision == warning.Revision {
		for _, cell := range warning.Cells {
			if !slices.Contains(names, cell.State) {
				names = append(names, cell.State)
			}
			states.set('a'+byte(slices.Index(names, cell.State)), cell.Cell)
		}
	} else {
		states.set('a', slices.Concat(plan.Destination, plan.Forwarding)...)
		states.set('.', plan.Distribution...)
	}
	warning.Cells = nil
	return mapWarning{orderOf(network), warning, mapPlan{plan.Revision, plan.Created, plan.Cause, plan.Ground}, string(zones.marks), string(states.marks), names}
}

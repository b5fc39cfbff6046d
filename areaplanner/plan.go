// Package areaplanner decides which cells send a warning and where phones relay
// it, given the cells that are dead. The method is that of Musaka, Nakamura and
// Inamura; docs/reference/planning.md states the rules.
package areaplanner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"etwsd/internal/ground"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// Strategy is a way to bring a warning into dead cells.
type Strategy string

const (
	// Flood sends from the live target cells, and phones relay without bounds.
	Flood Strategy = ground.Flood
	// Geocast sends from the live target cells, and phones relay within the target.
	Geocast Strategy = ground.Geocast
	// Ring is Geocast plus a forwarding zone around outages at the target's edge.
	Ring Strategy = ground.Ring
	// Lean has Ring's plan, and phones skip the transmissions that would reach nobody new.
	Lean Strategy = ground.Lean
)

// ParseStrategy reads a strategy's name. The empty name is the default, Ring.
func ParseStrategy(name string) (Strategy, error) {
	switch strategy := cmp.Or(Strategy(strings.ToLower(strings.TrimSpace(name))), Ring); strategy {
	case Flood, Geocast, Ring, Lean:
		return strategy, nil
	default:
		return "", fmt.Errorf("strategy %q is not one of %s, %s, %s, %s", name, Flood, Geocast, Ring, Lean)
	}
}

// DefaultRelayRangeM is how far one phone reaches another, in metres.
const DefaultRelayRangeM = 250

// Request is what a plan is made from. Its lists may be in any order.
type Request struct {
	// Target is the cells whose people are to be warned.
	Target []pws.CellID
	// Failed is the cells known to be dead, in the target or not. Those that
	// the network lacks are ignored.
	Failed []pws.CellID
	// Strategy is Ring where empty.
	Strategy Strategy
	// RelayRangeM is DefaultRelayRangeM where 0.
	RelayRangeM float64
}

// Plan is the zones of one warning. Each list is sorted and never nil.
type Plan struct {
	// Destination is where phones alert and relay.
	Destination []pws.CellID `json:"destination"`
	// Forwarding is where phones relay without alerting.
	Forwarding []pws.CellID `json:"forwarding"`
	// Distribution is the live cells of both zones, which transmit.
	Distribution []pws.CellID `json:"distribution"`
	// Unreachable is the dead destination cells whose phones no live cell takes over,
	// and that have no path through the zones, or have ground over ten hops from service.
	Unreachable []pws.CellID `json:"unreachable"`
}

// Equal reports whether two plans list the same cells.
func (p Plan) Equal(other Plan) bool {
	return slices.Equal(p.Destination, other.Destination) && slices.Equal(p.Forwarding, other.Forwarding) &&
		slices.Equal(p.Distribution, other.Distribution) && slices.Equal(p.Unreachable, other.Unreachable)
}

// Compute makes the plan for a target of cells. It is safe for concurrent use.
func Compute(network *topology.Network, request Request) (Plan, error) {
	strategy, err := ParseStrategy(string(request.Strategy))
	if err != nil {
		return Plan{}, err
	}
	rangeM := cmp.Or(request.RelayRangeM, DefaultRelayRangeM)
	if rangeM < 0 || math.IsNaN(rangeM) || math.IsInf(rangeM, 0) {
		return Plan{}, fmt.Errorf("relay range %v is not a length in metres", rangeM)
	}
	hint := 0
	for _, id := range request.Target {
		if _, found := terrain.Of(network).Find(id, &hint); !found {
			return Plan{}, fmt.Errorf("target cell %s is not in the network", id)
		}
	}
	target, err := ground.Lay(network, topology.Target{Cells: request.Target}, "")
	if err != nil {
		return Plan{}, err
	}
	return Plan(target.Plan(ground.Request{Destination: request.Target, Failed: request.Failed, Strategy: string(strategy), RangeM: rangeM}).Lists), nil
}

// Shares is what a plan achieves on the ground.
type Shares = ground.Shares

// AreaLoss is the ground of one area that no cell warns.
type AreaLoss = ground.AreaLoss

package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/internal/phones/prose"
	"etwsd/topology"
)

const none = -1

type zone uint8

const (
	outside zone = iota
	forwarding
	destination
)

// world is the truth about the network, with its cells in the network's order. A
// phone's rules read none of it, beyond what its own cell broadcasts.
type world struct {
	network *topology.Network
	land    *terrain.Terrain
	plane   Plane
	// target is where people are to be warned.
	target earth.Land
	// warns is the live cells that broadcast the warning, and transmits adds those
	// of the forwarding zone.
	dead, warns, transmits, signalling terrain.Set
	// live is, by operator, the widest live cell of each mast.
	live       []*earth.Pool
	candidates []int32
}

func newWorld(scenario Scenario) (*world, error) {
	network, plan, land := scenario.Network, scenario.Plan, terrain.Of(scenario.Network)
	w := &world{
		network: network, land: land, plane: PlaneOf(network), target: plan.Target().Zone(plan.RangeM()),
		dead: land.SetOf(scenario.Failed), warns: land.SetOf(plan.Destination), transmits: land.SetOf(plan.Distribution),
	}
	for index, cell := range network.Cells() {
		if !(w.coverage(int32(index)).centre.to(point{})+cell.RadiusM <= maxSpanM) {
			return nil, fmt.Errorf("topology: cell %v reaches over %d km from the network's centre, which is the limit", cell.ID, maxSpanM/1000)
		}
		w.warns[index] = w.warns[index] && w.transmits[index]
	}
	w.signalling = prose.Signalling(land, w.dead, scenario.Settings.RangeM)
	for _, operator := range land.Operators {
		w.live = append(w.live, land.LiveMasts(operator, w.dead))
	}
	return w, nil
}

func (w *world) coverage(cell int32) disc {
	d := &w.land.Discs[cell]
	return disc{w.plane.point(Place{d.Lat(), d.Lon()}), d.RadiusM}
}

func (w *world) spot(at point) *earth.Spot {
	place := w.plane.Place(at.x, at.y)
	return new(earth.At(orb.Point{place.Lon, place.Lat}))
}

func (w *world) operatorOf(cell int32) int32 {
	return int32(slices.IndexFunc(w.land.Operators, func(operator terrain.Operator) bool { return cell < operator.End }))
}

// subscribe picks, by a draw from 0 to 1, among the operators that cover a home on
// an ordinary day. Where none does, it takes the nearest.
func (w *world) subscribe(home *earth.Spot, draw float64) int32 {
	if len(w.land.Operators) == 1 {
		return 0
	}
	w.candidates = w.candidates[:0]
	for i, operator := range w.land.Operators {
		if operator.All().Meets(home, 0) {
			w.candidates = append(w.candidates, int32(i))
		}
	}
	if len(w.candidates) == 0 {
		nearest, _ := w.land.Index.All().Best(home, earth.ByGap, math.Inf(1))
		return w.operatorOf(nearest)
	}
	return w.candidates[int(draw*float64(len(w.candidates)))]
}

// camp gives the cell that serves a phone, or none. The site is that of its operator's
// strongest live cell; circles do not tell on which sector or band the phone is, so
// that is any of the site's that covers it.
func (w *world) camp(p *phone, at *earth.Spot) int32 {
	strongest, _ := w.live[p.operator].Best(at, terrain.ByShare, 1)
	if strongest == earth.None || p.tunnel {
		return none
	}
	w.candidates = w.candidates[:0]
	consider := func(cell int32) {
		if !w.dead[cell] && w.land.Discs[cell].GapM(at) <= 0 {
			w.candidates = append(w.candidates, cell)
		}
	}
	for _, cell := range w.land.Mast(strongest) {
		consider(cell)
	}
	for cell, end := w.land.ENB(strongest); cell < end; cell++ {
		if w.land.Discs[cell].Point != w.land.Discs[strongest].Point {
			consider(cell)
		}
	}
	if len(w.candidates) == 0 { // it stands on the very edge
		return strongest
	}
	return w.candidates[int(p.sector*float64(len(w.candidates)))]
}

package ground

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
)

// Shares is what a plan achieves if every live cell of it broadcasts. The first three
// shares of the target's ground add up to 1.
type Shares struct {
	KM2            float64    `json:"km2" doc:"The target's ground, in square kilometres"`
	ByCell         float64    `json:"by_cell" doc:"The share whose phones are on a cell that is to broadcast the warning"`
	ByRelay        float64    `json:"by_relay" doc:"The share that is left to the companion and to relay, which today's phones lack"`
	OutOfReach     float64    `json:"out_of_reach" doc:"The share that neither reaches"`
	Uncovered      float64    `json:"uncovered" doc:"The part of out_of_reach that no cell covers even without faults, as a share of the target"`
	AlarmedOutside float64    `json:"alarmed_outside" doc:"The ground outside the target whose phones a cell alerts, as a multiple of the target's"`
	Areas          []AreaLoss `json:"areas,omitempty" doc:"Where covered ground is not warned by a cell: the 20 worst areas, the worst first"`
}

// AreaLoss is the ground of one area that a cell covers on other days, and none warns.
type AreaLoss struct {
	Area          string  `json:"area"`
	ByRelayKM2    float64 `json:"by_relay_km2"`
	OutOfReachKM2 float64 `json:"out_of_reach_km2"`
}

const (
	mostAreas = 20
	// These keep a share within about a point.
	samplesPerCell, leastSamples, mostSamples = 64, 2048, 4096
	finestSampling                            = 16
)

// Shares measures the plan. It gives nil for a target without ground.
func (p *Plan) Shares() *Shares {
	ground := p.target.ground
	if ground.Region == nil {
		return nil
	}
	var sum fate
	var uncovered float64
	losses := map[string]AreaLoss{}
	add := func(at *earth.Spot, km2 float64) {
		p.pause()
		f := p.fateAt(at)
		if sum = (fate{sum.byCell + f.byCell*km2, sum.byRelay + f.byRelay*km2, sum.outOfReach + f.outOfReach*km2}); f == (fate{}) {
			uncovered += km2
		} else if f.byCell < 1 {
			area := p.areaAt(at)
			losses[area] = AreaLoss{area, losses[area].ByRelayKM2 + f.byRelay*km2, losses[area].OutOfReachKM2 + f.outOfReach*km2}
		}
	}
	// The dead cells' ground has samples of its own, or a nation's would step over a village.
	samples := min(max(samplesPerCell*len(p.Destination), leastSamples), mostSamples)
	dead := p.pool(append(p.destination.Where(p.dead.Has), p.forwarding.Where(p.dead.Has)...))
	peopled := p.target.peopled.Pausing(p.pause)
	places := append(sampleWell(peopled.Without(dead.Meets), ground.Bound, samples), sampleWell(peopled.And(dead.Meets), dead.Bound(), leastSamples)...)
	for i := range places {
		add(&places[i].Spot, places[i].km2)
	}
	km2 := sum.byCell + sum.byRelay + sum.outOfReach + uncovered
	if km2 == 0 {
		return nil
	}
	alarmed, broadcasting := 0.0, p.broadcasting()
	if p.target.drawn.Region != nil || slices.ContainsFunc(p.target.claims, claim.hasNeighbours) {
		for _, place := range sample(earth.Region(broadcasting.Meets).Without(ground.Region).Pausing(p.pause), broadcasting.Bound(), leastSamples) {
			alarmed += place.km2 * p.alarmedAt(&place.Spot)
		}
	}
	shares := &Shares{KM2: roundUp(km2), Uncovered: roundUp(uncovered / km2), AlarmedOutside: roundUp(alarmed / km2), Areas: worstOf(losses)}
	shares.OutOfReach = roundUp((sum.outOfReach + uncovered) / km2)
	shares.ByRelay = min(roundUp(sum.byRelay/km2), roundUp(1-shares.OutOfReach))
	shares.ByCell = roundUp(1 - shares.ByRelay - shares.OutOfReach)
	return shares
}

func (c claim) hasNeighbours() bool { return c.own.Len() < int(c.operator.End-c.operator.First) }

// sampled is a place that stands for some ground.
type sampled struct {
	earth.Spot
	km2 float64
}

// sampleWell tries finer tiles for scattered ground, which fills few of them.
func sampleWell(region earth.Region, bound orb.Bound, count int) []sampled {
	places := sample(region, bound, count)
	for finer := 4; len(places) > 0 && len(places) < count/8 && finer <= finestSampling; finer *= 4 {
		places = sample(region, bound, finer*count)
	}
	return places
}

// sample gives the samples that are in the region.
func sample(region earth.Region, bound orb.Bound, count int) (places []sampled) {
	earth.Sample(region.Tiles(bound, count), func(at *earth.Spot, km2 float64) {
		if region(at, 0) {
			places = append(places, sampled{*at, km2})
		}
	})
	return places
}

// roundUp keeps four decimals, and lets nobody who is lost be rounded away.
func roundUp(value float64) float64 {
	const noise = 1e-7
	return max(0, math.Ceil(value*1e4-noise)/1e4)
}

// areaAt goes by the smallest cell over a place that no boundary holds.
func (p *Plan) areaAt(at *earth.Spot) string {
	if area, _ := p.land.Boundaries.AreaAt(at); area != "" {
		return area
	}
	if cell, _ := p.land.Index.All().Best(at, bySize(0), math.Inf(1)); cell != earth.None {
		return p.land.Cell(int(cell)).Area
	}
	return ""
}

func worstOf(losses map[string]AreaLoss) []AreaLoss {
	delete(losses, "")
	list := slices.SortedFunc(maps.Values(losses), func(a, b AreaLoss) int {
		return cmp.Or(cmp.Compare(b.OutOfReachKM2, a.OutOfReachKM2), cmp.Compare(b.ByRelayKM2, a.ByRelayKM2), cmp.Compare(a.Area, b.Area))
	})
	list = slices.Clone(list[:min(len(list), mostAreas)])
	for i := range list {
		list[i].ByRelayKM2, list[i].OutOfReachKM2 = roundUp(list[i].ByRelayKM2), roundUp(list[i].OutOfReachKM2)
	}
	return list
}

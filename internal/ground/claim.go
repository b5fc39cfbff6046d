package ground

import (
	"math"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
)

// claim stands for ground that no map gives, by one operator's cells. A place belongs
// with the smallest cell that covers it, and among equals with the nearest: a town's
// own small cell says more of where the town is than the next one's large cell does.
type claim struct {
	operator     terrain.Operator
	own, foreign *earth.Pool
	bound        orb.Bound
}

// claim sets the target's claims, and gives their ground.
func (t *Target) claim(cells terrain.Set) (land earth.Land) {
	// The other sectors and bands of a mast take no ground from the one that is named.
	list, shared := cells.List(), t.land.WholeMasts(cells, func(int32) bool { return true })
	for _, operator := range t.land.Operators {
		if !slices.Contains(cells[operator.First:operator.End], true) {
			continue
		}
		next := claim{operator: operator, own: operator.Only(list), foreign: operator.All().Without(shared)}
		next.bound = next.own.Bound()
		t.claims, land = append(t.claims, next), land.Plus(earth.Land{Region: next.meets, Bound: next.bound})
	}
	return land
}

// bySize ranks the cells within a distance by radius, and then by distance.
func bySize(withinM float64) earth.Rank {
	const radiusFirst = 1e5
	return func(distanceM, smallestM, largestM float64) float64 {
		if distanceM-largestM > withinM {
			return math.Inf(1)
		}
		return radiusFirst*max(smallestM, distanceM-withinM) + distanceM
	}
}

func (c claim) meets(at *earth.Spot, withinM float64) bool {
	if !c.foreign.Meets(at, -withinM) {
		return c.own.Meets(at, withinM)
	}
	cell, rank := c.own.Best(at, bySize(withinM), math.Inf(1))
	return cell != earth.None && !c.foreign.Any(at, bySize(-withinM), math.Nextafter(rank-2*withinM, math.Inf(-1)))
}

// withGaps adds the uncovered ground up to marginM whose nearest coverage is our own.
func (c claim) withGaps(marginM float64) earth.Region {
	return func(at *earth.Spot, withinM float64) bool {
		if !c.foreign.Meets(at, marginM-withinM) {
			return c.own.Meets(at, marginM+withinM)
		}
		cell, gapM := c.own.Best(at, earth.ByGap, marginM+withinM)
		return cell != earth.None && (!c.foreign.Meets(at, max(-withinM, gapM-2*withinM)) || c.meets(at, withinM))
	}
}

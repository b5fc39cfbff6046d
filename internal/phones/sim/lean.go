package sim

import (
	"math"
	"math/bits"
)

// arcs is a set of the 64 equal sectors of a phone's range.
type arcs uint64

const (
	arcCount      = 64
	allArcs  arcs = math.MaxUint64
)

// coveredBy gives the sectors that lie wholly within the range of a sender at an
// offset. A sender at distance d covers acos(d / 2r) to each side of its
// bearing, all the way from the phone to the rim. Parts of sectors do not count,
// so a phone with all sectors covered can reach nobody new.
func coveredBy(offset point, rangeM float64) arcs {
	const perRadian = arcCount / (2 * math.Pi)
	distance := math.Sqrt(offset.squared())
	if distance > rangeM {
		return 0 // one of the two fixes is wrong
	}
	if distance == 0 {
		return allArcs
	}
	bearing, half := math.Atan2(offset.y, offset.x)*perRadian, math.Acos(distance/(2*rangeM))*perRadian
	first, end := int(math.Ceil(bearing-half)), int(math.Floor(bearing+half))
	return arcs(bits.RotateLeft64(1<<(end-first)-1, first))
}

// extraSlots lets the phones with the most left to cover go first, which are
// those farthest from the senders so far. Even the farthest sender covers a
// third of the circle, less a sector for rounding, so that much costs no wait.
func (a arcs) extraSlots() int { return max(bits.OnesCount64(uint64(a))-(arcCount/3-1), 0) }

func (r *run) isLean(chart int32) bool { return chart != none && r.air.charts[chart].lean }

// overhear notes what a copy of the companion that is to be sent next has covered,
// from the position in its frame.
func (r *run) overhear(p *phone, f *frame) {
	if p.on && r.isLean(f.chart) && p.heardArcs != allArcs {
		p.heardArcs |= coveredBy(f.from.minus(r.fix(p)), r.air.charts[f.chart].rangeM)
	}
}

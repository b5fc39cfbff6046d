package earth

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"
)

// Outline is a polygon, in NewPolygon's terms, whose corners lie on a lattice.
type Outline struct {
	// Unit is the lattice's step, in millionths of a degree. It is 0 without rings.
	Unit int
	// Rings are not closed. Their corners are in units, longitude first.
	Rings [][][2]int32
}

// Equal reports whether two outlines have the same corners in the same order.
func (o Outline) Equal(other Outline) bool {
	return o.Unit == other.Unit && slices.EqualFunc(o.Rings, other.Rings, slices.Equal)
}

// Polygon gives the rings in degrees.
func (o Outline) Polygon() (rings [][]orb.Point) {
	for _, ring := range o.Rings {
		points := make([]orb.Point, len(ring))
		for i, corner := range ring {
			points[i] = orb.Point{float64(corner[0]) * float64(o.Unit) / 1e6, float64(corner[1]) * float64(o.Unit) / 1e6}
		}
		rings = append(rings, points)
	}
	return rings
}

// Clipped is the outline's part of a window.
func (o Outline) Clipped(window orb.Bound) (part Outline) {
	for _, ring := range o.Polygon() {
		// Its edges must lie on the lattice, and outside the window.
		box, unit := Beside(window, orb.Ring(ring).Bound().Center().Lon()), float64(o.Unit)/1e6
		for axis := range box.Min {
			box.Min[axis], box.Max[axis] = math.Floor(box.Min[axis]/unit)*unit, math.Ceil(box.Max[axis]/unit)*unit
		}
		corners := rounded(clip.Ring(box, append(ring, ring[0])), o.Unit)
		if last := len(corners) - 1; last > 0 && corners[last] == corners[0] {
			corners = corners[:last]
		}
		if len(corners) >= 3 {
			part = Outline{o.Unit, append(part.Rings, corners)}
		}
	}
	return part
}

// Roughened holds all that the outline does, in fewer corners: it has no holes, and
// a ring that fills most of its box becomes that box, where that meets no other ring.
func (o Outline) Roughened() Outline {
	const mostly = 0.6
	rough, polygon := Outline{Unit: o.Unit}, o.Polygon()
	boxes := make([]orb.Bound, len(polygon))
	for i, ring := range polygon {
		boxes[i] = orb.MultiPoint(ring).Bound()
	}
	for i, ring := range polygon {
		inner, crowded := false, false
		for j, other := range polygon {
			if j != i && boxes[j].Intersects(boxes[i]) && isOuter(other) {
				inner, crowded = inner || planar.RingContains(other, ring[0]), true
			}
		}
		corners := o.Rings[i]
		if box := boxes[i]; !crowded && planar.Area(orb.Ring(ring)) > mostly*planar.Area(box) {
			corners = rounded(box.ToRing()[:4], o.Unit)
		}
		if !inner && isOuter(ring) {
			rough.Rings = append(rough.Rings, corners)
		}
	}
	return rough
}

// isOuter tells the rings that tracing led round ground from those round holes.
func isOuter(ring []orb.Point) bool { return orb.Ring(ring).Orientation() == orb.CCW }

// Enclose outlines a region's part of a window. The outline holds all of that, and
// nothing that is over slackM from the region. spent is how often it asked the
// region: where that is more than effort, it has given up.
//
// It traces the line at half the slack from the region, and then simplifies that
// by less than half the slack. No ring thus sweeps over ground or far from it.
func (r Region) Enclose(window orb.Bound, slackM float64, effort int) (outline Outline, spent int) {
	margin := slackM / 2
	// Of the margin, the lattice's chords take 0.29, rounding 0.14 with that of a later
	// Clipped, and bisection 0.02.
	return Tracing{
		Region: r.Grown(margin), Window: Padded(window, margin), StepM: 0.4 * margin, Bisections: 4, Effort: effort,
		Unit: max(1, int(0.11*margin/MetresPerDegree*1e6)), ToleranceM: func(*Spot) float64 { return 0.55 * margin },
	}.Run()
}

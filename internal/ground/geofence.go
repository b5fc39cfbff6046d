package ground

import (
	"math"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/pws"
)

const (
	// roundingM is how far a geofence's steps can move a point.
	roundingM = 5.4
	// fenceEffort bounds each try, for which the warning waits.
	fenceEffort = 120_000
	// widestFenceDegrees keeps to what a phone cannot take the wrong way round the Earth.
	widestFenceDegrees = 120
)

// Coordinates gives the Warning Area Coordinates for a message with an identifier, if
// it is to have any, and how far beyond the target they may reach.
func (t *Target) Coordinates(id pws.MessageID) (octets []byte, slackM float64, err error) {
	if !id.IsCMAS() { // ETWS gained them only in Release 19
		return nil, 0, nil
	}
	fence, slackM := t.geofence()
	if len(fence.Shapes) > 0 {
		octets, err = fence.Encode()
	}
	return octets, slackM, err
}

// geofence gives shapes that hold all of the target, and how far beyond it they may
// reach. It gives none unless boundaries and shapes give all of the ground: a circle
// is too poor a picture of a cell to keep a phone on that cell quiet by.
func (t *Target) geofence() (fence pws.Geofence, slackM float64) {
	t.once.Do(t.lay)
	bound := t.drawn.Bound
	if t.drawn.Region == nil || len(t.claims) > 0 || t.spec.All || bound.Right()-bound.Left() > widestFenceDegrees {
		return fence, 0
	}
	if len(t.spec.Areas) == 0 && t.spec.Geometry == nil && len(t.spec.Circles) <= pws.MaxShapes {
		for _, circle := range t.spec.Circles {
			fence.Shapes = append(fence.Shapes, pws.Shape{Points: []pws.Point{nearestStep(orb.Point{circle.Lon, circle.Lat})}, RadiusM: circle.RadiusM + roundingM})
		}
		return fence, math.Ceil(2*roundingM + pws.RadiusStepM)
	}
	// A hundred points cannot follow a large target closely, so no time is spent trying.
	slackM = max(SlackM, earth.Around(bound).RadiusM/150)
	rings, spent := t.fenceRings(slackM)
	for excess := excessOf(rings, spent); excess > 1; excess = excessOf(rings, spent) {
		slackM *= min(max(excess, 1.15), 3)
		rings, spent = t.fenceRings(slackM)
	}
	// One that is 2.5 times as close takes that much more work, and 1.5 times the points.
	for ; slackM > 10*roundingM && 1.5*excessOf(rings, 2*spent) <= 1; slackM /= 2.5 {
		closer, closerSpent := t.fenceRings(slackM / 2.5)
		if excessOf(closer, closerSpent) > 1 {
			break
		}
		rings, spent = closer, closerSpent
	}
	for _, ring := range rings.polygons {
		var polygon pws.Shape
		for _, corner := range append(ring, ring[0]) {
			polygon.Points = append(polygon.Points, nearestStep(corner))
		}
		fence.Shapes = append(fence.Shapes, polygon)
	}
	return fence, math.Ceil(slackM + rings.filledM)
}

// fenceRings is polygons without holes, as a geofence must have them.
type fenceRings struct {
	polygons [][]orb.Point
	// filledM is how much farther from the target a filled hole or a joined island may reach.
	filledM float64
}

// excessOf is the points over their limit.
func excessOf(rings fenceRings, spent int) float64 {
	if spent > fenceEffort || len(rings.polygons) > pws.MaxShapes {
		return 2
	}
	points := 0
	for _, ring := range rings.polygons {
		points += len(ring) + 1
	}
	return float64(points) / pws.MaxPoints
}

// fenceRings is earth.Region.Enclose on a finer lattice, which leaves more of the
// slack for saving points.
func (t *Target) fenceRings(slackM float64) (rings fenceRings, spent int) {
	const mostIslands = 100
	margin := slackM / 2
	outline, spent := earth.Tracing{
		Region: t.drawn.Grown(margin), Window: earth.Padded(t.drawn.Bound, slackM), StepM: margin / 6, Bisections: 2, Unit: 1, Effort: fenceEffort,
		ToleranceM: func(*earth.Spot) float64 { return 0.85*margin - roundingM },
	}.Run()
	for _, ring := range outline.Polygon() {
		if orb.Ring(ring).Orientation() == orb.CCW {
			rings.polygons = append(rings.polygons, ring)
		} else {
			width, height := earth.SidesM(orb.Ring(ring).Bound())
			rings.filledM = max(rings.filledM, min(width, height)/2)
		}
	}
	for len(rings.polygons) > pws.MaxShapes && len(rings.polygons) <= mostIslands {
		rings.joinNearest()
	}
	return rings, spent
}

// joinNearest puts one box in place of the two polygons that make the smallest.
func (r *fenceRings) joinNearest() {
	boxes := make([]orb.Bound, len(r.polygons))
	for i, ring := range r.polygons {
		boxes[i] = orb.Ring(ring).Bound()
	}
	first, second, least := 0, 0, math.Inf(1)
	for i := range boxes {
		for j := range i {
			if width, height := earth.SidesM(boxes[i].Union(boxes[j])); width+height < least {
				first, second, least = j, i, width+height
			}
		}
	}
	box := boxes[first].Union(boxes[second])
	r.polygons[first], r.filledM = box.ToRing()[:4], max(r.filledM, 2*earth.Around(box).RadiusM)
	r.polygons = slices.Delete(r.polygons, second, second+1)
}

// nearestStep makes the encoder, which rounds down, round to the nearest.
func nearestStep(point orb.Point) pws.Point {
	return pws.Point{Lat: min(max(point.Lat()+pws.LatStep/2, -90), 90), Lon: math.Remainder(point.Lon()+pws.LonStep/2, 360)}
}

// Fenced is the ground on which a phone alerts under a geofence.
func Fenced(fence pws.Geofence) earth.Region {
	var figures earth.Patchwork
	for _, shape := range fence.Shapes {
		ring := make([]orb.Point, len(shape.Points))
		for i, point := range shape.Points {
			ring[i] = orb.Point{shape.Points[0].Lon + math.Remainder(point.Lon-shape.Points[0].Lon, 360), point.Lat}
		}
		if len(ring) == 1 {
			figures.Discs = append(figures.Discs, earth.Disc{Spot: earth.At(ring[0]), RadiusM: shape.RadiusM})
		} else {
			figures.Shapes = append(figures.Shapes, earth.NewPolygon([][]orb.Point{ring}))
		}
	}
	if land := figures.Land(); land.Region != nil {
		return land.Region
	}
	return earth.Everywhere
}

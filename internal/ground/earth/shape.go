package earth

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/planar"
)

const edgesPerRun = 8

// Shape is a polygon, a line or a point. Its edges are straight in longitude and
// latitude (RFC 7946 3.1.1), and lie in a tree of boxes: a coastline has many
// thousands, and orb's own tests would visit them all for each place.
type Shape struct {
	filled bool
	km2    float64
	runs   []run
	// boxes[0] bounds all runs. A box's halves come next, the first one's whole tree first.
	boxes []orb.Bound
}

// run is some edges of one path, in a row.
type run struct {
	points []orb.Point
	path   int
}

// NewPolygon takes rings, closed or not, of which the first need not be the outer
// one. A ring encloses all that it winds around, also twice or the other way, as
// one that crosses itself does. The polygon is what an odd number of rings enclose.
func NewPolygon(rings [][]orb.Point) *Shape { return newShape(rings, true) }

// NewLine takes one or more points.
func NewLine(points []orb.Point) *Shape { return newShape([][]orb.Point{points}, false) }

func newShape(paths [][]orb.Point, filled bool) *Shape {
	s := &Shape{filled: filled}
	for i, path := range paths {
		if filled {
			s.km2 = max(s.km2, math.Abs(geo.Area(orb.Ring(path)))/1e6)
		}
		if len(path) == 1 || filled && path[0] != path[len(path)-1] {
			path = append(slices.Clip(path), path[0])
		}
		for from := 0; from < len(path)-1; from += edgesPerRun {
			s.runs = append(s.runs, run{path[from:min(from+edgesPerRun+1, len(path))], i})
		}
	}
	s.boxes = make([]orb.Bound, max(2*len(s.runs)-1, 1))
	if s.boxes[0] = Nowhere; len(s.runs) > 0 {
		s.build(0, s.runs)
	}
	return s
}

func (s *Shape) build(at int, runs []run) orb.Bound {
	if half := len(runs) / 2; half == 0 {
		s.boxes[at] = orb.MultiPoint(runs[0].points).Bound()
	} else {
		s.boxes[at] = s.build(at+1, runs[:half]).Union(s.build(at+2*half, runs[half:]))
	}
	return s.boxes[at]
}

// each visits, in order, the runs whose boxes are wanted.
func (s *Shape) each(at int, runs []run, wanted func(*orb.Bound) bool, visit func(*run)) {
	if len(runs) == 0 || !wanted(&s.boxes[at]) {
		return
	}
	if half := len(runs) / 2; half == 0 {
		visit(&runs[0])
	} else {
		s.each(at+1, runs[:half], wanted, visit)
		s.each(at+2*half, runs[half:], wanted, visit)
	}
}

// Bound is a box around the shape.
func (s *Shape) Bound() orb.Bound { return s.boxes[0] }

// KM2 is roughly the area of its largest ring.
func (s *Shape) KM2() float64 { return s.km2 }

// own gives a place in the shape's terms, which may run past 180 degrees.
func (s *Shape) own(at *Spot) orb.Point {
	middle := (s.boxes[0].Left() + s.boxes[0].Right()) / 2
	return orb.Point{at.Lon() + 360*math.Round((middle-at.Lon())/360), at.Lat()}
}

func (s *Shape) contains(point orb.Point) (inside bool) {
	if !s.filled || !s.boxes[0].Contains(point) {
		return false
	}
	path, winding := 0, 0
	s.each(0, s.runs, func(box *orb.Bound) bool {
		return box.Min[1] <= point[1] && box.Max[1] > point[1] && box.Max[0] >= point[0]
	}, func(next *run) {
		if next.path != path {
			inside, path, winding = inside != (winding != 0), next.path, 0
		}
		for i, b := range next.points[1:] {
			if a := next.points[i]; (a[1] > point[1]) != (b[1] > point[1]) && point[0] < a[0]+(point[1]-a[1])/(b[1]-a[1])*(b[0]-a[0]) {
				if winding++; a[1] > b[1] {
					winding -= 2
				}
			}
		}
	})
	return inside != (winding != 0)
}

// edgeM is the distance to the nearest edge, or to any that is within enoughM. It
// is infinite where all are beyond limitM. The ground around the place is taken as flat.
func (s *Shape) edgeM(at *Spot, limitM, enoughM float64) float64 {
	point, found := s.own(at), false
	least, enough := limitM*limitM/(MetresPerDegree*MetresPerDegree), enoughM*enoughM/(MetresPerDegree*MetresPerDegree)
	local := func(p orb.Point) orb.Point { return orb.Point{(p[0] - point[0]) * at.narrowing, p[1] - point[1]} }
	s.each(0, s.runs, func(box *orb.Bound) bool {
		x, y := max(box.Min[0]-point[0], point[0]-box.Max[0], 0)*at.narrowing, max(box.Min[1]-point[1], point[1]-box.Max[1], 0)
		return x*x+y*y <= least && (!found || least > enough)
	}, func(next *run) {
		for i, b := range next.points[1:] {
			if squared := planar.DistanceFromSegmentSquared(local(next.points[i]), local(b), orb.Point{}); squared <= least {
				least, found = squared, true
			}
		}
	})
	if !found {
		return math.Inf(1)
	}
	return math.Sqrt(least) * MetresPerDegree
}

// DistanceM is how far a place is from the shape: 0 inside it, and infinite beyond limitM.
func (s *Shape) DistanceM(at *Spot, limitM float64) float64 {
	if s.contains(s.own(at)) {
		return 0
	}
	return s.edgeM(at, limitM, 0)
}

// Meets is the shape as a Region.
func (s *Shape) Meets(at *Spot, withinM float64) bool {
	inside := s.contains(s.own(at))
	if withinM == 0 || inside == (withinM > 0) {
		return inside
	}
	return math.IsInf(s.edgeM(at, withinM, withinM), 1) == inside
}

// HasGround reports whether the shape encloses anything that a search would find.
func (s *Shape) HasGround() bool {
	if !s.filled {
		return false
	}
	// Whatever ground there is lies beside an edge.
	for _, next := range s.runs {
		for i, b := range next.points[1:] {
			middle := orb.Point{(next.points[i][0] + b[0]) / 2, (next.points[i][1] + b[1]) / 2}
			const step = FinestM / MetresPerDegree
			for _, off := range [4]orb.Point{{step, 0}, {0, step}, {-step, 0}, {0, -step}} {
				if s.contains(orb.Point{middle[0] + off[0], middle[1] + off[1]}) {
					return true
				}
			}
		}
	}
	return false
}

// Shapes is many shapes, which may overlap.
type Shapes struct {
	list   []*Shape
	around *Pool
	bound  orb.Bound
}

// NewShapes keeps the list.
func NewShapes(list []*Shape) *Shapes {
	discs, bound := make([]Disc, len(list)), Nowhere
	for i, shape := range list {
		discs[i], bound = Around(shape.Bound()), Join(bound, shape.Bound())
	}
	return &Shapes{list, PoolOf(discs), bound}
}

// Near visits the places in the list of the shapes that may come within a distance,
// until visit returns false.
func (s *Shapes) Near(at *Spot, withinM float64, visit func(shape int32) (more bool)) {
	s.around.Each(at, ByGap, withinM, visit)
}

// Meets is their union as a Region.
func (s *Shapes) Meets(at *Spot, withinM float64) bool {
	return s.around.meets(s.around.top, at, withinM, func(shape int32) bool { return s.list[shape].Meets(at, withinM) })
}

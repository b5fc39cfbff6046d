package topology

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

const metresPerDegree = meanEarthRadiusM * math.Pi / 180

// outline is a shape whose edges are sorted into bands of latitude. A coastline
// has many thousands, and orb's own tests would visit them all for each cell.
type outline struct {
	bound  orb.Bound
	filled bool
	edges  [][2]orb.Point
	bands  [][]int32
}

func newOutline(s shape) *outline {
	o := &outline{bound: s.paths[0][0].Bound(), filled: s.filled}
	climb := 0.0
	for _, path := range s.paths {
		previous := path[0]
		if s.filled {
			previous = path[len(path)-1]
		}
		for _, point := range path {
			o.edges, o.bound = append(o.edges, [2]orb.Point{previous, point}), o.bound.Extend(point)
			climb += math.Abs(point.Lat() - previous.Lat())
			previous = point
		}
	}
	// This many bands put an edge in two or three of them, on average.
	count := 1
	if climb > 0 {
		count += int(float64(len(o.edges)) * min(1, (o.bound.Top()-o.bound.Bottom())/climb))
	}
	o.bands = make([][]int32, count)
	for i, edge := range o.edges {
		from, to := o.band(edge[0].Lat()), o.band(edge[1].Lat())
		for band := min(from, to); band <= max(from, to); band++ {
			o.bands[band] = append(o.bands[band], int32(i))
		}
	}
	return o
}

func (o *outline) band(lat float64) int {
	share := (lat - o.bound.Bottom()) / (o.bound.Top() - o.bound.Bottom())
	if !(share > 0) { // NaN for a shape without height
		return 0
	}
	return min(int(min(share, 1)*float64(len(o.bands))), len(o.bands)-1)
}

// contains counts crossings, so a hole is outside whichever way it winds.
func (o *outline) contains(point orb.Point) (inside bool) {
	for _, i := range o.bands[o.band(point.Lat())] {
		a, b := o.edges[i][0], o.edges[i][1]
		if (a.Lat() > point.Lat()) != (b.Lat() > point.Lat()) &&
			point.Lon() < a.Lon()+(point.Lat()-a.Lat())/(b.Lat()-a.Lat())*(b.Lon()-a.Lon()) {
			inside = !inside
		}
	}
	return inside
}

// distanceM is how far a point is from the shape: 0 inside it, and some greater
// length where it is beyond limitM. The ground near the point is taken as flat.
func (o *outline) distanceM(point orb.Point, limitM float64) float64 {
	nearest, reach := math.Inf(1), padded(point.Bound(), limitM)
	if !o.bound.Intersects(reach) {
		return nearest
	}
	if o.filled && o.contains(point) {
		return 0
	}
	shrink := math.Cos(point.Lat() * math.Pi / 180)
	local := func(p orb.Point) orb.Point { return orb.Point{(p.Lon() - point.Lon()) * shrink, p.Lat() - point.Lat()} }
	for _, band := range o.bands[o.band(reach.Bottom()) : o.band(reach.Top())+1] {
		for _, i := range band {
			nearest = min(nearest, planar.DistanceFromSegmentSquared(local(o.edges[i][0]), local(o.edges[i][1]), orb.Point{}))
		}
	}
	return math.Sqrt(nearest) * metresPerDegree
}

// padded widens a box by at least a length on every side.
func padded(box orb.Bound, lengthM float64) orb.Bound {
	lat := lengthM / metresPerDegree
	poleward := min(max(math.Abs(box.Top()), math.Abs(box.Bottom()))+lat, 90)
	lon := min(lat/math.Cos(poleward*math.Pi/180), 360)
	return orb.Bound{Min: orb.Point{box.Left() - lon, box.Bottom() - lat}, Max: orb.Point{box.Right() + lon, box.Top() + lat}}
}

package topology

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/quadtree"
)

const (
	meanEarthRadiusM = 6371008.8
	// toleranceM keeps rounding from parting circles that are exactly in range.
	toleranceM = 1e-6
)

// circle is a cell's coverage.
type circle struct {
	centre  orb.Point
	unit    [3]float64 // the centre on the unit sphere
	radiusM float64
	index   int32
	// sameMast chains the layer's other circles with this centre, which a
	// quadtree cannot part and would stack ever deeper.
	sameMast *circle
}

func newCircle(lat, lon, radiusM float64) circle {
	sinLat, cosLat := math.Sincos(lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(lon * math.Pi / 180)
	return circle{centre: orb.Point{lon, lat}, unit: [3]float64{cosLat * cosLon, cosLat * sinLon, sinLat}, radiusM: radiusM}
}

// Point implements orb.Pointer.
func (c *circle) Point() orb.Point { return c.centre }

// gapM is the great-circle distance between two circles' edges. It gives the
// same bits both ways round, so that being neighbours is mutual.
func (c *circle) gapM(other *circle) float64 {
	x, y, z := c.unit[0]-other.unit[0], c.unit[1]-other.unit[1], c.unit[2]-other.unit[2]
	halfChord := min(1, math.Sqrt(x*x+y*y+z*z)/2)
	return 2*meanEarthRadiusM*math.Asin(halfChord) - (c.radiusM + other.radiusM)
}

// appendNear adds those circles of a mast that are in range.
func (c *circle) appendNear(found []int32, mast *circle, rangeM float64) []int32 {
	for other := mast; other != nil; other = other.sameMast {
		if other != c && c.gapM(other) <= rangeM+toleranceM {
			found = append(found, other.index)
		}
	}
	return found
}

// spatialIndex keeps circles of like size together, so that one huge cell does
// not widen the search among all the small ones.
type spatialIndex struct {
	circles []circle
	layers  []layer
}

type layer struct {
	tree       *quadtree.Quadtree
	maxRadiusM float64
}

func newSpatialIndex(cells []Cell) (*spatialIndex, error) {
	index := &spatialIndex{circles: make([]circle, len(cells))}
	bySize := map[int][]*circle{}
	for i, cell := range cells {
		index.circles[i] = newCircle(cell.Lat, cell.Lon, cell.RadiusM)
		index.circles[i].index = int32(i)
		size := math.Ilogb(max(cell.RadiusM, 128)+1) / 2 // each class is four times the last
		bySize[size] = append(bySize[size], &index.circles[i])
	}
	for _, circles := range bySize {
		next, err := newLayer(circles)
		if err != nil {
			return nil, err
		}
		index.layers = append(index.layers, next)
	}
	return index, nil
}

func newLayer(circles []*circle) (layer, error) {
	bound := circles[0].centre.Bound()
	var built layer
	for _, next := range circles {
		bound = bound.Extend(next.centre)
		built.maxRadiusM = max(built.maxRadiusM, next.radiusM)
	}
	built.tree = quadtree.New(bound)
	masts := make(map[orb.Point]*circle, len(circles))
	for _, next := range circles {
		if first := masts[next.centre]; first != nil {
			next.sameMast, first.sameMast = first.sameMast, next
			continue
		}
		masts[next.centre] = next
		if err := built.tree.Add(next); err != nil {
			return layer{}, fmt.Errorf("index the position %v: %w", next.centre, err)
		}
	}
	return built, nil
}

// neighbours lists, in order, the other circles at most rangeM from one.
func (s *spatialIndex) neighbours(index int, rangeM float64) []int32 {
	own := &s.circles[index]
	found := make([]int32, 0, 8)
	candidates := make([]orb.Pointer, 0, 16)
	for _, next := range s.layers {
		for _, box := range boxesAround(own.centre, own.radiusM+rangeM+next.maxRadiusM) {
			candidates = next.tree.InBound(candidates, box)
			for _, candidate := range candidates {
				found = own.appendNear(found, candidate.(*circle), rangeM)
			}
		}
	}
	slices.Sort(found)
	return slices.Clip(found)
}

// boxesAround covers a circle with one box, or two across the antimeridian.
func boxesAround(centre orb.Point, radiusM float64) []orb.Bound {
	const slackM = 1
	// orb measures on the equator's radius.
	box := geo.NewBoundAroundPoint(centre, (radiusM+slackM)*orb.EarthRadius/meanEarthRadiusM)
	if box.Min.Lon() <= box.Max.Lon() {
		return []orb.Bound{box}
	}
	return []orb.Bound{
		{Min: box.Min, Max: orb.Point{180, box.Max.Lat()}},
		{Min: orb.Point{-180, box.Min.Lat()}, Max: box.Max},
	}
}

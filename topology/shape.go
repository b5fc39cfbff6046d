package topology

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/paulmach/orb"

	"etwsd/pws"
)

// The limits of one target. All of Hokkaido's municipalities, simplified, fit.
const (
	maxFigures = 5_000
	maxPoints  = 100_000
)

// Circle is a place and the ground around it.
type Circle struct {
	Lat     float64 `json:"lat"`
	Lon     float64 `json:"lon"`
	RadiusM float64 `json:"radius_m"`
}

// figures is the part of a target that is drawn on the map.
type figures struct {
	shapes  shapes
	circles []Circle
}

func (t Target) shapes() (figures, error) {
	drawn := figures{circles: t.Circles}
	if len(t.Circles) > maxFigures {
		return drawn, &TargetError{"circles", fmt.Sprintf("the limit is %d circles", maxFigures)}
	}
	for i, next := range t.Circles {
		if err := checkPoint(orb.Point{next.Lon, next.Lat}); err != nil {
			return drawn, entryError("circles", i, err.Error())
		}
		if !(next.RadiusM >= 0) {
			return drawn, entryError("circles", i, fmt.Sprintf("radius %v is not a length in metres", next.RadiusM))
		}
	}
	if t.Geometry == nil {
		return drawn, nil
	}
	var object geoJSON
	if err := json.Unmarshal(t.Geometry, &object); err != nil {
		return drawn, &TargetError{"geometry", "is not a GeoJSON object: " + err.Error()}
	}
	if err := drawn.shapes.add(object); err != nil {
		return drawn, &TargetError{"geometry", err.Error()}
	}
	points := 0
	for _, next := range drawn.shapes {
		for _, path := range next.paths {
			points += len(path)
		}
	}
	if len(drawn.shapes) > maxFigures || points > maxPoints {
		return drawn, &TargetError{"geometry", fmt.Sprintf("it has %d shapes and %d points; the limits are %d and %d", len(drawn.shapes), points, maxFigures, maxPoints)}
	}
	return drawn, nil
}

// LooksSwapped reports whether a target's shapes meet a cell once latitude and
// longitude have changed places.
func (n *Network) LooksSwapped(target Target) bool {
	drawn, err := target.shapes()
	swapped := figures{shapes: drawn.shapes}
	for _, next := range drawn.circles {
		if math.Abs(next.Lon) <= 90 {
			swapped.circles = append(swapped.circles, Circle{Lat: next.Lon, Lon: next.Lat, RadiusM: next.RadiusM})
		}
	}
	for _, next := range swapped.shapes {
		for _, path := range next.paths {
			for i, point := range path {
				path[i] = orb.Point{point[1], point[0]}
			}
		}
	}
	return err == nil && len(n.cellsMeeting(swapped)) > 0
}

func (n *Network) cellsMeeting(drawn figures) (cells []pws.CellID) {
	met := map[int32]bool{}
	search := func(box orb.Bound, meets func(cell *circle, centre orb.Point) bool) {
		n.spatial.eachNear(box, func(cell *circle, centre orb.Point) {
			if !met[cell.index] && meets(cell, centre) {
				met[cell.index], cells = true, append(cells, n.cells[cell.index].ID)
			}
		})
	}
	for _, next := range drawn.shapes {
		edges := newOutline(next)
		search(edges.bound, func(cell *circle, centre orb.Point) bool {
			return edges.distanceM(centre, cell.radiusM) <= cell.radiusM
		})
	}
	for _, next := range drawn.circles {
		own := newCircle(next.Lat, next.Lon, next.RadiusM)
		search(padded(own.centre.Bound(), own.radiusM), func(cell *circle, _ orb.Point) bool { return own.gapM(cell) <= toleranceM })
	}
	return cells
}

// eachNear visits the cells whose coverage may meet a box. Where the box runs
// past 180 degrees, the centre is given in its terms.
func (s *spatialIndex) eachNear(box orb.Bound, visit func(cell *circle, centre orb.Point)) {
	for _, next := range s.layers {
		reach := padded(box, next.maxRadiusM)
		for _, turn := range []float64{0, 360, -360} {
			turned := orb.Bound{Min: orb.Point{reach.Left() - turn, reach.Bottom()}, Max: orb.Point{reach.Right() - turn, reach.Top()}}
			for _, mast := range next.tree.InBound(nil, turned) {
				for cell := mast.(*circle); cell != nil; cell = cell.sameMast {
					visit(cell, orb.Point{cell.centre.Lon() + turn, cell.centre.Lat()})
				}
			}
		}
	}
}

package topology

import (
	"fmt"
	"math"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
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
	shapes  []earth.Figure
	circles []Circle
}

func (t Target) shapes() (figures, error) {
	drawn := figures{circles: t.Circles}
	if len(t.Circles) > maxFigures {
		return drawn, &TargetError{"circles", fmt.Sprintf("the limit is %d circles", maxFigures)}
	}
	for i, next := range t.Circles {
		if err := earth.CheckPoint(orb.Point{next.Lon, next.Lat}); err != nil {
			return drawn, entryError("circles", i, err.Error())
		}
		if !(next.RadiusM >= 0) {
			return drawn, entryError("circles", i, fmt.Sprintf("radius %v is not a length in metres", next.RadiusM))
		}
	}
	if t.Geometry == nil {
		return drawn, nil
	}
	var err error
	if drawn.shapes, err = earth.ReadGeoJSON(t.Geometry); err != nil {
		return drawn, &TargetError{"geometry", err.Error()}
	}
	points := 0
	for _, next := range drawn.shapes {
		for _, path := range next.Paths {
			points += len(path)
		}
	}
	if len(drawn.shapes) > maxFigures || points > maxPoints {
		return drawn, &TargetError{"geometry", fmt.Sprintf("it has %d shapes and %d points; the limits are %d and %d", len(drawn.shapes), points, maxFigures, maxPoints)}
	}
	if err := earth.CheckTangle(drawn.shapes); err != nil {
		return drawn, &TargetError{"geometry", err.Error()}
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
		for _, path := range next.Paths {
			for i, point := range path {
				path[i] = orb.Point{point[1], point[0]}
			}
		}
	}
	return err == nil && len(n.cellsMeeting(swapped)) > 0
}

func (n *Network) cellsMeeting(drawn figures) []pws.CellID {
	if len(drawn.shapes)+len(drawn.circles) == 0 {
		return nil
	}
	var figures earth.Patchwork
	for _, next := range drawn.shapes {
		figures.Shapes = append(figures.Shapes, next.Shape())
	}
	for _, next := range drawn.circles {
		figures.Discs = append(figures.Discs, earth.Disc{Spot: earth.At(orb.Point{next.Lon, next.Lat}), RadiusM: next.RadiusM})
	}
	land := terrain.Of(n)
	return land.IDsOf(land.Touching(figures.Land()))
}

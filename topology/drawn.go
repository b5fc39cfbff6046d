package topology

import (
	"cmp"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"
)

// drawnToleranceDegrees is about 10 m, far less than a cell.
const drawnToleranceDegrees = 1e-4

// Boundary is one polygon of an area, simplified for drawing.
type Boundary struct {
	Area string
	// Name is empty where the file gives none.
	Name    string
	Polygon orb.Polygon
}

// Boundaries lists, in the order of the file that LoadWithAreas read, the
// polygons of the areas that have cells.
func (n *Network) Boundaries() []Boundary { return slices.Clip(n.drawn) }

func drawnBoundary(area string, from feature, part shape) Boundary {
	values := from.values()
	drawn := Boundary{Area: area, Name: cmp.Or(values["N03_004"], values["N03_003"], values["name"])}
	for _, path := range part.paths {
		ring := simplify.DouglasPeucker(drawnToleranceDegrees).Ring(slices.Clone(path))
		drawn.Polygon = append(drawn.Polygon, slices.Clone(ring)) // frees the points that were dropped
	}
	return drawn
}

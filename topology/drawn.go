package topology

import (
	"cmp"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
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
// polygons of the areas that have cells, or that a cell covers.
func (n *Network) Boundaries() []Boundary { return slices.Clip(n.drawn) }

// WithoutGround is the same network, whose boundaries are only drawn: each area is
// planned as its cells, as where the cell list alone gives the areas.
func (n *Network) WithoutGround() *Network {
	plain := *n
	plain.holder, plain.mastless = terrain.Of(n).WithoutBoundaries().Hold(), nil
	plain.listAreas()
	return &plain
}

func drawnBoundary(area string, from feature, part earth.Figure) Boundary {
	values := from.values()
	drawn := Boundary{Area: area, Name: cmp.Or(values["N03_004"], values["N03_003"], values["name"])}
	for _, path := range part.Paths {
		ring := simplify.DouglasPeucker(drawnToleranceDegrees).Ring(slices.Clone(path))
		drawn.Polygon = append(drawn.Polygon, slices.Clone(ring)) // frees the points that were dropped
	}
	return drawn
}

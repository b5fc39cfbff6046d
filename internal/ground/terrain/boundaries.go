package terrain

import (
	"slices"

	"etwsd/internal/ground/earth"
	"etwsd/pws"
)

// Part is one polygon of an area.
type Part struct {
	Area string
	*earth.Shape
}

// Boundaries is the ground of areas, which may overlap and leave gaps. A nil
// Boundaries has no area.
type Boundaries struct {
	parts  []Part
	shapes *earth.Shapes
	byArea map[string][]*earth.Shape
}

// NewBoundaries keeps the parts.
func NewBoundaries(parts []Part) *Boundaries {
	b, shapes := &Boundaries{parts: parts, byArea: map[string][]*earth.Shape{}}, make([]*earth.Shape, len(parts))
	for i, part := range parts {
		shapes[i], b.byArea[part.Area] = part.Shape, append(b.byArea[part.Area], part.Shape)
	}
	b.shapes = earth.NewShapes(shapes)
	return b
}

// Has reports whether an area has a boundary.
func (b *Boundaries) Has(area string) bool { return b.Of(area) != nil }

// Of gives an area's polygons.
func (b *Boundaries) Of(area string) []*earth.Shape {
	if b == nil {
		return nil
	}
	return b.byArea[area]
}

// AreaAt gives the area that holds a place, if any. Of several it gives the smallest,
// since the larger may only lack the hole for an enclave.
func (b *Boundaries) AreaAt(at *earth.Spot) (area string, contested bool) {
	part, contested := b.PartAt(at)
	return part.Area, contested
}

// PartAt gives AreaAt's polygon, which is zero where there is none.
func (b *Boundaries) PartAt(at *earth.Spot) (part Part, contested bool) {
	if b == nil {
		return Part{}, false
	}
	best, least := int32(earth.None), 0.0
	b.shapes.Near(at, 0, func(next int32) bool {
		if part := &b.parts[next]; part.Meets(at, 0) {
			contested = contested || best != earth.None && b.parts[best].Area != part.Area
			if size := part.KM2(); best == earth.None || size < least || size == least && next < best {
				best, least = next, size
			}
		}
		return true
	})
	if best == earth.None {
		return Part{}, false
	}
	return b.parts[best], contested
}

// Land is the ground of all areas.
func (b *Boundaries) Land() earth.Region { return b.shapes.Meets }

// Nearest gives the nearest area within a distance, if any.
func (b *Boundaries) Nearest(at *earth.Spot, withinM float64) (area string) {
	b.shapes.Near(at, withinM, func(next int32) bool {
		if distance := b.parts[next].DistanceM(at, withinM); distance <= withinM {
			area, withinM = b.parts[next].Area, distance
		}
		return true
	})
	return area
}

// findDry takes what lies beyond the boundaries for the sea, if nine cells in ten are
// within them. The file may otherwise just lack the neighbours.
func (t *Terrain) findDry() earth.Region {
	astray := t.Index.Pool(func(cell int32) bool { return !t.Boundaries.Has(t.Cell(int(cell)).Area) })
	if 10*astray.Len() > len(t.Discs) {
		return earth.Everywhere
	}
	return earth.AnyOf(t.Boundaries.shapes.Meets, astray.Meets)
}

// Under gives those of the areas of which the cells cover some ground.
func (t *Terrain) Under(cells []pws.CellID, areas []string) (under []string) {
	hint := 0
	for _, id := range cells {
		if cell, found := t.Find(id, &hint); found {
			disc := &t.Discs[cell]
			t.Boundaries.shapes.Near(&disc.Spot, disc.RadiusM, func(next int32) bool {
				if part := &t.Boundaries.parts[next]; slices.Contains(areas, part.Area) && !slices.Contains(under, part.Area) && part.Meets(&disc.Spot, Reach(disc, 0)) {
					under = append(under, part.Area)
				}
				return true
			})
		}
	}
	return under
}

// Mastless gives each area that has a boundary and no cell the cells that cover some
// of it, sorted. It leaves out the areas that none covers.
func (t *Terrain) Mastless() map[string][]pws.CellID {
	if t.Boundaries == nil {
		return nil
	}
	hasCell, covering := map[string]bool{}, map[string][]pws.CellID{}
	for cell := range t.ids {
		hasCell[t.Cell(cell).Area] = true
	}
	for area, shapes := range t.Boundaries.byArea {
		if hasCell[area] {
			continue
		}
		t.eachTouching(earth.Patchwork{Shapes: shapes}.Land(), func(cell int32) { covering[area] = append(covering[area], t.ids[cell]) })
		slices.SortFunc(covering[area], pws.CellID.Compare)
	}
	return covering
}

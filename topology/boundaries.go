package topology

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/internal/text/textfile"
)

// codeProperties name a boundary's area code; the first that a feature has counts.
var codeProperties = []string{"N03_007", "area_code", "code", "area"}

// boundaries is the outlines of areas.
type boundaries struct {
	*terrain.Boundaries
	name  string
	drawn []Boundary
	// flat counts the polygons that enclose nothing, as simplifying makes of islets.
	codeless, flat int
}

func readBoundaries(r io.Reader, name string) (*boundaries, error) {
	file, err := textfile.Open(r, name)
	if err != nil {
		return nil, err
	}
	read := &boundaries{name: name}
	var parts []terrain.Part
	err = eachFeature(file, name, func(next feature) error {
		area, err := boundaryCode(next, name)
		if err != nil || area == "" {
			read.codeless++
			return err
		}
		figures, err := next.Geometry.Figures()
		if err == nil {
			err = earth.CheckTangle(figures)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: area %s: %w", name, next.line, area, err)
		}
		for _, figure := range figures {
			if !figure.Filled {
				return fmt.Errorf("%s:%d: area %s is a %s; a boundary must be a Polygon or a MultiPolygon", name, next.line, area, next.Geometry.Type)
			}
			if shape := figure.Shape(); shape.HasGround() {
				parts, read.drawn = append(parts, terrain.Part{Area: area, Shape: shape}), append(read.drawn, drawnBoundary(area, next, figure))
			} else {
				read.flat++
			}
		}
		return nil
	})
	switch {
	case err != nil || len(parts) > 0:
	case read.flat > 0:
		err = fmt.Errorf("%s:1: none of its polygons encloses any ground", name)
	default:
		err = fmt.Errorf("%s:1: no polygon has an area code, in one of the properties %s", name, listSome(codeProperties))
	}
	read.Boundaries = terrain.NewBoundaries(parts)
	return read, err
}

// boundaryCode is empty for land that belongs to no municipality.
func boundaryCode(next feature, name string) (string, error) {
	values := next.values()
	for _, wanted := range codeProperties {
		for _, property := range slices.Sorted(maps.Keys(values)) {
			if !strings.EqualFold(property, wanted) {
				continue
			}
			row := textfile.NewRow(name, next.line, []textfile.Column{{Name: wanted}}, map[string]string{wanted: values[property]})
			if !row.Has(wanted) {
				return "", nil
			}
			area := readAreaCode(row, wanted)
			if wanted == codeProperties[0] && zerolessMunicipality.MatchString(area) {
				area = "0" + area
			}
			return area, row.Err()
		}
	}
	return "", nil
}

// shoreM is how far off a simplified coastline a cell on land may seem to stand.
const shoreM = 500

// isWholeMap reports whether nine cells in ten stand within the boundaries. The file
// otherwise lacks the neighbours, and what lies beyond it is not the sea.
func (b *boundaries) isWholeMap(cells []Cell) bool {
	const samples = 2000
	seen, beyond := 0, 0
	for i := 0; i < len(cells); i += 1 + len(cells)/samples {
		if seen++; !b.Land()(new(earth.At(orb.Point{cells[i].Lon, cells[i].Lat})), shoreM) {
			beyond++
		}
	}
	return 10*beyond <= seen
}

// assign gives each cell the area that holds its centre. Coastlines are
// simplified and positions estimated, so a cell at sea takes the nearest area
// that its coverage meets, unless it is listed in an area that the file lacks.
func (b *boundaries) assign(cells []Cell) (notes []string, err error) {
	outside, changed, disputed, farthestM := 0, 0, 0, float64(shoreM)
	if b.isWholeMap(cells) {
		farthestM = math.Inf(1)
	}
	covered := false
	for i := range cells {
		cell := &cells[i]
		centre, radiusM := earth.At(orb.Point{cell.Lon, cell.Lat}), cmp.Or(cell.RadiusM, defaultRadiusM)
		covered = covered || b.Land()(&centre, radiusM)
		area, contested := b.AreaAt(&centre)
		if area == "" && (cell.Area == "" || b.Has(cell.Area)) {
			area = b.Nearest(&centre, min(radiusM, farthestM))
		} else if contested {
			disputed++
		}
		switch {
		case area == "":
			outside++
			continue
		case cell.Area != "" && cell.Area != area:
			changed++
		}
		cell.Area = area
	}
	if !covered {
		return nil, fmt.Errorf("%s: no cell lies in any of its areas; is it of another place, or are latitude and longitude swapped?", b.name)
	}
	for _, note := range []struct {
		count int
		what  string
	}{
		{outside, "cells lie outside every boundary, and keep the cell list's area or have none"},
		{changed, "cells lie in another area than the cell list gives, and take the boundary's"},
		{disputed, "cells lie where boundaries overlap, and take the smaller area"},
		{b.flat, "polygons enclose no ground and were skipped"},
		{b.codeless, "boundaries have no area code and were skipped"},
	} {
		if note.count > 0 {
			notes = append(notes, fmt.Sprintf("%d %s", note.count, note.what))
		}
	}
	return notes, nil
}

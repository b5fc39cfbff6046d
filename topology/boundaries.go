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

	"etwsd/internal/text/textfile"
)

// codeProperties name a boundary's area code; the first that a feature has counts.
var codeProperties = []string{"N03_007", "area_code", "code", "area"}

// squaresPerDegree is the grid that finds the boundaries near a cell.
const squaresPerDegree = 4

// boundaries is the outlines of areas.
type boundaries struct {
	name     string
	parts    []boundary
	drawn    []Boundary
	codeless int
}

type boundary struct {
	area string
	*outline
}

func readBoundaries(r io.Reader, name string) (*boundaries, error) {
	file, err := textfile.Open(r, name)
	if err != nil {
		return nil, err
	}
	read := &boundaries{name: name}
	err = eachFeature(file, name, func(next feature) error {
		area, err := boundaryCode(next, name)
		if err != nil || area == "" {
			read.codeless++
			return err
		}
		var shapes shapes
		if err := shapes.add(next.Geometry); err != nil {
			return fmt.Errorf("%s:%d: area %s: %w", name, next.line, area, err)
		}
		for _, part := range shapes {
			if !part.filled {
				return fmt.Errorf("%s:%d: area %s is a %s; a boundary must be a Polygon or a MultiPolygon", name, next.line, area, next.Geometry.Type)
			}
			read.parts = append(read.parts, boundary{area, newOutline(part)})
			read.drawn = append(read.drawn, drawnBoundary(area, next, part))
		}
		return nil
	})
	if err == nil && len(read.parts) == 0 {
		err = fmt.Errorf("%s:1: no polygon has an area code, in one of the properties %s", name, listSome(codeProperties))
	}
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

// eachSquare visits the squares of the grid that a box touches.
func eachSquare(box orb.Bound, visit func([2]int)) {
	square := func(degrees float64) int { return int(math.Floor(degrees * squaresPerDegree)) }
	for x := square(max(box.Left(), -180)); x <= square(min(box.Right(), 180)); x++ {
		for y := square(max(box.Bottom(), -90)); y <= square(min(box.Top(), 90)); y++ {
			visit([2]int{x, y})
		}
	}
}

// assign gives each cell the area that holds its centre. Coastlines are
// simplified and positions estimated, so a cell at sea takes the nearest area
// that its coverage meets.
func (b *boundaries) assign(cells []Cell) (notes []string, err error) {
	grid := map[[2]int][]*boundary{}
	for i := range b.parts {
		eachSquare(b.parts[i].bound, func(square [2]int) { grid[square] = append(grid[square], &b.parts[i]) })
	}
	nearest := func(centre orb.Point, radiusM float64) (area string) {
		eachSquare(padded(centre.Bound(), radiusM), func(square [2]int) {
			for _, part := range grid[square] {
				if distance := part.distanceM(centre, radiusM); distance <= radiusM && (area == "" || distance < radiusM) {
					area, radiusM = part.area, distance
				}
			}
		})
		return area
	}
	outside, changed := 0, 0
	for i := range cells {
		cell := &cells[i]
		centre := orb.Point{cell.Lon, cell.Lat}
		area := nearest(centre, 0)
		if area == "" {
			area = nearest(centre, cmp.Or(cell.RadiusM, defaultRadiusM))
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
	if outside == len(cells) {
		return nil, fmt.Errorf("%s: no cell lies in any of its areas; is it of another place, or are latitude and longitude swapped?", b.name)
	}
	for _, note := range []struct {
		count int
		what  string
	}{
		{outside, "cells lie outside every boundary, and keep the cell list's area or have none"},
		{changed, "cells lie in another area than the cell list gives, and take the boundary's"},
		{b.codeless, "boundaries have no area code and were skipped"},
	} {
		if note.count > 0 {
			notes = append(notes, fmt.Sprintf("%d %s", note.count, note.what))
		}
	}
	return notes, nil
}

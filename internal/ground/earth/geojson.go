package earth

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
)

// GeoJSONOrder is for errors about coordinates that look swapped.
const GeoJSONOrder = "GeoJSON puts the longitude first"

// GeoJSON is any GeoJSON object. orb's own reader takes a position that lacks a
// coordinate for one at 0, which would move a warning.
type GeoJSON struct {
	Type        string
	Coordinates json.RawMessage
	Geometry    *GeoJSON
	Geometries  []GeoJSON
	Features    []GeoJSON
}

// Figure is a polygon with its holes if Filled, or else one line or point.
type Figure struct {
	Paths  [][]orb.Point
	Filled bool
}

// Shape indexes the figure.
func (f Figure) Shape() *Shape {
	if f.Filled {
		return NewPolygon(f.Paths)
	}
	return NewLine(f.Paths[0])
}

// ReadGeoJSON gives the figures of a GeoJSON object's text.
func ReadGeoJSON(text []byte) ([]Figure, error) {
	var object GeoJSON
	if err := json.Unmarshal(text, &object); err != nil {
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(strings.ToLower(mismatch.Field), "it"), mismatch.Value)
		}
		return nil, fmt.Errorf("is not a GeoJSON object: %w", err)
	}
	return object.Figures()
}

// Figures gives the object's figures, and those of its members.
func (object GeoJSON) Figures() ([]Figure, error) {
	var list figures
	err := list.add(object)
	return list, err
}

type figures []Figure

func (s *figures) add(object GeoJSON) error {
	// Each type's coordinates are wrapped until they are as deep as a MultiPolygon's.
	kind := strings.ToLower(object.Type)
	wraps, known := map[string]int{"point": 3, "multipoint": 2, "linestring": 2, "multilinestring": 1, "polygon": 1, "multipolygon": 0}[kind]
	if !known {
		return s.addMembers(object)
	}
	var groups [][][][]*float64
	wrapped := strings.Repeat("[", wraps) + string(object.Coordinates) + strings.Repeat("]", wraps)
	if len(object.Coordinates) == 0 || json.Unmarshal([]byte(wrapped), &groups) != nil {
		return fmt.Errorf("the coordinates of a %s must be numbers in arrays nested %d deep", object.Type, 4-wraps)
	}
	filled := strings.HasSuffix(kind, "polygon")
	for _, group := range groups {
		paths, err := readPaths(group, filled)
		switch {
		case err != nil:
			return err
		case filled:
			*s = append(*s, Figure{withoutRepeats(paths), true})
		case kind == "multipoint":
			for point := range slices.Chunk(paths[0], 1) {
				*s = append(*s, Figure{Paths: [][]orb.Point{point}})
			}
		default:
			for path := range slices.Chunk(paths, 1) {
				*s = append(*s, Figure{Paths: path})
			}
		}
	}
	return nil
}

func (s *figures) addMembers(object GeoJSON) error {
	if !slices.Contains([]string{"feature", "featurecollection", "geometrycollection"}, strings.ToLower(object.Type)) {
		return fmt.Errorf("the type %q is not one of GeoJSON's, such as Polygon", object.Type)
	}
	members := slices.Concat(object.Geometries, object.Features)
	if object.Geometry != nil {
		members = append(members, *object.Geometry)
	}
	for _, member := range members {
		if err := s.add(member); err != nil {
			return err
		}
	}
	return nil
}

func readPaths(group [][][]*float64, filled bool) ([][]orb.Point, error) {
	if len(group) == 0 {
		return nil, errors.New("the geometry has no coordinates")
	}
	paths := make([][]orb.Point, len(group))
	for i, positions := range group {
		if len(positions) == 0 || filled && len(positions) < 3 {
			return nil, fmt.Errorf("a ring or line has only %d positions", len(positions))
		}
		for _, position := range positions {
			if len(position) < 2 || position[0] == nil || position[1] == nil {
				return nil, errors.New("a position needs a longitude and a latitude")
			}
			point := orb.Point{*position[0], *position[1]}
			if err := CheckPoint(point); err != nil {
				return nil, fmt.Errorf("position %v: %w (%s)", point, err, GeoJSONOrder)
			}
			paths[i] = append(paths[i], point)
		}
	}
	return paths, nil
}

// withoutRepeats keeps a ring that is listed twice, from any point and in either
// direction, from being its own hole.
func withoutRepeats(rings [][]orb.Point) [][]orb.Point {
	if len(rings) == 1 {
		return rings
	}
	cornersOf := func(ring []orb.Point) []orb.Point {
		return slices.Compact(slices.SortedFunc(slices.Values(ring), func(a, b orb.Point) int { return slices.Compare(a[:], b[:]) }))
	}
	seen := make(map[orb.Bound][]orb.Point)
	return slices.DeleteFunc(rings, func(ring []orb.Point) bool {
		bound := orb.Ring(ring).Bound()
		repeated := seen[bound] != nil && slices.Equal(cornersOf(seen[bound]), cornersOf(ring))
		if !repeated {
			seen[bound] = ring
		}
		return repeated
	})
}

// CheckPoint lets a longitude run past 180, as shapes across the Pacific do.
func CheckPoint(point orb.Point) error {
	switch lat, lon := math.Abs(point.Lat()), math.Abs(point.Lon()); {
	case lat <= 90 && lon <= 360:
		return nil
	case lat <= 180 && lon <= 90:
		return fmt.Errorf("%v is no latitude, so latitude and longitude look swapped", point.Lat())
	default:
		return errors.New("these are not degrees of longitude and latitude")
	}
}

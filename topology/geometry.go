package topology

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
)

const geoJSONOrder = "GeoJSON puts the longitude first"

// geoJSON is any GeoJSON object. orb's own reader takes a position that lacks a
// coordinate for one at 0, which would move a warning.
type geoJSON struct {
	Type        string
	Coordinates json.RawMessage
	Geometry    *geoJSON
	Geometries  []geoJSON
	Features    []geoJSON
}

// shape is a polygon with its holes if filled, or else one line or point.
type shape struct {
	paths  [][]orb.Point
	filled bool
}

type shapes []shape

func (s *shapes) add(object geoJSON) error {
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
			*s = append(*s, shape{paths, true})
		case kind == "multipoint":
			for point := range slices.Chunk(paths[0], 1) {
				*s = append(*s, shape{paths: [][]orb.Point{point}})
			}
		default:
			for path := range slices.Chunk(paths, 1) {
				*s = append(*s, shape{paths: path})
			}
		}
	}
	return nil
}

func (s *shapes) addMembers(object geoJSON) error {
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
			if err := checkPoint(point); err != nil {
				return nil, fmt.Errorf("position %v: %w (%s)", point, err, geoJSONOrder)
			}
			paths[i] = append(paths[i], point)
		}
	}
	return paths, nil
}

// checkPoint lets a longitude run past 180, as shapes across the Pacific do.
func checkPoint(point orb.Point) error {
	switch lat, lon := math.Abs(point.Lat()), math.Abs(point.Lon()); {
	case lat <= 90 && lon <= 360:
		return nil
	case lat <= 180 && lon <= 90:
		return fmt.Errorf("%v is no latitude, so latitude and longitude look swapped", point.Lat())
	default:
		return errors.New("these are not degrees of longitude and latitude")
	}
}

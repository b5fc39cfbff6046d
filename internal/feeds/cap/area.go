package cap

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
	"etwsd/topology"
)

// Area is the union of all the areas of an info block.
type Area struct {
	Polygons orb.MultiPolygon
	Circles  []topology.Circle
	Geocodes []Pair
	// Fault is the first shape that could not be read.
	Fault *textfile.Error
}

// IsEmpty reports whether the area names no place.
func (a Area) IsEmpty() bool { return len(a.Polygons)+len(a.Circles)+len(a.Geocodes) == 0 }

func (a *Alert) readArea(element *xmldoc.Element, area *Area) {
	each := func(name string, read func(words []string) error) {
		for _, shape := range element.All(name) {
			if words := strings.Fields(closeCommas(textfile.Clean(shape.Value()))); len(words) > 0 {
				if err := read(words); err != nil {
					fault := shape.Errorf("%v", err)
					if a.note(fault); area.Fault == nil {
						area.Fault = fault
					}
				}
			}
		}
	}
	each("polygon", area.addPolygon)
	each("circle", area.addCircle)
	for _, code := range pairs(element, "geocode") {
		area.Geocodes = append(area.Geocodes, Pair{code.Name, textfile.Clean(code.Value)})
	}
	for _, code := range element.All("geocode") {
		if first(code, "valueName") == nil && (code.Value() != "" || first(code, "value") != nil) {
			a.note(code.Errorf("the geocode has no valueName, so it matches no region"))
		}
	}
}

// addPolygon closes an open ring. One with no inside is kept: it still meets cells.
func (a *Area) addPolygon(words []string) error {
	var ring orb.Ring
	var lastLon, turn float64
	for i, word := range words {
		point, err := readPoint(word)
		if err != nil {
			return err
		}
		// An edge takes the short way round, which may cross the antimeridian.
		if step := point.Lon() - lastLon; i > 0 && math.Abs(step) > 180 && math.Abs(step) < 360 {
			turn -= math.Copysign(360, step)
		}
		lastLon = point.Lon()
		ring = append(ring, orb.Point{point.Lon() + turn, point.Lat()})
	}
	switch {
	case len(ring) < 3:
		return fmt.Errorf("a polygon of %d points encloses nothing", len(ring))
	case slices.ContainsFunc(ring, func(point orb.Point) bool { return math.Abs(point.Lon()) > 360 }):
		return errors.New("the polygon runs around the Earth")
	case ring[0] != ring[len(ring)-1]:
		ring = append(ring, ring[0])
	}
	a.Polygons = append(a.Polygons, orb.Polygon{ring})
	return nil
}

func (a *Area) addCircle(words []string) error {
	const halfEquatorKM = 20_038
	centre, err := readPoint(words[0])
	if err != nil {
		return err
	}
	radius, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSuffix(strings.Join(words[1:], " "), "km"), " "), 64)
	if err != nil || !(radius >= 0 && radius <= halfEquatorKM) {
		return errors.New(`a circle is "latitude,longitude radius", with the radius in kilometres`)
	}
	a.Circles = append(a.Circles, topology.Circle{Lat: centre.Lat(), Lon: centre.Lon(), RadiusM: radius * 1000})
	return nil
}

func readPoint(word string) (orb.Point, error) {
	latText, lonText, _ := strings.Cut(word, ",")
	lat, latErr := strconv.ParseFloat(latText, 64)
	lon, lonErr := strconv.ParseFloat(lonText, 64)
	switch parsed := latErr == nil && lonErr == nil; {
	case parsed && math.Abs(lat) <= 90 && math.Abs(lon) <= 180:
		return orb.Point{lon, lat}, nil
	case parsed && math.Abs(lat) <= 180 && math.Abs(lon) <= 90:
		return orb.Point{}, fmt.Errorf("in %q latitude and longitude look swapped; CAP puts the latitude first", word)
	default:
		return orb.Point{}, fmt.Errorf("%.40q is not latitude,longitude in degrees", word)
	}
}

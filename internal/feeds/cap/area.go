package cap

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
	"etwsd/topology"
)

// holeCode is the geocode in which Germany's weather service gives a polygon's hole.
const holeCode = "EXCLUDE_POLYGON"

// Area is the union of all the areas of an info block.
type Area struct {
	Polygons orb.MultiPolygon
	Circles  []topology.Circle
	Geocodes []Pair
	// Outranked is the geocodes that stand beside a shape with extent. They name the
	// districts that it lies in, and warn nobody.
	Outranked []Pair
	// Drawn is set where some shape has extent, and is no mere point, line or epicentre.
	Drawn bool
	// Fault is the first shape that could not be read.
	Fault *textfile.Error
}

// IsEmpty reports whether the area names no place.
func (a Area) IsEmpty() bool { return len(a.Polygons)+len(a.Circles)+len(a.Geocodes) == 0 }

// Codes lists all its geocodes as text, sorted and each once.
func (a Area) Codes() (codes []string) {
	for _, code := range slices.Concat(a.Geocodes, a.Outranked) {
		codes = append(codes, strings.ToLower(code.Name)+" "+code.Value)
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}

// Shapes lists its shapes as text, sorted and each once.
func (a Area) Shapes() (shapes []string) {
	for _, polygon := range a.Polygons {
		shapes = append(shapes, fmt.Sprint(polygon))
	}
	for _, circle := range a.Circles {
		shapes = append(shapes, fmt.Sprint(circle))
	}
	slices.Sort(shapes)
	return slices.Compact(shapes)
}

func coordinates(text string) []string { return strings.Fields(closeCommas(textfile.Clean(text))) }

func (a *Alert) readAreas(elements []*xmldoc.Element, isEpicentre func(topology.Circle) bool) (all Area) {
	var strayHoles []*xmldoc.Element
	for _, element := range elements {
		area := a.readShapes(element)
		for _, code := range element.All("geocode") {
			switch name, value := first(code, "valueName").Value(), first(code, "value"); {
			case name == "" && (code.Value() != "" || value != nil):
				a.note(code.Errorf("the geocode has no valueName, so it matches no region"))
			case value == nil:
			case !among(name, holeCode):
				area.Geocodes = append(area.Geocodes, Pair{name, textfile.Clean(value.Value())})
			case len(area.Polygons) > 0:
				a.cutHole(value, area.Polygons)
			default:
				strayHoles = append(strayHoles, value)
			}
		}
		drawn := slices.ContainsFunc(area.Polygons, hasExtent) ||
			slices.ContainsFunc(area.Circles, func(circle topology.Circle) bool { return circle.RadiusM > 0 && !isEpicentre(circle) })
		if drawn && area.Fault == nil { // the geocodes stand in for a shape that is lost
			area.Geocodes, area.Outranked = nil, area.Geocodes
		}
		all = Area{
			Polygons: append(all.Polygons, area.Polygons...), Circles: append(all.Circles, area.Circles...),
			Geocodes: append(all.Geocodes, area.Geocodes...), Outranked: append(all.Outranked, area.Outranked...),
			Drawn: all.Drawn || drawn, Fault: cmp.Or(all.Fault, area.Fault),
		}
	}
	for _, hole := range strayHoles {
		a.cutHole(hole, all.Polygons)
	}
	return all
}

func (a *Alert) readShapes(element *xmldoc.Element) (area Area) {
	each := func(name string, read func(words []string) error) {
		for _, shape := range element.All(name) {
			if words := coordinates(shape.Value()); len(words) > 0 {
				if err := read(words); err != nil {
					fault := shape.Errorf("%v", err)
					a.note(fault)
					area.Fault = cmp.Or(area.Fault, fault)
				}
			}
		}
	}
	each("polygon", area.addPolygon)
	each("circle", area.addCircle)
	return area
}

// hasExtent looks for a corner off the line of the others, since a ring that crosses
// itself may have a signed area of nothing.
func hasExtent(polygon orb.Polygon) bool {
	const squareMetreInDegrees = 1e-10
	ring := polygon[0]
	for i := 2; i < len(ring); i++ {
		if math.Abs(planar.Area(orb.Ring{ring[0], ring[i-1], ring[i], ring[0]})) > squareMetreInDegrees {
			return true
		}
	}
	return false
}

// cutHole gives a hole to the polygons that it lies in. Elsewhere a further ring
// would add ground, so one that lies in none is left out.
func (a *Alert) cutHole(element *xmldoc.Element, polygons orb.MultiPolygon) {
	var read Area
	if err := read.addPolygon(coordinates(element.Value())); err != nil {
		a.note(element.Errorf("the hole is ignored: %v", err))
		return
	}
	hole, placed := read.Polygons[0][0], false
	for i, polygon := range polygons {
		if liesIn(hole, polygon[0]) {
			placed = true
			if !slices.ContainsFunc(polygon[1:], func(cut orb.Ring) bool { return liesIn(hole, cut) }) {
				others := slices.DeleteFunc(polygon[1:], func(cut orb.Ring) bool { return liesIn(cut, hole) })
				polygons[i] = append(polygon[:1+len(others)], hole)
			}
		}
	}
	if !placed {
		a.note(element.Errorf("the hole lies in no polygon, and is ignored"))
	}
}

// liesIn judges by a few corners, and forgives those that rounding has put outside.
func liesIn(inner, outer orb.Ring) bool {
	const samples = 16
	corners := inner[1:]
	if !outer.Bound().Intersects(inner.Bound()) {
		return false
	}
	inside, tried := 0, min(samples, len(corners))
	for i := range tried {
		if planar.RingContains(outer, corners[i*len(corners)/tried]) {
			inside++
		}
	}
	return 4*inside >= 3*tried
}

// isEpicentre tells the circle that marks an earthquake's source, which tsunami
// warning centres draw with a radius of 1 km, from a place to warn.
func (i Info) isEpicentre() func(topology.Circle) bool {
	const markRadiusM = 1000
	seismic := sync.OnceValue(func() bool { return i.Hazard() != pws.Other })
	return func(circle topology.Circle) bool { return circle.RadiusM <= markRadiusM && seismic() }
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
	if east := ring.Bound().Right(); math.Abs(east) > 360 || ring.Bound().Left() < -360 { // longitudes from 0 to 360
		for i := range ring {
			ring[i][0] -= math.Copysign(360, east)
		}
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
	a.Circles = append(a.Circles, topology.Circle{Lat: centre.Lat(), Lon: math.Remainder(centre.Lon(), 360), RadiusM: radius * 1000})
	return nil
}

func readPoint(word string) (orb.Point, error) {
	latText, lonText, _ := strings.Cut(word, ",")
	lat, latErr := strconv.ParseFloat(latText, 64)
	lon, lonErr := strconv.ParseFloat(lonText, 64)
	switch parsed := latErr == nil && lonErr == nil; {
	case parsed && math.Abs(lat) <= 90 && math.Abs(lon) <= 360: // a shape may run on past the antimeridian
		return orb.Point{lon, lat}, nil
	case parsed && math.Abs(lat) <= 180 && math.Abs(lon) <= 90:
		return orb.Point{}, fmt.Errorf("in %q latitude and longitude look swapped; CAP puts the latitude first", word)
	default:
		return orb.Point{}, fmt.Errorf("%.40q is not latitude,longitude in degrees", word)
	}
}

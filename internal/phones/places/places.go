// Package places reads lists of places: where people stand, and where they walk to.
package places

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"etwsd/internal/phones/sim"
	"etwsd/internal/text/textfile"
)

var columns = []textfile.Column{
	{Name: "lat", Aliases: []string{"latitude", "緯度"}},
	{Name: "lon", Aliases: []string{"longitude", "lng", "long", "経度"}},
}

// Parse reads CSV with lat and lon, GeoJSON points, or a JSON list of objects
// with lat and lon. Errors begin with name, and call an entry by the noun.
func Parse(data []byte, name, noun string) (places []sim.Place, err error) {
	file, err := textfile.Open(bytes.NewReader(data), name)
	if err != nil {
		return nil, err
	}
	if file.IsJSON() {
		var text string
		if text, err = file.Text(); err != nil {
			return nil, err
		}
		if places, err = parseJSON([]byte(strings.TrimSpace(text)), noun); err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	} else {
		places, err = parseCSV(file)
	}
	if err == nil && len(places) == 0 {
		return nil, fmt.Errorf("%s: the file lists no %s", name, noun)
	}
	return places, err
}

func parseCSV(file *textfile.File) (places []sim.Place, err error) {
	err = file.EachRow(textfile.Layout{Columns: columns}, func(row *textfile.Row) {
		place := sim.Place{Lat: row.Degrees("lat"), Lon: row.Degrees("lon")}
		if math.Abs(place.Lat) > 90 {
			row.Failf("lat", "is not from -90 to 90; are lat and lon swapped?")
		}
		if math.Abs(place.Lon) > 180 {
			row.Failf("lon", "is not from -180 to 180")
		}
		places = append(places, place)
	})
	return places, err
}

// entry is a place in any of the JSON forms.
type entry struct {
	Lat, Lon, Lng *float64
	Location      *entry
	Geometry      *struct {
		Type        string
		Coordinates json.RawMessage
	}
}

func parseJSON(text []byte, noun string) (places []sim.Place, err error) {
	var collection struct{ Features []entry }
	if text[0] == '[' {
		err = json.Unmarshal(text, &collection.Features)
	} else {
		err = json.Unmarshal(text, &collection)
	}
	if err != nil && !utf8.Valid(text) {
		return nil, errors.New("the JSON is not UTF-8; save it in that encoding")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("line %d: %s cannot be a JSON %s", 1+bytes.Count(text[:mismatch.Offset], []byte("\n")), cmp.Or(strings.ToLower(mismatch.Field), "a "+noun), mismatch.Value)
	}
	if err != nil {
		return nil, err
	}
	for i, entry := range collection.Features {
		place, err := entry.place()
		if err == nil && (math.Abs(place.Lat) > 90 || math.Abs(place.Lon) > 180) {
			err = fmt.Errorf("latitude %v and longitude %v are not on Earth; are they swapped?", place.Lat, place.Lon)
		}
		if err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
		places = append(places, place)
	}
	return places, nil
}

func (e entry) place() (sim.Place, error) {
	switch lon := cmp.Or(e.Lon, e.Lng); {
	case e.Lat != nil && lon != nil:
		return sim.Place{Lat: *e.Lat, Lon: *lon}, nil
	case e.Location != nil:
		return e.Location.place()
	case e.Geometry != nil:
		var position []*float64
		if e.Geometry.Type != "Point" || json.Unmarshal(e.Geometry.Coordinates, &position) != nil || len(position) < 2 || position[0] == nil || position[1] == nil {
			return sim.Place{}, errors.New("its geometry is not a Point with two numbers")
		}
		return sim.Place{Lat: *position[1], Lon: *position[0]}, nil
	default:
		return sim.Place{}, errors.New("it has no lat and lon, location or geometry")
	}
}

package topology

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"etwsd/internal/ground/earth"
	"etwsd/internal/text/textfile"
)

// feature is a member of a GeoJSON FeatureCollection in a file.
type feature struct {
	Geometry   earth.GeoJSON
	Properties map[string]any
	line       int
}

// values gives the properties as a table would hold them.
func (f feature) values() map[string]string {
	values := make(map[string]string, len(f.Properties))
	for name, value := range f.Properties {
		if values[name] = ""; value != nil {
			values[name] = fmt.Sprint(value)
		}
	}
	return values
}

// eachFeature decodes one feature at a time, to know the line of each.
func eachFeature(file *textfile.File, name string, visit func(feature) error) error {
	text, err := file.Text()
	if err != nil {
		return err
	}
	var whole struct{ Type string }
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), &whole)); ok {
		return fmt.Errorf("%s:%d: the JSON is malformed or cut short: %w", name, textfile.LineAt(text, int(syntax.Offset)), syntax)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if !strings.EqualFold(whole.Type, "FeatureCollection") || seekFeatures(decoder) != nil || !decoder.More() {
		return fmt.Errorf("%s:1: the file is not a GeoJSON FeatureCollection with features; its type is %q", name, whole.Type)
	}
	for line, counted := 1, 0; decoder.More(); {
		start := len(text) - len(strings.TrimLeft(text[decoder.InputOffset():], ", \t\n"))
		line, counted = line+strings.Count(text[counted:start], "\n"), start
		next := feature{line: line}
		if err := decoder.Decode(&next); err != nil {
			return fmt.Errorf("%s:%d: this is not a GeoJSON feature: %w", name, line, err)
		}
		if err := visit(next); err != nil {
			return err
		}
	}
	return nil
}

// seekFeatures moves to just inside the collection's array.
func seekFeatures(decoder *json.Decoder) error {
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		if key, err = decoder.Token(); strings.EqualFold(fmt.Sprint(key), "features") {
			if open, _ := decoder.Token(); open == json.Delim('[') {
				return nil
			}
			break
		}
		err = errors.Join(err, decoder.Decode(new(json.RawMessage)))
	}
	return io.EOF
}

var positionNames = []string{"lat", "latitude", "lon", "longitude", "lng", "long"}

// eachPoint presents point features as rows of our own columns.
func eachPoint(file *textfile.File, name string, visit func(*textfile.Row)) error {
	return eachFeature(file, name, func(next feature) error {
		if !strings.EqualFold(next.Geometry.Type, "Point") {
			return fmt.Errorf("%s:%d: a cell must be a Point, and this geometry is %q; boundaries go in --areas", name, next.line, next.Geometry.Type)
		}
		var position []json.Number // a null becomes an empty value, which the row refuses
		if json.Unmarshal(next.Geometry.Coordinates, &position) != nil || len(position) < 2 {
			return fmt.Errorf("%s:%d: the coordinates of a Point must be two numbers, longitude first", name, next.line)
		}
		values := next.values()
		for property := range values {
			if slices.Contains(positionNames, strings.ToLower(property)) {
				delete(values, property) // the geometry is what a map's user moves
			}
		}
		values["lon"], values["lat"] = position[0].String(), position[1].String()
		row := textfile.NewRow(name, next.line, cellColumns, values)
		visit(row)
		return row.Err()
	})
}

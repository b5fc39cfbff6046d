package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/topology"
)

// targetFlags selects the union of its parts.
type targetFlags struct {
	All      bool         `env:"-" help:"Every cell of the network."`
	Areas    []string     `name:"area" placeholder:"CODE" help:"These areas, with their leading zeros."`
	Cells    []pws.CellID `name:"cell" placeholder:"MCC-MNC-ECI" help:"These cells."`
	TAIs     []pws.TAI    `name:"tai" placeholder:"MCC-MNC-TAC" help:"These tracking areas."`
	EAIs     []pws.EAI    `name:"eai" placeholder:"ID" help:"These emergency areas."`
	Circles  []circle     `name:"circle" sep:"none" placeholder:"LAT,LON,METRES" help:"The ground in this circle; may be repeated."`
	Geometry string       `placeholder:"FILE" help:"The ground in this GeoJSON shape."`
}

func (f targetFlags) given() bool {
	return f.All || len(f.Areas)+len(f.Cells)+len(f.TAIs)+len(f.EAIs)+len(f.Circles)+len(f.Geometry) > 0
}

func (f targetFlags) read() (target topology.Target, err error) {
	target = topology.Target{All: f.All, Areas: f.Areas, Cells: f.Cells, TAIs: f.TAIs, EAIs: f.EAIs}
	for _, next := range f.Circles {
		target.Circles = append(target.Circles, topology.Circle(next))
	}
	if f.Geometry == "" {
		return target, nil
	}
	if target.Geometry, err = readGeometry(f.Geometry); err != nil {
		return target, fmt.Errorf("--geometry: %w", err)
	}
	if !json.Valid(target.Geometry) {
		return target, fmt.Errorf("--geometry: %s is not JSON; give a GeoJSON geometry, feature or collection", f.Geometry)
	}
	return target, nil
}

// coverFlags is a warning's target.
type coverFlags struct {
	Parts targetFlags `embed:""`
	Cover cover       `placeholder:"NAME" help:"Which cells broadcast: served, centre or touch. By default served for an area with a boundary, touch for a shape, and else centre."`
}

func (f coverFlags) given() bool { return f.Parts.given() }

func (f coverFlags) lay(network *topology.Network) (*ground.Target, error) {
	target, err := f.Parts.read()
	if err != nil {
		return nil, err
	}
	return ground.Select(network, target, topology.Cover(f.Cover))
}

type cover topology.Cover

func (c *cover) UnmarshalText(text []byte) error {
	parsed, err := topology.ParseCover(string(text))
	*c = cover(parsed)
	return err
}

type circle topology.Circle

func (c *circle) UnmarshalText(text []byte) error {
	parts, fields := strings.Split(string(text), ","), []*float64{&c.Lat, &c.Lon, &c.RadiusM}
	for i, part := range parts {
		value, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || len(parts) != len(fields) || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%q is not a latitude, a longitude and a radius in metres, such as 41.83,140.7,1000", text)
		}
		*fields[i] = value
	}
	return nil
}

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"etwsd/areaplanner"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
	"etwsd/topology"
)

type relayFlag struct {
	Range metres `name:"relay-range" default:"250" help:"How far a phone relays, in metres."`
}

// metres is a distance above zero.
type metres float64

func (m *metres) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(strings.TrimSuffix(string(text), "m"), 64)
	if err != nil || !(value > 0) || math.IsInf(value, 0) {
		return fmt.Errorf("%q is not a number of metres above zero", text)
	}
	*m = metres(value)
	return nil
}

type planCommand struct {
	Files    cellFlags    `embed:""`
	Areas    []string     `name:"area" placeholder:"CODE" help:"Target these areas."`
	Cells    []pws.CellID `name:"cell" placeholder:"MCC-MNC-ECI" help:"Target these cells."`
	TAIs     []pws.TAI    `name:"tai" placeholder:"MCC-MNC-TAC" help:"Target these tracking areas."`
	EAIs     []pws.EAI    `name:"eai" placeholder:"ID" help:"Target these emergency areas."`
	Geometry string       `placeholder:"FILE" help:"Target the cells whose coverage meets this GeoJSON shape."`
	Failed   []string     `placeholder:"ENB" help:"The dead eNBs, such as 3,4."`
	Strategy string       `default:"ring" help:"How the warning gets into dead cells, such as ring, geocast or flood."`
	Relay    relayFlag    `embed:""`
	JSON     bool         `name:"json" help:"Print the plan as JSON."`
}

func (c *planCommand) Validate() error {
	if len(c.Areas)+len(c.Cells)+len(c.TAIs)+len(c.EAIs)+len(c.Geometry) == 0 {
		return errors.New("give a target with --area, --cell, --tai, --eai or --geometry")
	}
	if _, err := areaplanner.ParseStrategy(c.Strategy); err != nil {
		return fmt.Errorf("--strategy: %w", err)
	}
	return nil
}

func (c *planCommand) Run(console console) error {
	network, err := c.Files.load(console)
	if err != nil {
		return err
	}
	request := areaplanner.Request{Strategy: areaplanner.Strategy(c.Strategy), RelayRangeM: float64(c.Relay.Range)}
	target := topology.Target{Areas: c.Areas, Cells: c.Cells, TAIs: c.TAIs, EAIs: c.EAIs}
	if c.Geometry != "" {
		if target.Geometry, err = readGeometry(c.Geometry); err != nil {
			return fmt.Errorf("--geometry: %w", err)
		}
	}
	if request.Target, err = network.Select(target); err != nil {
		return err
	}
	failed, err := parseENBs(network, "--failed", c.Failed)
	if err != nil {
		return err
	}
	for _, id := range failed {
		request.Failed = append(request.Failed, network.CellsOfENB(id)...)
	}
	plan, err := areaplanner.Compute(network, request)
	if err != nil {
		return err
	}
	if c.JSON {
		encoder := json.NewEncoder(console.out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(plan)
	}
	_, err = io.WriteString(console.out, cellList("destination", plan.Destination)+cellList("forwarding", plan.Forwarding)+
		cellList("distribution", plan.Distribution)+cellList("unreachable", plan.Unreachable))
	return err
}

func readGeometry(path string) (json.RawMessage, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Document(data, "")
	return json.RawMessage(text), err
}

func cellList(name string, cells []pws.CellID) string {
	const perLine = 6
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %d\n", name, len(cells))
	for line := range slices.Chunk(cells, perLine) {
		for _, cell := range line {
			text.WriteString("  " + cell.String())
		}
		text.WriteString("\n")
	}
	return text.String()
}

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"etwsd/areaplanner"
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
	Topology string       `required:"" placeholder:"FILE" help:"The cell list."`
	Areas    []string     `name:"area" placeholder:"CODE" help:"Target these areas."`
	Cells    []pws.CellID `name:"cell" placeholder:"MCC-MNC-ECI" help:"Target these cells."`
	TAIs     []pws.TAI    `name:"tai" placeholder:"MCC-MNC-TAC" help:"Target these tracking areas."`
	EAIs     []pws.EAI    `name:"eai" placeholder:"ID" help:"Target these emergency areas."`
	Failed   []string     `placeholder:"ENB" help:"The dead eNBs, such as 3,4."`
	Strategy string       `enum:"flood,geocast,ring" default:"ring" help:"flood, geocast or ring."`
	Relay    relayFlag    `embed:""`
	JSON     bool         `name:"json" help:"Print the plan as JSON."`
}

func (c *planCommand) Validate() error {
	if len(c.Areas)+len(c.Cells)+len(c.TAIs)+len(c.EAIs) == 0 {
		return errors.New("give a target with --area, --cell, --tai or --eai")
	}
	return nil
}

func (c *planCommand) Run(console console) error {
	network, err := topology.Load(c.Topology)
	if err != nil {
		return err
	}
	request := areaplanner.Request{Strategy: areaplanner.Strategy(c.Strategy), RelayRangeM: float64(c.Relay.Range)}
	if request.Target, err = network.Select(topology.Target{Areas: c.Areas, Cells: c.Cells, TAIs: c.TAIs, EAIs: c.EAIs}); err != nil {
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

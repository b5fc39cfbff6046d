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
	"etwsd/internal/ground"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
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
	Files    cellFlags  `embed:""`
	Target   coverFlags `embed:""`
	Failed   []string   `placeholder:"ENB" help:"The dead eNBs, such as 3,4."`
	Strategy string     `default:"ring" help:"How the warning gets into dead cells, such as ring, geocast or flood."`
	Relay    relayFlag  `embed:""`
	JSON     bool       `name:"json" help:"Print the plan as JSON."`
}

func (c *planCommand) Validate() error {
	if !c.Target.given() {
		return errors.New("give a target with --area, --cell, --tai, --eai, --circle or --geometry")
	}
	if _, err := areaplanner.ParseStrategy(c.Strategy); err != nil {
		return fmt.Errorf("--strategy: %w", err)
	}
	return nil
}

func (c *planCommand) Run(console console) error {
	network, err := c.Files.load(console.err)
	if err != nil {
		return err
	}
	target, err := c.Target.lay(network)
	if err != nil {
		return err
	}
	failed, err := cellsOfENBs(network, c.Failed)
	if err != nil {
		return err
	}
	strategy, _ := areaplanner.ParseStrategy(c.Strategy) // Validate has seen it
	plan := target.Plan(ground.Request{Destination: target.Choose(failed), Failed: failed, Strategy: string(strategy), RangeM: float64(c.Relay.Range)})
	if c.JSON {
		encoder := json.NewEncoder(console.out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(struct {
			areaplanner.Plan
			Ground *ground.Shares `json:"ground,omitempty"`
		}{areaplanner.Plan(plan.Lists), plan.Shares()})
	}
	var achieved facts
	achieved.addGround(plan.Shares())
	_, err = io.WriteString(console.out, cellList("destination", plan.Destination)+cellList("forwarding", plan.Forwarding)+
		cellList("distribution", plan.Distribution)+cellList("unreachable", plan.Unreachable)+achieved.Take())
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

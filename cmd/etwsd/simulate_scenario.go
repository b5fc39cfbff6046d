package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"etwsd/areaplanner"
	"etwsd/internal/ground"
	"etwsd/internal/lab/demo"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/phones/experiment"
	"etwsd/internal/phones/places"
	"etwsd/internal/phones/sim"
	"etwsd/pws"
	"etwsd/topology"
)

// defaultPerKM2 is the journal paper's Hakodate: 389 people, 70% with a phone.
const defaultPerKM2 = 389 * 0.7

type scenarioFlags struct {
	Topology    string          `placeholder:"FILE" help:"The cell list. Without it, the demo's network and by default its warning and outage."`
	Boundaries  string          `name:"areas" placeholder:"FILE" help:"GeoJSON boundaries, which give the ground that people live on."`
	Target      coverFlags      `embed:""`
	Failed      []string        `placeholder:"ENB" help:"The dead eNBs, such as 3,4."`
	Strategies  []string        `name:"strategy" placeholder:"NAME" help:"flood, geocast, ring or lean, or several to compare; ring by default."`
	Type        pws.Hazard      `default:"tsunami" help:"The warning's type. Phones obey the geofence of a CMAS one, such as extreme."`
	Text        string          `help:"The warning's text, whose length sets the airtime."`
	Phones      []string        `placeholder:"[AREA=]N" help:"Phones in each cell, or in each cell of an area."`
	Density     *float64        `placeholder:"N" help:"Phones per km² of all other ground, however many cells cover it; 272 by default, and none with --people."`
	People      string          `placeholder:"FILE" help:"Where people stand: CSV with lat and lon, or JSON."`
	Shelters    string          `placeholder:"FILE" help:"The shelters, as CSV or JSON; at random by default."`
	CBC         string          `name:"cbc" placeholder:"URL" help:"Take the faults from a running CBC, and unless a target is given its warning and plan."`
	Credentials credentialFlags `embed:""`
	Warning     string          `placeholder:"ID" help:"The CBC's warning; the newest live one by default."`
}

// build gives a scenario for each strategy. It says on notes what it chose.
func (f scenarioFlags) build(ctx context.Context, model modelFlags, notes io.Writer) (scenarios []sim.Scenario, err error) {
	base := sim.Scenario{Type: f.Type, Text: cmp.Or(f.Text, experiment.Text), Settings: model.settings()}
	if base.Network, err = f.network(notes); err != nil {
		return nil, err
	}
	if base.People, err = f.people(base.Network); err != nil {
		return nil, err
	}
	if f.Warning != "" && (f.CBC == "" || f.Target.given()) {
		return nil, errors.New("--warning needs --cbc, and no target beside it")
	}
	if f.Topology == "" && !f.Target.given() {
		f.Target.Parts.Areas = []string{scenario.Hokuto}
		if f.Failed == nil {
			for _, enb := range demo.Outage {
				f.Failed = append(f.Failed, strconv.Itoa(enb))
			}
		}
		note(notes, "The demo's network: a warning for Hokuto, with eNBs %s dead.", cmp.Or(strings.Join(f.Failed, ","), "none"))
	}
	var target *ground.Target
	if f.Target.given() {
		if target, err = f.Target.lay(base.Network); err != nil {
			return nil, err
		}
	}
	switch {
	case f.CBC != "":
		err = f.askCBC(ctx, &base, notes)
		base.Settings.Duration = cmp.Or(model.Duration, base.Settings.Timeout)
	case f.Target.given():
		base.Failed, err = cellsOfENBs(base.Network, f.Failed)
	default:
		err = errors.New("give a target with --area, --cell, --tai, --eai, --circle or --geometry, or a CBC with --cbc")
	}
	if err != nil {
		return nil, err
	}
	if target == nil {
		target = base.Plan.Target()
	}
	return f.planEach(base, target)
}

// planEach keeps a plan that the scenario already has for its strategy.
func (f scenarioFlags) planEach(base sim.Scenario, target *ground.Target) (scenarios []sim.Scenario, err error) {
	if len(f.Strategies) == 0 {
		f.Strategies = []string{string(base.Strategy)}
	}
	for _, name := range f.Strategies {
		strategy, err := areaplanner.ParseStrategy(name)
		if err != nil {
			return nil, err
		}
		next := base
		if strategy != base.Strategy {
			next = base.Planned(target, strategy)
		}
		if !slices.ContainsFunc(scenarios, func(s sim.Scenario) bool { return s.Strategy == strategy }) {
			scenarios = append(scenarios, next)
		}
	}
	return scenarios, nil
}

func (f scenarioFlags) network(notes io.Writer) (*topology.Network, error) {
	switch {
	case f.Topology != "":
		return cellFlags{f.Topology, f.Boundaries}.load(notes)
	case f.Boundaries != "":
		return nil, errors.New("--areas needs --topology")
	case f.CBC != "":
		return nil, errors.New("--cbc needs --topology, with the file that the CBC runs on")
	default:
		return topology.Read(strings.NewReader(scenario.TopologyCSV), "the demo's topology")
	}
}

func (f scenarioFlags) people(network *topology.Network) (sim.People, error) {
	people := sim.People{PerCell: make(map[string]int), PerKM2: defaultPerKM2}
	switch {
	case f.Density != nil:
		people.PerKM2 = *f.Density
	case f.People != "":
		people.PerKM2 = 0
	case f.Topology == "" && !slices.ContainsFunc(f.Phones, func(item string) bool { return !strings.Contains(item, "=") }):
		people.PerCell = sim.JournalPeople().PerCell
	}
	for _, item := range f.Phones {
		area, number, hasArea := strings.Cut(item, "=")
		if !hasArea {
			area, number = "", item
		}
		count, err := strconv.Atoi(strings.TrimSpace(number))
		if err != nil {
			return people, fmt.Errorf("phones: %q is neither a whole number nor AREA=NUMBER", item)
		}
		if area = strings.TrimSpace(area); area == "" && f.Density != nil {
			return people, fmt.Errorf("phones: %s fills every cell, and leaves none to --density", item)
		}
		people.PerCell[area] = count
	}
	homes, err := readPlaces("people", "person", f.People)
	if err != nil {
		return people, err
	}
	for _, home := range homes {
		people.Placed = append(people.Placed, sim.Placed{Place: home})
	}
	if people.Shelters, err = readPlaces("shelters", "shelter", f.Shelters); err != nil {
		return people, err
	}
	_, err = people.Count(network)
	return people, err
}

func readPlaces(flag, noun, path string) ([]sim.Place, error) {
	if path == "" {
		return nil, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return places.Parse(data, path, noun)
}

func cellsOfENBs(network *topology.Network, names []string) (cells []pws.CellID, err error) {
	enbs, err := parseENBs(network, "--failed", names)
	for _, enb := range enbs {
		cells = append(cells, network.CellsOfENB(enb)...)
	}
	return cells, err
}

func note(notes io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(notes, format+"\n", args...) // the result does not depend on it
}

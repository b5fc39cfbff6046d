package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"etwsd/internal/phones/experiment"
	"etwsd/internal/phones/sim"
)

type simulateCommand struct {
	Experiment string `enum:",range,boundary,shelters" default:"" placeholder:"NAME" help:"Repeat one of the papers' experiments: range, boundary or shelters."`
	Town       string `enum:"hakodate,bay" default:"hakodate" help:"For range and boundary: hakodate, or the made-up bay."`
	Seed       uint64 `default:"1" help:"The first seed."`
	Seeds      int    `default:"3" help:"How many seeds to run."`

	Scenario scenarioFlags `embed:"" group:"Scenario"`
	Model    modelFlags    `embed:"" group:"Phones and radio"`
	Output   outputFlags   `embed:"" group:"Output"`
}

// modelFlags has the defaults of sim.Defaults, spelt out for --help.
type modelFlags struct {
	Range         metres        `name:"relay-range" aliases:"range" default:"250" help:"How far a phone relays, in metres. Also --range."`
	Rate          float64       `default:"4" help:"The sidelink's speed, in Mbit/s."`
	Loss          float64       `default:"0" help:"The chance that a phone misses a frame, from 0 to 1."`
	Collisions    bool          `help:"Let frames that overlap at a phone destroy each other."`
	PositionError float64       `default:"0" help:"The standard deviation of a phone's position, in metres."`
	Legacy        float64       `default:"0" help:"The share of phones that neither relay nor know zones, from 0 to 1."`
	Walk          float64       `default:"5" help:"How fast warned people walk to a shelter, in km/h."`
	Paging        time.Duration `default:"1.28s" help:"The paging cycle."`
	Primary       time.Duration `default:"4s" help:"When the first phones in coverage get the Primary Notification."`
	Secondary     time.Duration `default:"10s" help:"When they get the Secondary and the zones."`
	Kill          time.Duration `help:"When the cells stop broadcasting; at the timeout by default."`
	Timeout       time.Duration `default:"10m" help:"The warning's Timeout."`
	Duration      time.Duration `help:"How long to simulate; until the timeout by default."`
	DTN           bool          `name:"dtn" default:"true" negatable:"" help:"Let phones carry the warning and hand it over on meeting."`
	Period        time.Duration `default:"160ms" help:"The D2D period, in which phones compare IDs."`
	Earthquake    bool          `default:"true" negatable:"" help:"An earthquake warning came first, so phones listen for the sidelink."`
	Lead          time.Duration `default:"10m" help:"How long before this warning the earthquake came."`
	Listen        time.Duration `default:"1h" help:"How long phones listen after an earthquake warning."`
}

func (f modelFlags) settings() sim.Settings {
	return sim.Settings{
		RangeM: float64(f.Range), RateMbps: f.Rate, Loss: f.Loss, Collisions: f.Collisions, PositionErrorM: f.PositionError,
		Paging: f.Paging, Primary: f.Primary, Secondary: f.Secondary, Kill: f.Kill, Timeout: f.Timeout, Duration: cmp.Or(f.Duration, f.Timeout),
		DTN: f.DTN, Period: f.Period, Earthquake: f.Earthquake, Lead: f.Lead, Listen: f.Listen, Legacy: f.Legacy, WalkKMH: f.Walk,
	}
}

func (c *simulateCommand) Run(ctx context.Context, line *kong.Context, console console) error {
	if err := cmp.Or(c.refuseIdleFlags(line), c.Model.settings().Check(), c.Output.check()); err != nil {
		return err
	}
	study, err := c.study(ctx, console)
	if err != nil {
		return err
	}
	report, err := study.Run(ctx, c.Output.progress(console.err, time.Now))
	if err != nil {
		return err
	}
	return c.Output.write(console.out, report)
}

// refuseIdleFlags keeps a result from seeming to rest on a flag that had no
// effect. The environment, which other commands share, is let pass.
func (c *simulateCommand) refuseIdleFlags(line *kong.Context) error {
	refuse := func(why string, names ...string) error {
		for _, step := range line.Path {
			if step.Flag != nil && slices.Contains(names, step.Flag.Name) {
				return fmt.Errorf("--%s does not go with %s", step.Flag.Name, why)
			}
		}
		return nil
	}
	if c.Experiment == "" {
		err := refuse("a scenario of your own; it is for --experiment", "town")
		if c.Scenario.CBC != "" {
			err = cmp.Or(err, refuse("--cbc, which has its own fault list", "failed"))
		}
		if c.Scenario.CBC != "" && !c.Scenario.Target.given() {
			err = cmp.Or(err, refuse("a CBC's warning, which has its own", "timeout", "type", "text", "cover"))
		}
		return err
	}
	fixed := []string{
		"topology", "areas", "area", "cell", "tai", "eai", "circle", "geometry", "cover", "people", "failed", "strategy", "type", "text", "phones", "density", "shelters", "cbc", "warning",
		"relay-range", "timeout", "duration", "dtn", "kill", "paging", "primary", "secondary",
	}
	if c.Experiment == "shelters" {
		fixed = append(fixed, "town")
	}
	return refuse("--experiment "+c.Experiment+", which sets that itself", fixed...)
}

func (c *simulateCommand) study(ctx context.Context, console console) (experiment.Study, error) {
	seeds := experiment.Seeds{First: c.Seed, Count: c.Seeds}
	if c.Experiment == "" {
		scenarios, err := c.Scenario.build(ctx, c.Model, console.err)
		return experiment.Of(scenarios, seeds), err
	}
	town, err := map[string]func() (experiment.Town, error){"hakodate": experiment.Hakodate, "bay": experiment.Bay}[c.Town]()
	if err != nil {
		return experiment.Study{}, err
	}
	design := map[string]func(experiment.Options) (experiment.Study, error){
		"range": experiment.Range, "boundary": experiment.Boundary, "shelters": experiment.Shelters,
	}[c.Experiment]
	return design(experiment.Options{Seeds: seeds, Settings: c.Model.settings(), Town: town})
}

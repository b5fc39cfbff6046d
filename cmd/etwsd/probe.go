package main

import (
	"context"
	"fmt"

	"etwsd/cbc"
	"etwsd/internal/text/terminal"
	"etwsd/topology"
)

type probeCommand struct {
	Rehearsal dryRunFlag  `embed:""`
	Target    targetFlags `embed:"" group:"Target"`
	Client    clientFlags `embed:"" group:"Connection and output"`
}

func (*probeCommand) Help() string {
	return `Without a target it asks the whole network. The status is 0 whether or not it finds faults. Examples:

	etwsd probe --dry-run
	etwsd probe --area 01236 --json`
}

func (c *probeCommand) Validate() error { return c.Rehearsal.check() }

func (c *probeCommand) Run(ctx context.Context, console console) error {
	var target *topology.Target
	if c.Target.given() {
		chosen, err := c.Target.read()
		if err != nil {
			return err
		}
		target = &chosen
	}
	s := c.Client.open(console)
	if c.Rehearsal.DryRun {
		cells, err := s.CountCells(ctx, target)
		if err != nil {
			return s.failed(err, "")
		}
		return s.show(fmt.Appendf(nil, `{"dry_run":true,"cells":%d}`, cells), func() string {
			return fmt.Sprintf("Dry run: nothing was sent. Cells that would be probed: %d.\n", cells)
		})
	}
	reply, err := s.Probe(ctx, target)
	if err != nil {
		return s.failed(err, "The probe may have run. Run it again: probing twice is harmless.")
	}
	return s.show(reply.JSON, func() string { return probeText(reply.Value.ProbeResult) })
}

func probeText(result cbc.ProbeResult) string {
	text := terminal.Text(fmt.Sprintf("Cells probed: %d (%s).", result.Cells, countsText(result.Counts))) + "\n"
	if unknown := result.Cells - result.Counts[cbc.CellBroadcasting] - result.Counts[cbc.CellFailed]; unknown > 0 {
		text += fmt.Sprintf("Nothing is proved about %d of them; see the MME's own list with: etwsd faults --url MME\n", unknown)
	}
	return text + faultsText(result.Faults)
}

package main

import (
	"context"
	"net/http"

	"etwsd/cbc"
)

type killCommand struct {
	ID        warningID   `arg:"" help:"The warning, as etwsd warnings lists it."`
	Rehearsal dryRunFlag  `embed:""`
	Client    clientFlags `embed:"" group:"Connection and output"`
}

func (*killCommand) Help() string {
	return `Killing a warning twice is harmless. Examples:

	etwsd kill 1 --dry-run
	etwsd kill 1

Exit status:

	0  An MME accepted the stop, or nothing was left to stop.
	3  Stored, but cells may still broadcast; or sent, but not stored. The CBC keeps trying.
	5  Refused.
	6  The CBC cannot be reached. The warning goes on.
	7  The kill may not have arrived. Run it again.`
}

func (c *killCommand) Validate() error { return c.Rehearsal.check() }

func (c *killCommand) Run(ctx context.Context, console console) error {
	s := c.Client.open(console)
	act, ifArrived := s.Kill, "The warning may still be on the air. Run this again: killing twice is harmless."
	if c.Rehearsal.DryRun {
		act, ifArrived = s.Warning, ""
	}
	reply, err := act(ctx, string(c.ID))
	if err != nil {
		return s.failed(err, ifArrived)
	}
	status, verdict := 0, "Killed."
	switch {
	case c.Rehearsal.DryRun && reply.Value.Ended.IsZero():
		verdict = "Dry run: this warning would be killed. It goes on."
	case reply.Status == http.StatusAccepted:
		status, verdict = storedStatus, "Stored, but no MME has accepted the stop, so cells may still broadcast. The CBC keeps trying."
	case c.Rehearsal.DryRun, reply.Value.State == cbc.Expired:
		verdict = "It had already ended."
	}
	return s.conclude(status, reply.JSON, func() string { return outcomeText(verdict, reply.Value) })
}

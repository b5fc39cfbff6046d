package main

import (
	"context"
	"fmt"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/node"
	"etwsd/pws"
)

type checkENBCommand struct {
	S1      string       `name:"s1" env:"ETWSD_S1" default:"127.0.0.1:36412" help:"Where the eNB connects."`
	Wait    positive     `default:"5m" help:"How long to wait for an eNB."`
	Timeout positive     `name:"confirm-timeout" default:"2s" help:"How long the eNB has for each answer."`
	Cells   []pws.CellID `name:"cell" placeholder:"MCC-MNC-ECI" help:"All of the eNB's cells. By default they are taken from its first answer."`
	EAI     *pws.EAI     `name:"eai" placeholder:"ID" help:"An emergency area of the eNB; without it that case is skipped."`
	Shared  checkFlags   `embed:""`
}

func (*checkENBCommand) Help() string {
	return `Only the ETWS test identifier and two of the operator's range are sent, which phones do not show. Two cases are Kill All, which also stops other people's messages in that eNB.

` + checkStatusHelp
}

func (c *checkENBCommand) Validate() error {
	if c.EAI != nil && *c.EAI > pws.MaxEAI {
		return fmt.Errorf("--eai must be at most %d", pws.MaxEAI)
	}
	return c.Shared.validate()
}

func (c *checkENBCommand) Run(ctx context.Context, console console) error {
	report, err := node.CheckENB(ctx, c.Shared.place(console), c.S1, time.Duration(c.Wait), check.ENBOptions{
		Hazard: c.Shared.hazard(), Timeout: time.Duration(c.Timeout), Cells: c.Cells, EAI: c.EAI, Progress: c.Shared.progress(console),
	})
	return c.Shared.conclude(ctx, console, report, err)
}

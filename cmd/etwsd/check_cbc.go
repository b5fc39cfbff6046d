package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/node"
	"etwsd/pws"
)

// The commands have no variables, so that none is run by surprise.
type checkCBCCommand struct {
	SBc     string     `name:"sbc" env:"ETWSD_SBC" default:"127.0.0.1:29168" help:"Where the CBC connects."`
	CBC     string     `name:"cbc" env:"ETWSD_CHECK_CBC_CBC" placeholder:"ADDR" help:"Connect to a CBC that listens here, in place of waiting at --sbc."`
	Cell    pws.CellID `env:"ETWSD_CHECK_CBC_CELL" default:"001-01-257" help:"A cell of a macro eNB that the CBC can send to."`
	TAI     pws.TAI    `name:"tai" env:"ETWSD_CHECK_CBC_TAI" default:"001-01-1" help:"That cell's tracking area."`
	Post    string     `env:"-" placeholder:"COMMAND" help:"A shell command that gives the CBC a warning. Without it you are prompted."`
	Cancel  string     `env:"-" placeholder:"COMMAND" help:"A shell command that cancels it. Without it you are prompted."`
	Wait    positive   `default:"5m" help:"How long to wait for the CBC, and for each warning to be posted or cancelled."`
	Timeout positive   `name:"answer-timeout" env:"ETWSD_CHECK_CBC_ANSWER_TIMEOUT" default:"3s" help:"How long the CBC has for each reaction."`
	Shared  checkFlags `embed:""`
}

func (*checkCBCCommand) Help() string {
	return `The check needs four warnings posted and cancelled. It asks for the ETWS test identifier, which phones do not show, and grades whichever comes. Unlink the CBC from real MMEs first.

The commands get CHECK_NUMBER (1 to 4), CHECK_IDENTIFIER, CHECK_TEXT, CHECK_CELL and CHECK_TAI in their environment, and --cancel gets what --post printed as CHECK_POSTED.

` + checkStatusHelp
}

func (c *checkCBCCommand) Validate() error {
	if c.Cell.PLMN != c.TAI.PLMN {
		return errors.New("--cell and --tai must be of one network")
	}
	return c.Shared.validate()
}

func (c *checkCBCCommand) Run(ctx context.Context, console console) error {
	sbc := node.Endpoint{Flag: "--sbc", Address: c.SBc, Listen: true}
	if c.CBC != "" {
		sbc = node.Endpoint{Flag: "--cbc", Address: c.CBC}
	}
	prompt := func(request string) { _, _ = fmt.Fprintln(console.err, ">>>", request) } // there is nowhere else to say it
	report, err := node.CheckCBC(ctx, c.Shared.place(console), sbc, check.CBCOptions{
		Operator: check.Operator{Post: shellHook(c.Post), Cancel: shellHook(c.Cancel), Prompt: prompt},
		Hazard:   c.Shared.hazard(), Wait: time.Duration(c.Wait), Timeout: time.Duration(c.Timeout),
		Cell: c.Cell, TAI: c.TAI, Progress: c.Shared.progress(console),
	})
	return c.Shared.conclude(ctx, console, report, err)
}

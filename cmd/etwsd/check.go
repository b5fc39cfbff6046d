package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/node"
	"etwsd/pws"
)

// notCheckedStatus tells a check that never ran from one that failed.
const notCheckedStatus = 3

type checkCommand struct {
	ENB checkENBCommand `cmd:"" name:"enb" help:"Play the MME to one eNB, and grade it against TS 36.413."`
}

type checkENBCommand struct {
	S1      string       `name:"s1" env:"ETWSD_S1" default:"127.0.0.1:36412" help:"Where the eNB connects."`
	Wait    positive     `default:"5m" help:"How long to wait for an eNB."`
	Timeout positive     `name:"confirm-timeout" default:"2s" help:"How long the eNB has for each answer."`
	Cells   []pws.CellID `name:"cell" placeholder:"MCC-MNC-ECI" help:"All of the eNB's cells. By default they are taken from its first answer."`
	EAI     *pws.EAI     `name:"eai" placeholder:"ID" help:"An emergency area of the eNB; without it that case is skipped."`
	Live    *pws.Hazard  `name:"live-identifier" env:"-" placeholder:"TYPE" help:"Send real warnings of this type, such as earthquake, instead of tests. Phones in range WILL show them."`
	JSON    bool         `name:"json" help:"Print the report as JSON."`
	JUnit   string       `name:"junit" placeholder:"FILE" help:"Also write the report as JUnit XML."`
	Node    nodeFlags    `embed:""`
}

func (c *checkENBCommand) Help() string {
	return `Only the ETWS test identifier and one of the operator's range are sent, which phones do not show. One case is Kill All, which also stops other people's messages in that eNB.

Exit status: 0 if no case failed, 1 if one did, 3 if the check could not be run to its end.`
}

func (c *checkENBCommand) Validate() error {
	if c.EAI != nil && *c.EAI > pws.MaxEAI {
		return fmt.Errorf("--eai must be at most %d", pws.MaxEAI)
	}
	return nil
}

func (c *checkENBCommand) Run(ctx context.Context, console console) error {
	options := check.Options{Hazard: pws.Test, Timeout: time.Duration(c.Timeout), Cells: c.Cells, EAI: c.EAI}
	if c.Live != nil {
		options.Hazard = *c.Live
	}
	if !c.JSON {
		options.Progress = func(result check.Result) { _, _ = io.WriteString(console.out, result.Text()) } // the summary reports a failure
	}
	report, err := node.CheckENB(ctx, node.CheckOptions{
		Check: options, Wire: c.Node.wire(), S1: c.S1, Wait: time.Duration(c.Wait), Log: c.Node.logger(console),
	})
	if report.Results != nil {
		err = errors.Join(err, c.print(report, console.out), ctx.Err())
	}
	switch {
	case err != nil:
		return exitError{err, notCheckedStatus}
	case report.Failed > 0:
		return fmt.Errorf("the eNB failed %d of %d cases", report.Failed, len(report.Results))
	}
	return nil
}

func (c *checkENBCommand) print(report check.Report, out io.Writer) (err error) {
	if c.JSON {
		err = printJSON(out, report)
	} else {
		_, err = io.WriteString(out, "\n"+report.Summary())
	}
	if err != nil || c.JUnit == "" {
		return err
	}
	data, err := report.JUnit()
	if err != nil {
		return err
	}
	return os.WriteFile(c.JUnit, data, 0o666)
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

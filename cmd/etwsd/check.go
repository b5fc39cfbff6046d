package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"etwsd/internal/lab/check"
	"etwsd/internal/node"
	"etwsd/internal/text/terminal"
	"etwsd/pws"
)

// notCheckedStatus tells a check that never ran from one that failed.
const notCheckedStatus = 3

const checkStatusHelp = "Exit status: 0 if no case failed, 1 if one did, 3 if the check could not be run to its end."

type checkCommand struct {
	ENB checkENBCommand `cmd:"" name:"enb" help:"Play the MME to one eNB, and grade it against TS 36.413."`
	MME checkMMECommand `cmd:"" name:"mme" help:"Play a CBC and three eNBs around an MME, and grade it against TS 29.168."`
	CBC checkCBCCommand `cmd:"" name:"cbc" help:"Play the MME to a CBC, and grade it against TS 29.168 and TS 23.041."`
}

// checkFlags is what the three checks share.
type checkFlags struct {
	Live  *pws.Hazard `name:"live-identifier" env:"-" placeholder:"TYPE" help:"Send real warnings of this type, such as earthquake, instead of tests. Phones in range WILL show them."`
	JSON  bool        `name:"json" help:"Print the report as JSON."`
	JUnit string      `name:"junit" placeholder:"FILE" help:"Also write the report as JUnit XML."`
	Node  nodeFlags   `embed:""`
}

func (f checkFlags) validate() error {
	if f.Live != nil && *f.Live == pws.Custom {
		return errors.New("--live-identifier: custom has no identifier of its own")
	}
	return nil
}

func (f checkFlags) hazard() pws.Hazard {
	if f.Live != nil {
		return *f.Live
	}
	return pws.Test
}

func (f checkFlags) place(console console) node.CheckPlace {
	return node.CheckPlace{Wire: f.Node.wire(), Log: f.Node.logger(console)}
}

func (f checkFlags) progress(console console) func(check.Result) {
	if f.JSON {
		return nil
	}
	return func(result check.Result) { _, _ = io.WriteString(console.out, result.Text()) } // the summary reports a failure
}

// conclude prints the report, as far as the check came, and gives the command's outcome.
func (f checkFlags) conclude(ctx context.Context, console console, report check.Report, err error) error {
	if report.Results != nil {
		err = errors.Join(err, f.print(report, console.out))
		if ctx.Err() != nil {
			err = errors.Join(err, errors.New("the check was interrupted"))
		}
	}
	if report.Incomplete != "" {
		err = errors.Join(err, errors.New(terminal.Text(report.Incomplete)))
	}
	switch {
	case err != nil:
		return exitError{err, notCheckedStatus}
	case report.Failed > 0:
		return fmt.Errorf("the %s failed %d of %d cases", report.Node, report.Failed, len(report.Results))
	}
	return nil
}

func (f checkFlags) print(report check.Report, out io.Writer) error {
	text := "\n" + report.Summary()
	if f.JSON {
		document, err := json.MarshalIndent(report, "", "  ")
		if err != nil {
			return err
		}
		text = terminal.JSON(document) + "\n"
	}
	if _, err := io.WriteString(out, text); err != nil || f.JUnit == "" {
		return err
	}
	data, err := report.JUnit()
	if err == nil {
		err = os.WriteFile(f.JUnit, data, 0o666)
	}
	if err != nil {
		return fmt.Errorf("--junit: %w", err)
	}
	return nil
}

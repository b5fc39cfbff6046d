// Command etwsd emulates the part of an LTE core that carries earthquake and
// tsunami warnings.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"etwsd/internal/text/terminal"
)

const usageStatus = 2

type commandLine struct {
	Demo   demoCommand   `cmd:"" help:"Show the whole story on loopback, with no set-up."`
	Lab    labCommand    `cmd:"" help:"Run a CBC and an MME for the eNB on your desk, with no file."`
	CBC    cbcCommand    `cmd:"" name:"cbc" help:"Run a Cell Broadcast Centre: warnings in over HTTP, out over SBc-AP."`
	MME    mmeCommand    `cmd:"" name:"mme" help:"Run an MME: SBc-AP in, S1-AP out, and the fault list."`
	ENB    enbCommand    `cmd:"" name:"enb" help:"Run one emulated eNB for each eNB of a topology, and print what they broadcast."`
	Check  checkCommand  `cmd:"" help:"Grade someone else's node."`
	Plan   planCommand   `cmd:"" help:"Plan a warning around dead eNBs, offline."`
	Decode decodeCommand `cmd:"" help:"Tell each warning's story from a capture, or turn PDUs in hex into JSON."`
	Encode encodeCommand `cmd:"" help:"Turn that JSON back into hex."`

	Simulate simulateCommand `cmd:"" help:"Simulate the phones: who is alerted, how soon, and who wrongly."`
	Bench    benchCommand    `cmd:"" help:"Time a warning to many eNBs, beside the bare transport."`

	Store      storeCommand      `cmd:"" help:"Move a CBC's store."`
	Version    versionCommand    `cmd:"" help:"Print the version."`
	Completion completionCommand `cmd:"" help:"Print a script that completes commands and flags in your shell."`
	Complete   completeCommand   `cmd:"" name:"__complete" hidden:"" passthrough:""`

	Send     sendCommand     `cmd:"" group:"clients" help:"Send a warning, or replace one."`
	SIB      sibCommand      `cmd:"" name:"sib" group:"clients" help:"Print a warning's SIBs, or the settings with which srsENB broadcasts it."`
	Kill     killCommand     `cmd:"" group:"clients" help:"Stop a warning."`
	Warnings warningsCommand `cmd:"" group:"clients" help:"List the warnings, or show how far one has come."`
	Faults   faultsCommand   `cmd:"" group:"clients" help:"List or watch the faulty eNBs of a CBC or an MME."`
	Probe    probeCommand    `cmd:"" group:"clients" set:"answer_timeout=2m" help:"Find dead eNBs now, with a message under an operator's identifier."`
}

// exitError ends a command with a status other than 1.
type exitError struct {
	error
	status int
}

// quietExit ends a command whose output has said why its status is not 0.
type quietExit int

func (q quietExit) Error() string { return fmt.Sprint("status ", int(q)) }

// console is where a command reads, and writes its results and its log.
type console struct {
	in       io.Reader
	out, err io.Writer
}

func (c console) logger(level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(c.err, &slog.HandlerOptions{Level: level}))
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	status := run(ctx, os.Args[1:], console{os.Stdin, os.Stdout, os.Stderr})
	stop()
	os.Exit(status)
}

func newParser(ctx context.Context, console console) *kong.Kong {
	return kong.Must(&commandLine{},
		kong.Name("etwsd"),
		kong.Description("An emulator of the LTE core that carries earthquake and tsunami warnings. Start with: etwsd demo"),
		kong.ExplicitGroups([]kong.Group{{Key: clientGroup, Title: "Clients of a running node:"}}),
		kong.Vars{"answer_timeout": "15s"},
		kong.PostBuild(separateVariables),
		kong.DefaultEnvars("ETWSD"),
		kong.Writers(console.out, console.err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(console))
}

func run(ctx context.Context, args []string, console console) int {
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "--version":
		args = []string{"version"}
	}
	parser := newParser(ctx, console)
	command, err := parser.Parse(args)
	if err != nil {
		parser.Errorf("%s (see --help)", terminal.Lines(hideAddresses(err.Error(), args)))
		return usageStatus
	}
	if err = command.Run(); err == nil {
		return 0
	}
	if status, ok := errors.AsType[quietExit](err); ok {
		return int(status)
	}
	_, _ = fmt.Fprintln(console.err, "etwsd: error:", terminal.Lines(hideAddresses(err.Error(), args))) // there is nowhere else to say it
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.status
	}
	return 1
}

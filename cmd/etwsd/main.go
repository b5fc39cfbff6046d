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
)

const usageStatus = 2

type commandLine struct {
	Demo   demoCommand   `cmd:"" help:"Show the whole story on loopback, with no set-up."`
	CBC    cbcCommand    `cmd:"" name:"cbc" help:"Run a Cell Broadcast Centre: warnings in over HTTP, out over SBc-AP."`
	MME    mmeCommand    `cmd:"" name:"mme" help:"Run an MME: SBc-AP in, S1-AP out, and the fault list."`
	ENB    enbCommand    `cmd:"" name:"enb" help:"Run one emulated eNB for each eNB of a topology, and print what they broadcast."`
	Check  checkCommand  `cmd:"" help:"Grade someone else's node."`
	Plan   planCommand   `cmd:"" help:"Plan a warning around dead eNBs, offline."`
	Decode decodeCommand `cmd:"" help:"Turn PDUs in hex on standard input into JSON."`
	Encode encodeCommand `cmd:"" help:"Turn that JSON back into hex."`

	Simulation simulationCommands `embed:""`
}

// exitError ends a command with a status other than 1.
type exitError struct {
	error
	status int
}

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

func run(ctx context.Context, args []string, console console) int {
	parser := kong.Must(&commandLine{},
		kong.Name("etwsd"),
		kong.Description("An emulator of the LTE core that carries earthquake and tsunami warnings. Start with: etwsd demo"),
		kong.DefaultEnvars("ETWSD"),
		kong.Writers(console.out, console.err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(console))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		parser.Errorf("%v (see --help)", err)
		return usageStatus
	}
	if err := command.Run(); err != nil {
		_, _ = fmt.Fprintln(console.err, "etwsd: error:", err) // there is nowhere else to say it
		if exit, ok := errors.AsType[exitError](err); ok {
			return exit.status
		}
		return 1
	}
	return 0
}

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"

	"etwsd/internal/lab/bench"
	"etwsd/internal/sctp/transport"
)

type benchCommand struct {
	ENBs      int        `name:"enbs" env:"ETWSD_ENBS" default:"1000" help:"How many eNBs, each with its own association."`
	MMEs      int        `name:"mmes" default:"1" help:"How many MMEs, each a process with tracking areas of its own."`
	Cells     int        `default:"3" help:"Cells in each eNB."`
	AreaSide  int        `default:"10" help:"The side of a square tracking area, in eNBs."`
	Dead      float64    `placeholder:"SHARE" help:"The share of the eNBs, such as 0.2, that have no link and are known to be dead."`
	Rounds    int        `default:"20" help:"How many warnings to time."`
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP."`
	UDPBuffer int        `name:"udp-buffer" placeholder:"BYTES" help:"Measure as if the system capped UDP receive buffers at this size; Linux's default is 212992."`
	Profiles  string     `placeholder:"DIR" help:"Write CPU profiles of the CBC and each MME for each warning."`
	JSON      bool       `name:"json" help:"Print JSON."`
	LogLevel  slog.Level `default:"error" help:"debug, info, warn or error."`
	Serve     bool       `name:"serve-enbs" hidden:"" help:"Be the eNBs, or an MME, of another run."`
}

func (c *benchCommand) Run(ctx context.Context, console console) error {
	log := console.logger(c.LogLevel)
	if c.Serve {
		return bench.Serve(console.in, console.out, log)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	result, err := bench.Run(ctx, bench.Options{
		Shape: bench.Shape{ENBs: c.ENBs, CellsPerENB: c.Cells, AreaSide: c.AreaSide},
		MMEs:  c.MMEs, Dead: c.Dead, Rounds: c.Rounds, Transport: transport.Kind(c.Transport), UDPBuffer: c.UDPBuffer, Profiles: c.Profiles,
		Command: []string{self, "bench", "--serve-enbs", "--log-level", c.LogLevel.String()}, CommandLog: os.Stderr, Log: log,
	})
	if err != nil {
		return err
	}
	if c.JSON {
		encoder := json.NewEncoder(console.out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(result)
	}
	return printBench(console.out, result)
}

func printBench(out io.Writer, r bench.Result) error {
	times := func(s bench.Spread) string { return fmt.Sprintf("%9.1f %9.1f %9.1f", s.Median, s.Min, s.Max) }
	mmes := "one MME"
	if r.MMEs > 1 {
		mmes = fmt.Sprint(r.MMEs, " MMEs")
	}
	companions := " none"
	if c := r.Companions; c.S1.Sent > 0 {
		companions = fmt.Sprintf(`
POST to last Confirm %s
S1-AP to the eNBs    %d requests, %d bytes
SBc-AP to the MME    %d requests, %d bytes`, times(c.LastConfirm), c.S1.Sent, c.S1.SentBytes, c.SBc.Received, c.SBc.ReceivedBytes)
	}
	_, err := fmt.Fprintf(out, `%d eNBs (%d dead) with %d cells in all, %s, %d rounds, transport %s

milliseconds            median       min       max
POST to answer       %s
POST to last Confirm %s
bare transport       %s

ratio                %.2f
false faults         %d
MME memory           %.1f KB per association
S1-AP to the eNBs    %d requests, %d bytes
SBc-AP to the MME    %d requests, %d bytes
SBc-AP, both ways    %d bytes for the first warning, %d for the last, %d in the whole run
background S1-AP     %d requests during the warnings, %d during the bare transport

companions:%s
`, r.ENBs, r.DeadENBs, r.ENBs*r.CellsPerENB, mmes, r.Rounds, r.Transport, times(r.Answer), times(r.Warning), times(r.Bare),
		r.Ratio, r.FalseFaults, float64(r.BytesPerAssociation)/1000, r.S1.Sent, r.S1.SentBytes, r.SBc.Received, r.SBc.ReceivedBytes,
		r.FirstSBc.Bytes(), r.SBc.Bytes(), r.TotalSBc.Bytes(), r.Background.Warning, r.Background.Bare, companions)
	return err
}

package main

import (
	"context"
	"log/slog"

	"etwsd/internal/lab/demo"
	"etwsd/internal/sctp/transport"
)

type demoCommand struct {
	Once      bool       `help:"Exit after the story, with status 0 only if all of it happened."`
	Pcap      string     `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	Air       airFlag    `embed:""`
	HTTP      string     `name:"http" placeholder:"ADDR" help:"Where the CBC's routes are served: 127.0.0.1:8080, or a free port if that is taken."`
	NoAuth    bool       `help:"Let --http be off loopback; the demo has no tokens."`
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP."`
	LogLevel  slog.Level `default:"error" help:"debug, info, warn or error."`
}

func (c *demoCommand) Validate() error { return c.Air.check(c.Pcap) }

func (c *demoCommand) Run(ctx context.Context, console console) error {
	return demo.Run(ctx, demo.Options{
		Once: c.Once, Pcap: c.Pcap, AirPcap: c.Air.AirPcap, HTTP: c.HTTP, Open: c.NoAuth,
		Transport: transport.Kind(c.Transport), Out: console.out, Log: console.logger(c.LogLevel),
	})
}

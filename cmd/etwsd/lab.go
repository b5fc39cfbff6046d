package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"

	"github.com/paulmach/orb"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/lab/enb"
	"etwsd/internal/lab/workbench"
	"etwsd/internal/node"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/text/terminal"
)

type labCommand struct {
	S1         string      `name:"s1" env:"ETWSD_S1" default:"127.0.0.1:36412" help:"Where eNBs connect; 0.0.0.0 for those on other machines."`
	HTTP       string      `name:"http" placeholder:"ADDR" help:"Where the console and the CBC's routes are served: 127.0.0.1:8080, or a free port if that is taken."`
	Topology   string      `placeholder:"FILE" help:"A cell list. Other eNBs are still taken, and their cells learnt."`
	Boundaries string      `name:"areas" placeholder:"FILE" help:"GeoJSON boundaries for it."`
	Regions    []string    `placeholder:"FILE" help:"Tables from issuers' regions to its areas."`
	Emulate    bool        `help:"Also run the eNBs of --topology, to fail and restore in the console."`
	Air        airFlag     `embed:""`
	At         *position   `placeholder:"LAT,LON" help:"Where learnt eNBs are put on the map: by default at 0,0, or south of --topology."`
	Profile    string      `enum:"etws,wea,eu-alert" default:"etws" help:"What a CAP alert becomes: etws, wea or eu-alert."`
	Data       string      `env:"ETWSD_LAB_DATA" placeholder:"DIR" help:"Keep the stores here. By default they go when the lab ends."`
	Transport  string      `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, which real eNBs need, or SCTP over UDP."`
	UDPPort    uint16      `name:"udp-port" default:"9899" help:"The MME's UDP port, for both interfaces."`
	Pcap       string      `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	LogLevel   slog.Level  `default:"warn" help:"debug, info, warn or error."`
	Access     accessFlags `embed:"" group:"Access to the HTTP routes"`
}

type position orb.Point

func (p *position) UnmarshalText(text []byte) error {
	var centre circle
	if centre.UnmarshalText([]byte(string(text)+",0")) != nil || math.Abs(centre.Lat) > 85 || math.Abs(centre.Lon) > 180 {
		return fmt.Errorf("%q is not a latitude up to 85 and a longitude, such as 41.83,140.7", text)
	}
	*p = position{centre.Lon, centre.Lat}
	return nil
}

func (c *labCommand) Validate() error {
	switch {
	case c.Topology == "" && (c.Emulate || c.Boundaries != "" || len(c.Regions) > 0):
		return errors.New("--emulate, --areas and --regions need --topology")
	case c.Air.AirPcap != "" && !c.Emulate:
		return errors.New("--air-pcap needs --emulate: only an emulated cell's air is known. For eNBs in another process, give it to etwsd enb")
	}
	return c.Air.check(c.Pcap)
}

func (c *labCommand) Run(ctx context.Context, console console) (err error) {
	out := terminal.NewQueue(console.out)
	defer func() { err = errors.Join(err, out.Close()) }()
	options := workbench.Options{
		CBC:  node.CBCOptions{HTTP: c.HTTP, Data: c.Data, Policy: intake.Policy{Profile: c.Profile}},
		Wire: node.Wire{Transport: transport.Kind(c.Transport), UDPPort: int(c.UDPPort), Pcap: c.Pcap},
		S1:   c.S1, Strangers: &workbench.Strangers{Out: out}, Log: console.logger(c.LogLevel),
	}
	if options.CBC.Access, err = c.Access.load(); err != nil {
		return err
	}
	options.CBC.Config.Plain = c.Topology == "" // made-up places give nothing to relay by
	if c.Topology != "" {
		tables, err := intake.Files{Topology: c.Topology, Areas: c.Boundaries, Regions: c.Regions}.Load(console.logger(slog.LevelWarn))
		if err != nil {
			return err
		}
		options.CBC.Config.Topology, options.CBC.Regions, options.Strangers.At = tables.Network, tables.Regions, workbench.Beside(tables.Network)
	}
	if c.At != nil {
		options.Strangers.At = orb.Point(*c.At)
	}
	if c.Emulate {
		options.ENBs = &enb.Config{Observe: (&airPrinter{out: out}).print, AirPcap: c.Air.AirPcap}
	}
	bench, err := workbench.Start(ctx, options)
	if err != nil {
		return err
	}
	if err := bench.Welcome(out); err != nil {
		return errors.Join(err, bench.Stop())
	}
	return bench.Wait(ctx)
}

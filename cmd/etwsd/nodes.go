package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/demo"
	"etwsd/internal/enb"
	"etwsd/internal/node"
	"etwsd/internal/transport"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/topology"
)

// nodeFlags is what the three nodes share.
type nodeFlags struct {
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP; auto takes the kernel's where there is one."`
	UDPPort   uint16     `name:"udp-port" default:"9899" help:"The MME's UDP port, for both interfaces."`
	Pcap      string     `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	LogLevel  slog.Level `default:"info" help:"debug, info, warn or error."`
}

func (f nodeFlags) wire() node.Wire {
	return node.Wire{Transport: transport.Kind(f.Transport), UDPPort: int(f.UDPPort), Pcap: f.Pcap}
}

// positive is a duration above zero.
type positive time.Duration

func (p *positive) UnmarshalText(text []byte) error {
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration <= 0 {
		return fmt.Errorf("%q is not a duration above zero, such as 2s or 500ms", text)
	}
	*p = positive(duration)
	return nil
}

type mmeCommand struct {
	S1             string    `name:"s1" env:"ETWSD_S1" default:"127.0.0.1:36412" help:"Where eNBs connect."`
	SBc            string    `name:"sbc" default:"127.0.0.1:29168" help:"Where CBCs connect."`
	HTTP           string    `name:"http" default:"127.0.0.1:8081" help:"Where the REST routes are served."`
	Data           string    `default:"etwsd-data" help:"The directory of the store."`
	Topology       string    `placeholder:"FILE" help:"The cell list. With it, eNBs that never connect are missed."`
	ConfirmTimeout positive  `default:"2s" help:"How long an eNB has to confirm."`
	Node           nodeFlags `embed:""`
}

func (c *mmeCommand) Run(ctx context.Context, console console) (err error) {
	config := mme.Config{ConfirmTimeout: time.Duration(c.ConfirmTimeout), Log: console.logger(c.Node.LogLevel)}
	if c.Topology != "" {
		if config.Topology, err = topology.Load(c.Topology); err != nil {
			return err
		}
	}
	running, err := node.StartMME(ctx, node.MMEOptions{Config: config, Wire: c.Node.wire(), S1: c.S1, SBc: c.SBc, HTTP: c.HTTP, Data: c.Data})
	if err != nil {
		return err
	}
	return running.Wait()
}

type cbcCommand struct {
	MMEs              []string      `name:"mme" default:"127.0.0.1:29168" help:"An MME's SBc-AP address; may be repeated."`
	Topology          string        `required:"" placeholder:"FILE" help:"The cell list."`
	Regions           string        `placeholder:"FILE" help:"The table from JMA's regions to areas; telegrams need it."`
	HTTP              string        `name:"http" default:"127.0.0.1:8080" help:"Where the REST routes are served."`
	Data              string        `default:"etwsd-data" help:"The directory of the store."`
	Relay             relayFlag     `embed:""`
	DefaultTimeout    positive      `default:"10m" help:"The life of a warning that gives no timeout_s, and of a telegram's."`
	IndicationTimeout positive      `default:"3s" help:"How long a cell has to be named in an Indication. Keep it above the MME's --confirm-timeout."`
	RetryAfter        positive      `default:"10s" help:"When a warning is first tried on dead and refused cells; the pause then doubles."`
	SerialMemory      positive      `default:"24h" help:"How long phones remember a serial number: 1h in Japan, 24h elsewhere."`
	MaxAge            time.Duration `placeholder:"DURATION" help:"Refuse telegrams older than this. By default any age is taken."`
	Node              nodeFlags     `embed:""`
}

func (c *cbcCommand) Validate() error {
	if timeout := time.Duration(c.DefaultTimeout); timeout < time.Second || timeout > cbc.MaxTimeout {
		return fmt.Errorf("--default-timeout must be from 1s to %v", cbc.MaxTimeout)
	}
	if c.MaxAge < 0 {
		return errors.New("--max-age must not be negative")
	}
	return nil
}

func (c *cbcCommand) Run(ctx context.Context, console console) error {
	network, err := topology.Load(c.Topology)
	if err != nil {
		return err
	}
	options := node.CBCOptions{Wire: c.Node.wire(), MaxAge: c.MaxAge, HTTP: c.HTTP, Data: c.Data, Config: cbc.Config{
		Topology: network, MMEs: c.MMEs, RelayRangeM: float64(c.Relay.Range), Log: console.logger(c.Node.LogLevel),
		DefaultTimeout: time.Duration(c.DefaultTimeout), IndicationTimeout: time.Duration(c.IndicationTimeout),
		RetryAfter: time.Duration(c.RetryAfter), SerialMemory: time.Duration(c.SerialMemory),
	}}
	if c.Regions != "" {
		if options.Regions, err = topology.LoadRegions(c.Regions); err != nil {
			return err
		}
		if err := options.Regions.Check(network); err != nil {
			return err
		}
	}
	running, err := node.StartCBC(ctx, options)
	if err != nil {
		return err
	}
	return running.Wait()
}

type enbCommand struct {
	MMEs     []string  `name:"mme" default:"127.0.0.1:36412" help:"An MME's S1 address; may be repeated."`
	Topology string    `required:"" placeholder:"FILE" help:"The cell list."`
	Silent   []string  `placeholder:"ENB" help:"eNBs that set up, and then neither broadcast nor confirm, such as 3,4."`
	JSON     bool      `name:"json" help:"Print each change on the air as a line of JSON."`
	Node     nodeFlags `embed:""`
}

func (c *enbCommand) Run(ctx context.Context, console console) error {
	network, err := topology.Load(c.Topology)
	if err != nil {
		return err
	}
	silent, err := parseENBs(network, "--silent", c.Silent)
	if err != nil {
		return err
	}
	printer := &airPrinter{out: console.out, asJSON: c.JSON}
	config := enb.Config{Topology: network, MMEs: c.MMEs, Silent: silent, Observe: printer.print, Log: console.logger(c.Node.LogLevel)}
	running, err := node.StartENBs(ctx, config, c.Node.wire())
	if err != nil {
		return err
	}
	return running.Wait()
}

func parseENBs(network *topology.Network, flag string, names []string) (ids []pws.ENBID, err error) {
	for _, name := range names {
		if name = strings.TrimSpace(name); name == "" {
			continue
		}
		id, err := network.ParseENB(name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		ids = append(ids, id)
	}
	return ids, nil
}

type demoCommand struct {
	Once      bool       `help:"Exit after the story, with status 0 only if all of it happened."`
	Pcap      string     `placeholder:"FILE" help:"Write every PDU to a capture for Wireshark."`
	HTTP      string     `name:"http" placeholder:"ADDR" help:"Where the CBC's routes are served: 127.0.0.1:8080, or a free port if that is taken."`
	Transport string     `enum:"auto,kernel,udp" default:"auto" help:"The kernel's SCTP, or SCTP over UDP."`
	LogLevel  slog.Level `default:"error" help:"debug, info, warn or error."`
}

func (c *demoCommand) Run(ctx context.Context, console console) error {
	return demo.Run(ctx, demo.Options{
		Once: c.Once, Pcap: c.Pcap, HTTP: c.HTTP, Transport: transport.Kind(c.Transport), Out: console.out, Log: console.logger(c.LogLevel),
	})
}

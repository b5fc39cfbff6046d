package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"etwsd/cbc"
	"etwsd/internal/node"
	"etwsd/topology"
)

type cbcCommand struct {
	MMEs              []string      `name:"mme" placeholder:"ADDR" help:"An MME's SBc-AP address; may be repeated. Without this and --sbc, it is 127.0.0.1:29168."`
	SBc               string        `name:"sbc" env:"ETWSD_CBC_SBC" placeholder:"ADDR" help:"Listen here for MMEs that are the SCTP client."`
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
	if len(c.MMEs) == 0 && c.SBc == "" {
		c.MMEs = []string{"127.0.0.1:29168"}
	}
	options := node.CBCOptions{Wire: c.Node.wire(), SBc: c.SBc, MaxAge: c.MaxAge, HTTP: c.HTTP, Data: c.Data, Config: cbc.Config{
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

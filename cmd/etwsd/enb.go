package main

import (
	"context"
	"fmt"
	"strings"

	"etwsd/internal/enb"
	"etwsd/internal/node"
	"etwsd/pws"
	"etwsd/topology"
)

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

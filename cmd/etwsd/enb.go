package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"etwsd/internal/lab/enb"
	"etwsd/internal/node"
	"etwsd/internal/text/terminal"
	"etwsd/pws"
	"etwsd/topology"
)

type enbCommand struct {
	MMEs     []string    `name:"mme" default:"127.0.0.1:36412" help:"An MME's S1 address; may be repeated."`
	Topology string      `required:"" placeholder:"FILE" help:"The cell list."`
	HTTP     string      `name:"http" env:"ETWSD_ENB_HTTP" placeholder:"ADDR" help:"Serve the routes that inject faults while the eNBs run."`
	JSON     bool        `name:"json" help:"Print each change on the air as a line of JSON."`
	Air      airFlag     `embed:""`
	Faults   faultFlags  `embed:"" group:"Faults, for eNBs such as 3,4"`
	Access   accessFlags `embed:"" group:"Access to the HTTP routes"`
	Node     nodeFlags   `embed:""`
}

type faultFlags struct {
	Silent           []string     `placeholder:"ENB" help:"Set up, and then neither broadcast nor confirm."`
	Slow             []string     `placeholder:"ENB" help:"Answer late, by --slow-by."`
	SlowBy           positive     `default:"3s" help:"How late."`
	LinkDown         []string     `placeholder:"ENB" help:"Have no link."`
	FailedCells      []pws.CellID `placeholder:"MCC-MNC-ECI" help:"Cells that do not broadcast, and that their eNB reports."`
	NoAreaList       []string     `placeholder:"ENB" help:"Broadcast, but name no cells in the answer."`
	Garbage          []string     `placeholder:"ENB" help:"Broadcast, but send answers that do not decode."`
	RefuseConcurrent []string     `placeholder:"ENB" help:"Take ETWS, but broadcast no message that has the Concurrent indicator."`
	Restart          []string     `placeholder:"ENB" help:"Restart, every --restart-every."`
	RestartEvery     positive     `default:"30s" help:"How often."`
}

func (f faultFlags) parse(network *topology.Network) (map[pws.ENBID]enb.Faults, error) {
	all := make(map[pws.ENBID]enb.Faults)
	change := func(id pws.ENBID, apply func(*enb.Faults)) {
		faults := all[id]
		apply(&faults)
		all[id] = faults
	}
	for _, flag := range []struct {
		name  string
		enbs  []string
		apply func(*enb.Faults)
	}{
		{"--silent", f.Silent, func(faults *enb.Faults) { faults.Silent = true }},
		{"--slow", f.Slow, func(faults *enb.Faults) { faults.Delay = time.Duration(f.SlowBy) }},
		{"--link-down", f.LinkDown, func(faults *enb.Faults) { faults.LinkDown = true }},
		{"--no-area-list", f.NoAreaList, func(faults *enb.Faults) { faults.NoAreaList = true }},
		{"--garbage", f.Garbage, func(faults *enb.Faults) { faults.Garbage = true }},
		{"--refuse-concurrent", f.RefuseConcurrent, func(faults *enb.Faults) { faults.RefuseConcurrent = true }},
		{"--restart", f.Restart, func(faults *enb.Faults) { faults.RestartEvery = time.Duration(f.RestartEvery) }},
	} {
		ids, err := parseENBs(network, flag.name, flag.enbs)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			change(id, flag.apply)
		}
	}
	for _, id := range f.FailedCells {
		cell, known := network.Cell(id)
		if !known {
			return nil, fmt.Errorf("--failed-cells: cell %v is not in the topology", id)
		}
		change(cell.ENB, func(faults *enb.Faults) { faults.FailedCells = append(faults.FailedCells, id) })
	}
	return all, nil
}

func (c *enbCommand) Validate() error { return c.Air.check(c.Node.Pcap) }

func (c *enbCommand) Run(ctx context.Context, console console) (err error) {
	log := c.Node.logger(console)
	network, err := loadCells(c.Topology, "", log)
	if err != nil {
		return err
	}
	faults, err := c.Faults.parse(network)
	if err != nil {
		return err
	}
	access, err := c.Access.load()
	if err != nil {
		return err
	}
	out := terminal.NewQueue(console.out)
	defer func() { err = errors.Join(err, out.Close()) }()
	printer := &airPrinter{out: out, asJSON: c.JSON}
	config := enb.Config{Topology: network, MMEs: c.MMEs, Faults: faults, Observe: printer.print, AirPcap: c.Air.AirPcap, Log: log}
	running, err := node.StartENBs(ctx, config, c.Node.wire())
	if err != nil {
		return err
	}
	if c.HTTP != "" {
		if err := running.ServeControl(c.HTTP, access); err != nil {
			return errors.Join(err, running.Stop())
		}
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

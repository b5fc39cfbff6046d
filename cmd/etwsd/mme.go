package main

import (
	"context"
	"time"

	"etwsd/internal/node"
	"etwsd/mme"
	"etwsd/topology"
)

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

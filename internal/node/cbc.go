package node

import (
	"context"
	"fmt"
	"os"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/intake"
	"etwsd/internal/jma"
	"etwsd/internal/transport"
	"etwsd/topology"
)

// CBCOptions is a CBC and its surroundings. Config.Store and Config.Dial are
// filled in.
type CBCOptions struct {
	Config    cbc.Config
	Wire      Wire
	Regions   *topology.Regions
	Templates *jma.Templates
	Policy    intake.Policy
	// Files is read again on each signal from Reload, and by the REST route.
	Files  intake.Files
	Reload <-chan os.Signal
	// SBc, unless empty, is where MMEs connect to the CBC.
	SBc  string
	HTTP string
	Data string
}

// StartCBC starts a CBC, which runs until ctx ends.
func StartCBC(ctx context.Context, options CBCOptions) (_ *Node, err error) {
	config := options.Config
	n := newNode(ctx, config.Log)
	defer n.abandonOn(&err)
	if config.Store, err = n.openStore(options.Data, "cbc"); err != nil {
		return nil, err
	}
	stack, err := n.openStack(options.Wire)
	if err != nil {
		return nil, err
	}
	if config.Dial, err = dialer(stack, transport.SBcAP, "--mme", config.MMEs); err != nil {
		return nil, err
	}
	core, err := cbc.New(config)
	if err != nil {
		return nil, err
	}
	if options.SBc != "" {
		listener, err := stack.Listen(transport.SBcAP, options.SBc)
		if err != nil {
			return nil, fmt.Errorf("--sbc: %w", err)
		}
		n.accept(listener, core.ServeMME)
	}
	desk := intake.New(intake.Config{
		CBC: core, Store: config.Store, Regions: options.Regions, Templates: options.Templates, Policy: options.Policy, Files: options.Files, Log: n.log,
	})
	routes := api.NewCBC(api.CBCConfig{CBC: core, Store: config.Store, Desk: desk, Log: n.log})
	if err := n.serveHTTP(options.HTTP, routes); err != nil {
		return nil, err
	}
	n.log.Info("CBC started", "http", n.URL, "cells", len(config.Topology.Cells()), "transport", stack.Kind())
	n.running.Go(func() { core.Run(n.ctx) })
	n.running.Go(func() {
		for {
			select {
			case <-n.ctx.Done():
				return
			case <-options.Reload:
				_, _ = desk.Reload() // it logs the outcome
			}
		}
	})
	return n, nil
}

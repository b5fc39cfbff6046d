package node

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/intake"
	"etwsd/internal/jma"
	"etwsd/internal/rest"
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
	// ProbeEvery, unless 0, is the pause between probes of the whole network.
	ProbeEvery time.Duration
	// MoreRoutes, unless nil, adds to the CBC's routes before they are served.
	MoreRoutes func(*rest.Router, *cbc.CBC)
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
	if options.MoreRoutes != nil {
		options.MoreRoutes(routes.(*rest.Router), core)
	}
	if err := n.serveHTTP(options.HTTP, routes); err != nil {
		return nil, err
	}
	n.log.Info("CBC started", "http", n.URL, "cells", len(config.Topology.Cells()), "transport", stack.Kind())
	n.running.Go(func() { core.Run(n.ctx) })
	n.onSignal(options.Reload, func() { _, _ = desk.Reload() }) // it logs the outcome
	if options.ProbeEvery > 0 {
		n.running.Go(func() { probeRegularly(n.ctx, core, options.ProbeEvery, n.log) })
	}
	return n, nil
}

func probeRegularly(ctx context.Context, core *cbc.CBC, pause time.Duration, log *slog.Logger) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if _, err := core.Probe(ctx, nil); err != nil && ctx.Err() == nil {
			log.Warn("cannot probe", "cause", err)
		}
	}
}

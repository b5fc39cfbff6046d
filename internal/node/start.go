package node

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/enb"
	"etwsd/internal/transport"
	"etwsd/mme"
	"etwsd/store"
	"etwsd/topology"
)

// openStore names the file after the node, so that two can share a directory.
func (n *Node) openStore(directory, name string) (*store.Store, error) {
	opened, err := store.Open(filepath.Join(directory, name+".db"))
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	n.closers = append(n.closers, opened.Close)
	return opened, nil
}

// MMEOptions is an MME and its surroundings. Config.Store is filled in.
type MMEOptions struct {
	Config  mme.Config
	Wire    Wire
	S1, SBc string
	HTTP    string
	Data    string
}

// MME is a running MME.
type MME struct {
	*Node
	// S1 and SBc are the addresses that it listens on.
	S1, SBc string
	// Wire is how a peer reaches it.
	Wire Wire
}

// StartMME starts an MME, which runs until ctx ends.
func StartMME(ctx context.Context, options MMEOptions) (_ *MME, err error) {
	n := newNode(ctx, options.Config.Log)
	defer n.abandonOn(&err)
	if options.Config.Store, err = n.openStore(options.Data, "mme"); err != nil {
		return nil, err
	}
	core, err := mme.New(options.Config)
	if err != nil {
		return nil, err
	}
	stack, err := n.openStack(options.Wire)
	if err != nil {
		return nil, err
	}
	s1, err := stack.Listen(transport.S1AP, options.S1)
	if err != nil {
		return nil, fmt.Errorf("--s1: %w", err)
	}
	sbc, err := stack.Listen(transport.SBcAP, options.SBc)
	if err != nil {
		return nil, fmt.Errorf("--sbc: %w", err)
	}
	if err := n.serveHTTP(options.HTTP, api.NewMME(api.MMEConfig{MME: core, Topology: options.Config.Topology, Store: options.Config.Store})); err != nil {
		return nil, err
	}
	n.running.Go(func() { core.Run(n.ctx) })
	n.accept(s1, core.ServeENB)
	n.accept(sbc, core.ServeCBC)

	started := &MME{Node: n, S1: s1.Addr(), SBc: sbc.Addr(), Wire: Wire{Transport: stack.Kind()}}
	attributes := []any{"s1", started.S1, "sbc", started.SBc, "http", n.URL, "transport", stack.Kind()}
	if stack.Kind() == transport.UDP {
		started.Wire.UDPPort = stack.UDPPort()
		attributes = append(attributes, "udp_port", stack.UDPPort())
	}
	n.log.Info("MME started", attributes...)
	return started, nil
}

// CBCOptions is a CBC and its surroundings. Config.Store and Config.Dial are
// filled in.
type CBCOptions struct {
	Config  cbc.Config
	Wire    Wire
	Regions *topology.Regions
	MaxAge  time.Duration
	HTTP    string
	Data    string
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
	if config.Dial, err = dialer(stack, transport.SBcAP, config.MMEs); err != nil {
		return nil, err
	}
	core, err := cbc.New(config)
	if err != nil {
		return nil, err
	}
	routes := api.NewCBC(api.CBCConfig{
		CBC: core, Topology: config.Topology, Store: config.Store, Regions: options.Regions, MaxAge: options.MaxAge, Log: n.log,
	})
	if err := n.serveHTTP(options.HTTP, routes); err != nil {
		return nil, err
	}
	n.log.Info("CBC started", "http", n.URL, "cells", len(config.Topology.Cells()), "transport", stack.Kind())
	n.running.Go(func() { core.Run(n.ctx) })
	return n, nil
}

// ENBs is a running set of emulated eNBs.
type ENBs struct {
	*Node
	*enb.Emulator
}

// StartENBs starts the eNBs, which run until ctx ends. config.Dial is filled in.
func StartENBs(ctx context.Context, config enb.Config, wire Wire) (_ *ENBs, err error) {
	n := newNode(ctx, config.Log)
	defer n.abandonOn(&err)
	stack, err := n.openStack(wire)
	if err != nil {
		return nil, err
	}
	if config.Dial, err = dialer(stack, transport.S1AP, config.MMEs); err != nil {
		return nil, err
	}
	emulator := enb.New(config)
	n.log.Info("eNBs started", "enbs", len(config.Topology.ENBs()), "silent", len(config.Silent), "transport", stack.Kind())
	n.running.Go(func() { emulator.Run(n.ctx) })
	return &ENBs{n, emulator}, nil
}

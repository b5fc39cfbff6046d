package node

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"sync"

	"etwsd/api"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/mme"
	"etwsd/topology"
)

// MMEOptions is an MME and its surroundings. Config.Store is filled in.
type MMEOptions struct {
	Config  mme.Config
	Wire    Wire
	S1, SBc string
	// CBCs is the addresses of CBCs that wait for the MME to connect.
	CBCs   []string
	HTTP   string
	Data   string
	Access Access
	// AllowS1 and AllowSBc, unless empty, are the only peers that may connect.
	AllowS1, AllowSBc []netip.Prefix
	// LoadTopology, unless nil, is called on each signal from Reload, and by the REST route.
	LoadTopology func() (*topology.Network, error)
	Reload       <-chan os.Signal
	// TapS1, unless nil, wraps each eNB's association.
	TapS1 func(link.Conn) link.Conn
}

// MME is a running MME.
type MME struct {
	*Node
	Core *mme.MME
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
	dial, err := dialer(stack, transport.SBcAP, "--cbc", options.CBCs)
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
	var reload func() (*topology.Network, error)
	if options.LoadTopology != nil {
		reload = reloader(core, options.LoadTopology, n.log)
		onSignal(n, options.Reload, func() { _, _ = reload() }) // it logs the outcome
	}
	if err := n.serveHTTP(options.HTTP, options.Access, api.NewMME(api.MMEConfig{MME: core, Store: options.Config.Store, Reload: reload})); err != nil {
		return nil, err
	}
	n.running.Go(func() { core.Run(n.ctx) })
	n.accept(s1, door{options.AllowS1, maxENBLinks}, func(ctx context.Context, conn link.Conn) {
		if options.TapS1 != nil {
			conn = options.TapS1(conn)
		}
		core.ServeENB(ctx, conn)
	})
	n.accept(sbc, door{options.AllowSBc, maxSBcLinks}, core.ServeCBC)
	for _, address := range options.CBCs {
		n.running.Go(func() {
			link.Maintain(n.ctx, n.log.With("cbc", address), slog.LevelWarn,
				func(ctx context.Context) (link.Conn, error) { return dial(ctx, address) },
				func(ctx context.Context, conn link.Conn) error { core.ServeCBC(ctx, conn); return nil })
		})
	}

	started := &MME{Node: n, Core: core, S1: s1.Addr(), SBc: sbc.Addr(), Wire: Wire{Transport: stack.Kind()}}
	attributes := []any{"s1", started.S1, "sbc", started.SBc, "http", n.URL, "transport", stack.Kind()}
	if stack.Kind() == transport.UDP {
		started.Wire.UDPPort = stack.UDPPort()
		attributes = append(attributes, "udp_port", stack.UDPPort())
	}
	n.log.Info("MME started", attributes...)
	return started, nil
}

func reloader(core *mme.MME, load func() (*topology.Network, error), log *slog.Logger) func() (*topology.Network, error) {
	var turn sync.Mutex // so that an older reading cannot win
	return func() (*topology.Network, error) {
		turn.Lock()
		defer turn.Unlock()
		network, err := load()
		if err != nil {
			log.Error("cannot reload; the old topology stays in force", "cause", err)
			return nil, err
		}
		core.SetTopology(network)
		log.Info("reloaded", "cells", len(network.Cells()))
		return network, nil
	}
}

package node

import (
	"context"
	"fmt"

	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/web/httpapi"
	"etwsd/topology"
)

// ENBs is a running set of emulated eNBs.
type ENBs struct {
	*Node
	*enb.Emulator
	network *topology.Network
}

// StartENBs starts the eNBs, which run until ctx ends. config.Dial is filled in.
func StartENBs(ctx context.Context, config enb.Config, wire Wire) (_ *ENBs, err error) {
	n := newNode(ctx, config.Log)
	defer n.abandonOn(&err)
	stack, err := n.openStack(wire)
	if err != nil {
		return nil, err
	}
	if config.Dial, err = dialer(stack, transport.S1AP, "--mme", config.MMEs); err != nil {
		return nil, err
	}
	if config.AirPcap != "" {
		recorder, err := enb.Record(&config)
		if err != nil {
			return nil, fmt.Errorf("--air-pcap: %w", err)
		}
		n.closers = append(n.closers, recorder.Close)
	}
	emulator := enb.New(config)
	n.log.Info("eNBs started", "enbs", len(config.Topology.ENBs()), "faulty", len(config.Silent)+len(config.Faults), "transport", stack.Kind())
	n.running.Go(func() { emulator.Run(n.ctx) })
	return &ENBs{n, emulator, config.Topology}, nil
}

// ServeControl serves the routes that inject faults.
func (e *ENBs) ServeControl(address string, access Access) error {
	router := httpapi.NewRouter("eNB emulator", func() error { return nil })
	enb.RegisterRoutes(router.API, e.Emulator, e.network)
	if err := e.serveHTTP(address, access, router); err != nil {
		return err
	}
	e.log.Info("serving fault injection", "http", e.URL)
	return nil
}

package node

import (
	"context"

	"etwsd/internal/enb"
	"etwsd/internal/transport"
)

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
	if config.Dial, err = dialer(stack, transport.S1AP, "--mme", config.MMEs); err != nil {
		return nil, err
	}
	emulator := enb.New(config)
	n.log.Info("eNBs started", "enbs", len(config.Topology.ENBs()), "silent", len(config.Silent), "transport", stack.Kind())
	n.running.Go(func() { emulator.Run(n.ctx) })
	return &ENBs{n, emulator}, nil
}

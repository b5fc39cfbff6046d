package bench

import (
	"context"
	"sync"

	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/pws"
)

// ENBHost is the process of one MME's eNBs.
type ENBHost struct{ host *Host }

// Start has them dial the MME at order.Address.
func (h *ENBHost) Start(order Order, _ *None) error {
	network, dead, err := order.share()
	if err != nil {
		return err
	}
	stack, err := h.host.openStack(order)
	if err != nil {
		return err
	}
	faults := make(map[pws.ENBID]enb.Faults)
	for id := range dead {
		faults[id] = enb.Faults{LinkDown: true}
	}
	emulator := enb.New(enb.Config{
		Topology: network, MMEs: []string{order.Address}, Faults: faults, Log: h.host.log,
		Dial: func(ctx context.Context, address string) (link.Conn, error) {
			conn, err := stack.Dial(ctx, transport.S1AP, address)
			if err != nil {
				return nil, err
			}
			return enbEnd{conn}, nil
		},
	})
	var running sync.WaitGroup
	running.Go(func() { emulator.Run(h.host.ctx) })
	h.host.closers.add(func() error {
		running.Wait()
		return stack.Close()
	})
	return nil
}

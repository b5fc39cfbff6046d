package bench

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"etwsd/internal/node"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// Order is what an MME's process and that of its eNBs are told.
type Order struct {
	Shape Shape
	// Index counts from 0, among so many MMEs. DeadENBs is of them all.
	Index, MMEs, DeadENBs int
	// Address is the host on which the MME listens, or what its eNBs dial.
	Address   string
	Wire      node.Wire
	UDPBuffer int
	// Data is a directory for the MME's store.
	Data string
}

// share gives the MME's own cell list, and those of its eNBs that are dead.
func (o Order) share() (*topology.Network, deadENBs, error) {
	whole, err := o.Shape.Network()
	if err != nil {
		return nil, nil, err
	}
	shares, err := divide(whole, o.MMEs)
	if err != nil {
		return nil, nil, err
	}
	own, err := topology.New(shares[o.Index])
	if err != nil {
		return nil, nil, err
	}
	return own, deadAmong(slices.DeleteFunc(scatter(whole, o.DeadENBs), func(enb pws.ENBID) bool { return len(own.CellsOfENB(enb)) == 0 })), nil
}

// Listening is where an MME is reached.
type Listening struct {
	S1, SBc string
	Wire    node.Wire
}

// MMEHost is an MME's process. The MME is wired here and not by package node,
// since the bare transport must use the very same associations.
type MMEHost struct {
	host *Host
	// ctx ends with the process, or with a listener.
	ctx context.Context

	mme          *mme.MME
	store        *store.Store
	dead         deadENBs
	liveENBs     int
	s1, sbc      meter
	memoryBefore int64

	// warning and companions are what it took to put the latest on the air.
	warning, companions exchanges
}

// Start returns once the MME listens.
func (h *MMEHost) Start(order Order, listening *Listening) error {
	h.memoryBefore = liveMemory()
	network, dead, err := order.share()
	if err != nil {
		return err
	}
	h.dead, h.liveENBs = dead, len(network.ENBs())-len(dead)
	if h.store, err = store.Open(filepath.Join(order.Data, fmt.Sprintf("mme-%d.db", order.Index+1))); err != nil {
		return err
	}
	h.host.closers.add(h.store.Close)
	if err := h.store.SaveFaultEvents(dead.events(network)); err != nil {
		return err
	}
	if h.mme, err = mme.New(mme.Config{Topology: network, Store: h.store, Log: h.host.log.With("node", "mme", "number", order.Index+1)}); err != nil {
		return err
	}
	return h.listen(order, listening)
}

func (h *MMEHost) listen(order Order, listening *Listening) error {
	stack, err := h.host.openStack(order)
	if err != nil {
		return err
	}
	ctx, fail := context.WithCancelCause(h.host.ctx)
	h.ctx = ctx
	var running sync.WaitGroup
	h.host.closers.add(func() error {
		defer running.Wait()
		return stack.Close()
	})
	running.Go(func() { h.mme.Run(ctx) })
	listen := func(protocol transport.Protocol, m *meter, serve func(context.Context, link.Conn)) (string, error) {
		listener, err := stack.Listen(protocol, net.JoinHostPort(order.Address, "0"))
		if err != nil {
			return "", err
		}
		running.Go(func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					fail(fmt.Errorf("accept: %w", err))
					return
				}
				end := &mmeEnd{conn, m}
				running.Go(func() { serve(ctx, end) })
			}
		})
		return listener.Addr(), nil
	}
	h.s1.protocol, h.sbc.protocol = s1Protocol, sbcProtocol
	s1, s1Err := listen(transport.S1AP, &h.s1, h.mme.ServeENB)
	sbc, sbcErr := listen(transport.SBcAP, &h.sbc, h.mme.ServeCBC)
	*listening = Listening{s1, sbc, node.Wire{Transport: stack.Kind(), UDPPort: stack.UDPPort()}}
	return errors.Join(s1Err, sbcErr)
}

// AwaitENBs returns once every live eNB has set up.
func (h *MMEHost) AwaitENBs(None, *None) error {
	return await(h.ctx, "every live eNB to set up", func() bool {
		return h.s1.recorded().traffic(anything).Sent >= int64(h.liveENBs) &&
			!slices.ContainsFunc(h.mme.ENBs(), func(e mme.ENB) bool { return !e.Connected && !h.dead[e.ID] })
	})
}

// FalseFaults is how often the MME has listed an eNB that is not dead.
func (h *MMEHost) FalseFaults(_ None, count *int) error {
	return h.store.EachFaultEvent(h.dead.tally(count))
}

// Totals is what a whole run has cost an MME.
type Totals struct {
	Memory int64
	SBc    Traffic
}

// Totals is the last call.
func (h *MMEHost) Totals(_ None, totals *Totals) error {
	h.warning, h.companions = nil, nil // the records are not the MME's memory
	h.s1.reset(0)
	h.sbc.reset(0)
	*totals = Totals{liveMemory() - h.memoryBefore, h.sbc.total()}
	return nil
}

// liveMemory is the process's live heap and its goroutines' stacks.
func liveMemory() int64 {
	runtime.GC()
	runtime.GC() // pools are emptied by the second
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}

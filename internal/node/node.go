// Package node wires a CBC, an MME or a set of eNBs to its sockets and its
// store, for the commands and the demo alike.
package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/pcap"
	"etwsd/internal/sctp/transport"
	"etwsd/store"
)

// Wire is how a node reaches its peers.
type Wire struct {
	Transport transport.Kind
	UDPPort   int
	// Pcap, unless empty, is the file to capture to.
	Pcap string
}

// Node is a node that is running. Its goroutines end, and its resources are
// freed, in Wait.
type Node struct {
	// URL is the base of its REST routes, if it has any.
	URL string

	log *slog.Logger
	// A node stops in two steps. First its HTTP requests drain, while the links
	// still carry what they asked for. Then ctx ends.
	stopping context.Context
	stop     context.CancelCauseFunc
	draining sync.WaitGroup
	ctx      context.Context
	cancel   context.CancelFunc
	running  sync.WaitGroup
	closers  []func() error
}

func newNode(ctx context.Context, log *slog.Logger) *Node {
	n := &Node{log: log}
	n.stopping, n.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	n.ctx, n.cancel = context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, func() { n.stop(errStopped) })
	n.closers = append(n.closers, func() error { detach(); return nil })
	return n
}

var errStopped = errors.New("stopped")

// Wait blocks until the node's context ends or a part of it fails.
func (n *Node) Wait() error {
	<-n.stopping.Done()
	n.draining.Wait()
	n.cancel()
	n.running.Wait()
	err := context.Cause(n.stopping)
	if errors.Is(err, errStopped) {
		err = nil
	}
	for _, closer := range slices.Backward(n.closers) {
		err = errors.Join(err, closer())
	}
	n.closers = nil
	return err
}

// Stopping is closed when the node begins to end.
func (n *Node) Stopping() <-chan struct{} { return n.stopping.Done() }

// Stop ends the node and waits for it.
func (n *Node) Stop() error {
	n.stop(errStopped)
	return n.Wait()
}

// abandonOn frees what a start that failed had opened.
func (n *Node) abandonOn(err *error) {
	if *err != nil {
		*err = errors.Join(*err, n.Stop())
	}
}

func (n *Node) openStack(wire Wire) (*transport.Stack, error) {
	config := transport.Config{Kind: wire.Transport, UDPPort: wire.UDPPort, Log: n.log}
	if wire.Pcap != "" {
		capture, err := pcap.Create(wire.Pcap)
		if err != nil {
			return nil, fmt.Errorf("--pcap: %w", err)
		}
		config.Capture, n.closers = capture, append(n.closers, capture.Close)
	}
	stack, err := transport.New(config)
	if err != nil {
		return nil, err
	}
	n.closers = append(n.closers, stack.Close)
	return stack, nil
}

// dialer checks the addresses now, since a node would retry a misspelt one for ever.
func dialer(stack *transport.Stack, protocol transport.Protocol, flag string, addresses []string) (func(context.Context, string) (link.Conn, error), error) {
	for _, address := range addresses {
		if err := transport.CheckAddress(address); err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
	}
	return func(ctx context.Context, address string) (link.Conn, error) {
		conn, err := stack.Dial(ctx, protocol, address)
		if err != nil {
			return nil, err
		}
		return conn, nil
	}, nil
}

// door is who may connect to a listener.
type door struct {
	// allowed, unless empty, is the only addresses.
	allowed []netip.Prefix
	limit   int
}

func (d door) allows(peer string) bool {
	address, err := netip.ParseAddrPort(peer)
	return len(d.allowed) == 0 || err == nil && slices.ContainsFunc(d.allowed, func(prefix netip.Prefix) bool { return prefix.Contains(address.Addr().Unmap().WithZone("")) })
}

const (
	maxENBLinks = 65_536
	maxSBcLinks = 64
)

// accept serves each association of a listener in a goroutine of its own.
func (n *Node) accept(listener *transport.Listener, door door, serve func(context.Context, link.Conn)) {
	context.AfterFunc(n.ctx, func() { _ = listener.Close() }) // Accept reports what matters
	var served atomic.Int64
	complain := rate.Sometimes{First: 10, Interval: time.Second}
	turnAway := func(conn link.Conn, why string) {
		complain.Do(func() { n.log.Warn("refusing a peer", "peer", conn.Peer(), "at", listener.Addr(), "cause", why) })
		n.running.Go(func() { _ = conn.Close() }) // it was never used
	}
	n.running.Go(func() {
		for {
			conn, err := listener.Accept()
			switch {
			case err != nil:
				n.stop(fmt.Errorf("accept on %s: %w", listener.Addr(), err))
				return
			case !door.allows(conn.Peer()):
				turnAway(conn, "its address is not allowed")
			case served.Load() >= int64(door.limit):
				turnAway(conn, fmt.Sprintf("the limit is %d associations", door.limit))
			default:
				served.Add(1)
				n.running.Go(func() {
					defer served.Add(-1)
					serve(n.ctx, conn)
				})
			}
		}
	})
}

// openStore names the file after the node, so that two can share a directory.
func (n *Node) openStore(directory, name string) (*store.Store, error) {
	opened, err := store.Open(filepath.Join(directory, name+".db"))
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	n.closers = append(n.closers, opened.Close)
	return opened, nil
}

func onSignal[T any](n *Node, signals <-chan T, act func()) {
	n.running.Go(func() {
		for {
			select {
			case <-n.ctx.Done():
				return
			case <-signals:
				act()
			}
		}
	})
}

// Package node wires a CBC, an MME or a set of eNBs to its sockets and its
// store, for the commands and the demo alike.
package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"etwsd/internal/link"
	"etwsd/internal/pcap"
	"etwsd/internal/transport"
	"etwsd/store"
)

// drainTime is how long requests in progress have when a node stops.
const drainTime = 3 * time.Second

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

	log     *slog.Logger
	ctx     context.Context
	cancel  context.CancelCauseFunc
	running sync.WaitGroup
	closers []func() error
}

func newNode(ctx context.Context, log *slog.Logger) *Node {
	n := &Node{log: log}
	n.ctx, n.cancel = context.WithCancelCause(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { n.cancel(errStopped) })
	n.closers = append(n.closers, func() error { stop(); return nil })
	return n
}

var errStopped = errors.New("stopped")

// Wait blocks until the node's context ends or a part of it fails.
func (n *Node) Wait() error {
	<-n.ctx.Done()
	n.running.Wait()
	err := context.Cause(n.ctx)
	if errors.Is(err, errStopped) {
		err = nil
	}
	for _, closer := range slices.Backward(n.closers) {
		err = errors.Join(err, closer())
	}
	n.closers = nil
	return err
}

// Stop ends the node and waits for it.
func (n *Node) Stop() error {
	n.cancel(errStopped)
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

// accept serves each association of a listener in a goroutine of its own.
func (n *Node) accept(listener *transport.Listener, serve func(context.Context, link.Conn)) {
	context.AfterFunc(n.ctx, func() { _ = listener.Close() }) // Accept reports what matters
	n.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				n.cancel(fmt.Errorf("accept on %s: %w", listener.Addr(), err))
				return
			}
			n.running.Go(func() { serve(n.ctx, conn) })
		}
	})
}

// serveHTTP listens on loopback unless the address names a host.
func (n *Node) serveHTTP(address string, handler http.Handler) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	n.URL = "http://" + listener.Addr().String()
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		// Event streams and probes end with the node.
		BaseContext: func(net.Listener) context.Context { return n.ctx },
		ErrorLog:    slog.NewLogLogger(n.log.Handler(), slog.LevelWarn),
	}
	n.running.Go(func() { n.cancel(fmt.Errorf("serve HTTP: %w", server.Serve(listener))) })
	n.running.Go(func() {
		<-n.ctx.Done()
		ctx, cancel := context.WithTimeout(context.Background(), drainTime)
		defer cancel()
		if err := server.Shutdown(ctx); err != nil {
			n.log.Warn("HTTP requests were cut off", "cause", errors.Join(err, server.Close()))
		}
	})
	return nil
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

func (n *Node) onSignal(signals <-chan os.Signal, act func()) {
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

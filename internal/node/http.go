package node

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"etwsd/internal/web/guard"
)

// drainTime is how long requests in progress have when a node stops.
const drainTime = 3 * time.Second

// Access is who may use a node's HTTP routes.
type Access struct {
	guard.Config
	// Open allows routes without tokens off loopback.
	Open bool
	// TLS, unless nil, is the server's certificate.
	TLS *tls.Certificate
}

// serveHTTP listens on loopback unless the address names a host.
func (n *Node) serveHTTP(address string, access Access, routes http.Handler) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	local, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	if !local.IP.IsLoopback() && access.Tokens == nil && !access.Open {
		return fmt.Errorf("--http: %s is not loopback, and anyone who reaches it could use it; give --tokens FILE, or --no-auth if that is meant", address)
	}
	if !local.IP.IsLoopback() && access.Tokens != nil && access.TLS == nil {
		n.log.Warn("tokens will cross the network in the clear; see --tls-cert")
	}
	listener, err := net.ListenTCP("tcp", local)
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	access.Hosts = append([]string{host}, access.Hosts...)
	server := guard.NewServer(guard.New(access.Config, routes), n.log)
	// Event streams and probes end as the drain begins.
	server.BaseContext = func(net.Listener) context.Context { return n.stopping }
	n.URL = "http://" + listener.Addr().String()
	serve := func() error { return server.Serve(listener) }
	if access.TLS != nil {
		n.URL = "https://" + listener.Addr().String()
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{*access.TLS}, MinVersion: tls.VersionTLS12}
		serve = func() error { return server.ServeTLS(listener, "", "") }
	}
	n.draining.Go(func() { n.stop(fmt.Errorf("serve HTTP: %w", serve())) })
	n.draining.Go(func() {
		<-n.stopping.Done()
		ctx, cancel := context.WithTimeout(context.Background(), drainTime)
		defer cancel()
		if err := server.Shutdown(ctx); err != nil {
			n.log.Warn("HTTP requests were cut off", "cause", errors.Join(err, server.Close()))
		}
	})
	return nil
}

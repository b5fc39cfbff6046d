package node

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/poll"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/web/httpapi"
	"etwsd/topology"
)

const pruneEvery = 5 * time.Second

// CBCOptions is a CBC and its surroundings. Config.Store and Config.Dial are
// filled in.
type CBCOptions struct {
	Config    cbc.Config
	Wire      Wire
	Regions   *topology.Regions
	Templates *jma.Templates
	Policy    intake.Policy
	Poll      poll.Options
	// Files is read again on each signal from Reload, and by the REST route.
	Files  intake.Files
	Reload <-chan os.Signal
	// SBc, unless empty, is where MMEs connect to the CBC.
	SBc    string
	HTTP   string
	Data   string
	Access Access
	// AllowSBc, unless empty, is the only MMEs that may connect to SBc.
	AllowSBc []netip.Prefix
	// KeepWarnings, unless 0, is how many of the latest warnings stay in the store.
	KeepWarnings int
	// ProbeEvery, unless 0, is the pause between probes of the whole network.
	ProbeEvery time.Duration
	// MoreRoutes, unless nil, adds to the CBC's routes before they are served.
	MoreRoutes func(*httpapi.Router, *cbc.CBC)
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
		n.accept(listener, door{options.AllowSBc, maxSBcLinks}, core.ServeMME)
	}
	desk := intake.New(intake.Config{
		CBC: core, Store: config.Store, Regions: options.Regions, Templates: options.Templates, Policy: options.Policy, Files: options.Files, Log: n.log,
	})
	audit, err := n.openAudit(options.Data)
	if err != nil {
		return nil, err
	}
	served := api.CBCConfig{Audit: audit, CBC: core, Store: config.Store, Desk: desk, Log: n.log}
	poller, err := poll.New(poll.Config{Options: options.Poll, Desk: desk, Monitor: core.Monitor(), Audit: served.AuditPolled, Log: n.log})
	if err != nil {
		return nil, err
	}
	routes := api.NewCBC(served).(*httpapi.Router)
	api.RegisterFeeds(routes, poller)
	if options.MoreRoutes != nil {
		options.MoreRoutes(routes, core)
	}
	if err := n.serveHTTP(options.HTTP, options.Access, routes); err != nil {
		return nil, err
	}
	n.log.Info("CBC started", "http", n.URL, "cells", len(config.Topology.Cells()), "transport", stack.Kind())
	n.running.Go(func() { core.Run(n.ctx) })
	n.draining.Go(func() { poller.Run(n.stopping) })            // it ends with the requests, while the links are up
	n.onSignal(options.Reload, func() { _, _ = desk.Reload() }) // it logs the outcome
	if options.ProbeEvery > 0 {
		n.every(options.ProbeEvery, func() {
			if _, err := core.Probe(n.ctx, nil); err != nil && n.ctx.Err() == nil {
				n.log.Warn("cannot probe", "cause", err)
			}
		})
	}
	if options.KeepWarnings > 0 {
		n.every(pruneEvery, func() {
			if err := config.Store.Prune(options.KeepWarnings); err != nil {
				n.log.Error("cannot delete old warnings", "cause", err)
			}
		})
	}
	return n, nil
}

func (n *Node) openAudit(directory string) (*slog.Logger, error) {
	file, err := os.OpenFile(filepath.Join(directory, "audit.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND|os.O_SYNC, 0o600)
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	n.closers = append(n.closers, file.Close)
	return slog.New(slog.NewJSONHandler(auditFile{file, n.log}, nil)), nil
}

// auditFile falls back on the log, so that a full disk loses no record.
type auditFile struct {
	file *os.File
	log  *slog.Logger
}

func (a auditFile) Write(record []byte) (int, error) {
	written, err := a.file.Write(record)
	if err != nil {
		a.log.Error("cannot write the audit log", "record", string(record), "cause", err)
	}
	return written, err
}

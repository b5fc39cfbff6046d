package node

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/jma"
	"etwsd/internal/feeds/poll"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
	"etwsd/internal/storage/postgres"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/leadership"
	"etwsd/topology"
)

// CBCOptions is a CBC and its surroundings. Config.Store and Config.Dial are
// filled in.
type CBCOptions struct {
	Config    cbc.Config
	Wire      Wire
	Regions   *topology.Regions
	Templates *jma.Templates
	// Digest is that of the Tables that the three above came from.
	Digest string
	Policy intake.Policy
	Poll   poll.Options
	// Files is read again on each signal from Reload, and by the REST route.
	Files  intake.Files
	Reload <-chan os.Signal
	// SBc, unless empty, is where MMEs connect to the CBC.
	SBc  string
	HTTP string
	Data string
	// Database, unless empty, is the URL of the PostgreSQL that takes the place of the
	// file in Data. Advertise is where its other CBCs send changes while this one leads.
	Database, Advertise string
	Access              Access
	// AllowSBc, unless empty, is the only MMEs that may connect to SBc.
	AllowSBc []netip.Prefix
	// KeepWarnings, unless 0, is how many of the latest warnings stay in the store.
	KeepWarnings int
	// ProbeEvery, unless 0, is the pause between probes of the whole network.
	ProbeEvery time.Duration
	// MoreRoutes, unless nil, adds to the CBC's routes before they are served.
	MoreRoutes func(*httpapi.Router, *cbc.CBC)
}

// centre is what a CBC's shifts share.
type centre struct {
	*Node
	options CBCOptions
	audit   *slog.Logger
	tables  atomic.Pointer[loaded]
	shift   atomic.Pointer[shift]
	reloads reloads
	// election is nil on bbolt.
	election *election
}

// loaded is the files' content, and what tells it from another CBC's.
type loaded struct {
	intake.Tables
	files string
}

// StartCBC starts a CBC, which runs until ctx ends.
func StartCBC(ctx context.Context, options CBCOptions) (_ *Node, err error) {
	n := newNode(ctx, options.Config.Log)
	defer n.abandonOn(&err)
	c := &centre{Node: n, options: options, reloads: reloads{wanted: link.NewSignal()}}
	c.setTables(intake.Tables{Network: options.Config.Topology, Regions: options.Regions, Templates: options.Templates, Digest: options.Digest})
	firstShift, err := c.openRecords(ctx)
	if err != nil {
		return nil, err
	}
	stack, err := n.openStack(options.Wire)
	if err != nil {
		return nil, err
	}
	if c.options.Config.Dial, err = dialer(stack, transport.SBcAP, "--mme", options.Config.MMEs); err != nil {
		return nil, err
	}
	if c.audit, err = n.openAudit(options.Data); err != nil {
		return nil, err
	}
	if err := firstShift(); err != nil {
		return nil, err
	}
	if options.SBc != "" {
		listener, err := stack.Listen(transport.SBcAP, options.SBc)
		if err != nil {
			return nil, fmt.Errorf("--sbc: %w", err)
		}
		n.accept(listener, door{options.AllowSBc, maxSBcLinks}, c.serveMME)
	}
	if advertised, _ := url.Parse(options.Advertise); advertised != nil && advertised.Host != "" {
		options.Access.Hosts = append(options.Access.Hosts, advertised.Hostname())
	} else if c.election != nil {
		options.Access.Hosts = append(options.Access.Hosts, hostname())
	}
	if err := n.serveHTTP(options.HTTP, options.Access, c); err != nil {
		return nil, err
	}
	if c.election == nil {
		n.running.Go(c.shift.Load().run)
	} else {
		n.draining.Go(c.election.run)
	}
	n.log.Info("CBC started", "http", n.URL, "cells", len(options.Config.Topology.Cells()), "transport", stack.Kind())
	onSignal(n, options.Reload, c.reloads.ask)
	onSignal(n, c.reloads.wanted, c.reload)
	return n, nil
}

// openRecords opens the store, and gives what begins the first shift on it.
func (c *centre) openRecords(ctx context.Context) (firstShift func() error, err error) {
	if c.options.Database == "" {
		records, err := c.openStore(c.options.Data, "cbc")
		return func() error {
			only, err := c.newShift(records, func() bool { return true })
			if err != nil {
				return err
			}
			c.shift.Store(only)
			if err := postgres.TakeStopsIn(c.options.Data, only.enact); err != nil {
				c.log.Error("cannot store the stops that were made without a database", "cause", err)
			}
			return nil
		}, err
	}
	if c.election, err = join(ctx, c); err != nil {
		return nil, fmt.Errorf("--store: %w", err)
	}
	if err = os.MkdirAll(c.options.Data, 0o750); err == nil {
		err = c.election.database.KeepStopsIn(c.options.Data)
	}
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	return c.election.rest, nil
}

func (c *centre) begin(next *shift) {
	if last := c.shift.Swap(next); last != nil {
		last.end()
	}
	if next.madeFrom != c.tables.Load() { // the last one has reloaded meanwhile
		c.reloads.ask()
	}
}

func (c *centre) setTables(tables intake.Tables) {
	next := &loaded{Tables: tables}
	if c.options.Database != "" {
		next.files = describeFiles(tables)
	}
	c.tables.Store(next)
}

func hostname() string {
	name, _ := os.Hostname() // without one, --advertise is needed
	return cmp.Or(name, "localhost")
}

func (c *centre) advertised() string {
	own, err := url.Parse(c.URL)
	if c.options.Advertise != "" || err != nil || !net.ParseIP(own.Hostname()).IsUnspecified() {
		return cmp.Or(c.options.Advertise, c.URL)
	}
	own.Host = net.JoinHostPort(hostname(), own.Port())
	return own.String()
}

func (c *centre) status() leadership.Status {
	if c.election == nil {
		return leadership.Status{Role: leadership.Leader, URL: c.advertised(), Leader: c.advertised(), Store: "bbolt"}
	}
	return c.election.view()
}

func (c *centre) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if c.election == nil || !leadership.Divert(w, request, c.status) {
		c.shift.Load().ServeHTTP(w, request)
	}
}

// serveMME turns an MME away from a standby, so that it dials again.
func (c *centre) serveMME(_ context.Context, conn link.Conn) {
	if s := c.shift.Load(); s.standby {
		_ = conn.Close() // it was never used
	} else {
		s.core.ServeMME(s.ctx, conn)
	}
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

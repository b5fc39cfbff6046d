package node

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/poll"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/leadership"
	"etwsd/store"
)

const pruneEvery = 5 * time.Second

// shift is a CBC made from one reading of its store. On bbolt a node has one, and on
// a database one for each spell as leader or standby: a takeover is a restart.
type shift struct {
	*centre
	core     *cbc.CBC
	store    *store.Store
	desk     *intake.Desk
	poller   *poll.Poller
	routes   http.Handler
	standby  bool
	madeFrom *loaded

	ctx     context.Context
	end     context.CancelFunc
	changes atomic.Int32 // the requests in progress that may change something
}

// newShift takes nil for leads on a standby.
func (c *centre) newShift(records *store.Store, leads func() bool) (_ *shift, err error) {
	s, config, tables, polled := &shift{centre: c, store: records, standby: leads == nil}, c.options.Config, c.tables.Load(), c.options.Poll
	s.madeFrom = tables
	config.Store, config.Topology, config.Leads, config.Standby = records, tables.Network, leads, s.standby
	if s.standby {
		config.MMEs, polled = nil, poll.Options{}
	}
	if s.core, err = cbc.New(config); err != nil {
		return nil, err
	}
	s.desk = intake.New(intake.Config{
		CBC: s.core, Store: records, Regions: tables.Regions, Templates: tables.Templates, Policy: c.options.Policy,
		Files: c.options.Files, Reloaded: s.reloaded, Log: c.log,
	})
	served := api.CBCConfig{Audit: c.audit, CBC: s.core, Store: records, Desk: s.desk, Log: c.log}
	if s.poller, err = poll.New(poll.Config{Options: polled, Desk: s.desk, Monitor: s.core.Monitor(), Audit: served.AuditPolled, Log: c.log}); err != nil {
		return nil, err
	}
	routes := api.NewCBC(served).(*httpapi.Router)
	api.RegisterFeeds(routes, s.poller)
	leadership.Register(routes.API, s.core.Monitor(), c.status)
	if c.options.MoreRoutes != nil {
		c.options.MoreRoutes(routes, s.core)
	}
	s.routes = routes
	s.ctx, s.end = context.WithCancel(c.ctx)
	return s, nil
}

// run is a leader's work, until the shift ends.
func (s *shift) run() {
	var running sync.WaitGroup
	defer running.Wait()
	// Polling ends with the requests, while the links are up.
	polling, stopPolling := context.WithCancel(s.ctx)
	defer stopPolling()
	defer context.AfterFunc(s.stopping, stopPolling)()
	running.Go(func() { s.poller.Run(polling) })
	every := func(pause time.Duration, act func() error, failure string) {
		running.Go(func() {
			for link.Pause(s.ctx, pause); s.ctx.Err() == nil; link.Pause(s.ctx, pause) {
				if s.status().Role != leadership.Leader {
					continue
				}
				if err := act(); err != nil && s.ctx.Err() == nil {
					s.log.Warn(failure, "cause", err)
				}
			}
		})
	}
	if s.options.ProbeEvery > 0 {
		every(s.options.ProbeEvery, func() error { _, err := s.core.Probe(s.ctx, nil); return err }, "cannot probe")
	}
	if s.options.KeepWarnings > 0 {
		every(pruneEvery, func() error { return s.store.Prune(s.options.KeepWarnings) }, "cannot delete old warnings")
	}
	s.core.Run(s.ctx)
}

// ServeHTTP ends an event stream with the shift, so that its reader comes to the next.
func (s *shift) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if leadership.IsChange(request) {
		s.changes.Add(1)
		defer s.changes.Add(-1)
	}
	ctx, cancel := context.WithCancel(request.Context())
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	s.routes.ServeHTTP(w, request.WithContext(ctx))
}

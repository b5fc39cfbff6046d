// Package cbc is a Cell Broadcast Centre. It carries each warning through its
// life, plans it around the cells known to be dead, and keeps its MMEs in step
// with the plans.
//
// A new warning is stored and handed to the delivery core, from which each link
// takes its next request. Plans, companions, records and statuses are worked out
// beside that path, and hold the core's lock for a few cells at a time.
package cbc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/areaplanner"
	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	tickEvery = 50 * time.Millisecond
	// longestHurry keeps a disk that hangs from stopping all else too.
	longestHurry = 100 * time.Millisecond
	// headStart is for the links to send a new warning before other work goes on.
	headStart = 5 * time.Millisecond
	// refreshEvery leaves a slow network time to finish within the minute.
	refreshEvery = 45 * time.Second
)

// Conn is an SCTP association that carries whole PDUs: it has the methods
// Send([]byte) error, Receive() ([]byte, error), Close() error and Peer() string.
type Conn = link.Conn

// Config is what a CBC is made from. Topology and Store are required.
type Config struct {
	Topology *topology.Network
	Store    *store.Store
	// MMEs is the addresses that are passed to Dial. Other MMEs may connect to
	// the CBC; see ServeMME.
	MMEs []string
	Dial func(ctx context.Context, address string) (Conn, error)

	// RelayRangeM is how far a phone relays; 0 means the planner's default.
	RelayRangeM float64
	// DefaultTimeout is the life of a warning that gives none; 0 means 10 minutes.
	DefaultTimeout time.Duration
	// IndicationTimeout is how long an MME has to answer, and a cell to be named
	// in an Indication. It should exceed the MMEs' own timeout; 0 means 3 s.
	IndicationTimeout time.Duration
	// RetryAfter is when a start or stop that is not confirmed is first tried
	// again on the timer; 0 means 10 s.
	RetryAfter time.Duration
	// FirstTurn is how long a new warning holds its cells against more urgent
	// ones; 0 means 10 s.
	FirstTurn time.Duration
	// SerialMemory is how long phones remember a serial number; 0 means 24 hours.
	SerialMemory time.Duration
	// Plain sends no companion, and so plans no relay.
	Plain bool
	// FirstOwnID and LastOwnID bound the identifiers of the companions and the
	// probe; 0 for both means 0xA900 to 0xABFF.
	FirstOwnID, LastOwnID pws.MessageID
	// Leads, unless nil, reports whether no other CBC can have taken over the store.
	// While it is false, only stops are sent.
	Leads func() bool
	// Standby makes a CBC that only shows what another has stored. It is not run; see Refresh.
	Standby bool
	// Log defaults to slog's default logger.
	Log *slog.Logger
}

// CBC is one CBC. Its methods are safe for concurrent use.
//
// Locks are taken in this order: a warning's saving, changes, mu.
// Only mu is on a link's path, and nothing waits for the disk or the network
// while it holds that.
type CBC struct {
	config  Config
	ownIDs  companion.Range
	log     *slog.Logger
	monitor *monitor.Monitor

	faults    faultBook
	unstored  unstored
	probeTurn chan struct{}
	// draining keeps the core's events in order.
	draining sync.Mutex
	// These wake the goroutines that choose cells again, that plan, that make
	// companions, that write to the store, and that finish the core's long work.
	follower, planner, relayer, keeper, sweeper link.Signal

	// hurry, unless nil, ends when the latest change has reached the core.
	hurry atomic.Pointer[context.Context]
	// changes lets one change at a time spend serials, or replace the topology.
	changes           sync.Mutex
	serials           serialBook
	lastID, lastOrder uint64
	// shown is the warnings that were unfinished at a standby's last Refresh.
	shown map[uint64]bool

	mu     sync.Mutex
	core   *delivery.Core
	atlas  *delivery.Atlas
	layout *companion.Layout
	links  []*mmeLink
	// warnings is those that are live or still being stopped.
	warnings map[uint64]*warning
	// touched is the warnings that have changed since the last tick.
	touched map[uint64]bool
	// planned tells that a warning's planning has ended. A plan may pause for long.
	planned sync.Cond
	// answered, unless nil, is closed when an MME next says something of a warning.
	answered chan struct{}
	// relisting is set while news is on its way from the core to the plans.
	relisting  bool
	companions uint64
	probes     uint16
}

// New makes a CBC, which carries on with the warnings that its store holds.
func New(config Config) (*CBC, error) {
	if config.Topology == nil || config.Store == nil || len(config.MMEs) > 0 && config.Dial == nil {
		return nil, errors.New("a CBC needs a topology, a store, and a way to dial its MMEs")
	}
	config.RelayRangeM = cmp.Or(config.RelayRangeM, areaplanner.DefaultRelayRangeM)
	config.DefaultTimeout = cmp.Or(config.DefaultTimeout, 10*time.Minute)
	config.IndicationTimeout = cmp.Or(config.IndicationTimeout, 3*time.Second)
	config.RetryAfter = cmp.Or(config.RetryAfter, 10*time.Second)
	config.FirstTurn = cmp.Or(config.FirstTurn, 10*time.Second)
	config.SerialMemory = cmp.Or(config.SerialMemory, 24*time.Hour) // TS 23.041 8.2
	c := &CBC{
		config:    config,
		ownIDs:    cmp.Or(companion.Range{First: config.FirstOwnID, Last: config.LastOwnID}, companion.DefaultRange),
		log:       cmp.Or(config.Log, slog.Default()),
		monitor:   monitor.New(),
		probeTurn: make(chan struct{}, 1),
		follower:  link.NewSignal(),
		planner:   link.NewSignal(),
		relayer:   link.NewSignal(),
		keeper:    link.NewSignal(),
		sweeper:   link.NewSignal(),
		atlas:     delivery.NewAtlas(config.Topology, nil),
		layout:    companion.NewLayout(config.Topology),
		warnings:  make(map[uint64]*warning),
		touched:   make(map[uint64]bool),
		probes:    uint16(rand.Uint32()),
	}
	c.planned.L = &c.mu
	if err := c.ownIDs.Check(); err != nil {
		return nil, fmt.Errorf("the companions' identifiers: %w", err)
	}
	if !c.ownIDs.Within(companion.DefaultRange) {
		c.log.Warn("phones on some networks show, or sound an alarm for, identifiers outside the default range", "range", c.ownIDs, "default", companion.DefaultRange)
	}
	c.core = delivery.New(delivery.Config{
		Timeout: config.IndicationTimeout, RetryAfter: config.RetryAfter, Refresh: refreshEvery, FirstTurn: config.FirstTurn,
		Confirmed: func(delay time.Duration) { c.monitor.ConfirmSeconds.Observe(delay.Seconds()) },
	}, c.atlas, time.Now())
	for i, address := range config.MMEs {
		if !slices.Contains(config.MMEs[:i], address) {
			c.addLink(address)
		}
	}
	if c.faults.list = faultlist.New(nil); config.Standby {
		c.registerMetrics()
		return c, nil
	}
	if err := c.restore(time.Now()); err != nil {
		return nil, err
	}
	c.registerMetrics()
	return c, nil
}

// Run keeps the links to the MMEs, the timers, the plans and the records until
// ctx ends. Warnings stay on the air after that, until their Timeout.
func (c *CBC) Run(ctx context.Context) {
	var running sync.WaitGroup
	c.mu.Lock()
	dialled := slices.DeleteFunc(slices.Clone(c.links), func(l *mmeLink) bool { return l.inbound })
	c.mu.Unlock()
	for _, l := range dialled {
		running.Go(func() { c.maintain(ctx, l) })
	}
	// Cells that could not be started must not take the place of others.
	running.Go(func() {
		c.onEachWarning(ctx, c.follower, func(w *warning) bool { return w.needsChoice() && c.leads() }, c.follow)
	})
	running.Go(func() { c.onEachWarning(ctx, c.planner, (*warning).needsPlan, c.plan) })
	running.Go(func() {
		c.onEachWarning(ctx, c.relayer, func(w *warning) bool { return w.needsCompanions(time.Now()) && c.leads() }, c.share)
	})
	running.Go(func() { onEach(ctx, c.keeper, c.keep) })
	running.Go(func() { onEach(ctx, c.sweeper, func() { c.giveWay(); c.withCore(c.core.CatchUp) }) })
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
		c.tick()
	}
	running.Wait()
	c.drain()
	c.keepNow()
}

// beginChange takes changes, and has other work give way for a while.
func (c *CBC) beginChange() (end func()) {
	c.changes.Lock()
	ctx, cancel := context.WithTimeout(context.Background(), longestHurry)
	c.hurry.Store(&ctx)
	orderBefore := c.lastOrder
	return func() {
		if c.lastOrder != orderBefore && len(c.atlas.Network().Cells()) > cellsPerRead {
			time.AfterFunc(headStart, cancel)
		} else { // nothing is to go out, or no work on this network takes long
			cancel()
		}
		c.changes.Unlock()
	}
}

// giveWay is for the loops of work that can wait. On a machine with few cores they
// would otherwise take turns with a new warning.
func (c *CBC) giveWay() {
	if ctx := c.hurry.Load(); ctx != nil {
		<-(*ctx).Done()
	}
}

func (c *CBC) lockBehind() {
	c.giveWay()
	c.mu.Lock()
}

// withCore is one short turn at the core, after which the links look for work.
func (c *CBC) withCore(turn func(now time.Time)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if turn(time.Now()); c.core.Behind() {
		c.sweeper.Wake()
	}
	for _, l := range c.links {
		if l.Waiting() {
			l.work.Wake()
		}
	}
}

func (c *CBC) tick() {
	var news map[pws.ENBID]bool
	var over []*warning
	var busy bool
	c.withCore(func(now time.Time) {
		c.core.Tick(now)
		news = c.core.TakeNews(now)
		c.relisting = news != nil
		// What can wait leaves the processor to a large warning on its way.
		busy = c.core.FanningOut(now)
		for _, w := range c.warnings {
			if w.over(now) {
				over = append(over, w)
			}
			c.wakeFor(w, now)
			if !busy && w.needsKeeper(now) {
				c.keeper.Wake()
			}
		}
	})
	for _, w := range over {
		c.expire(w)
	}
	if news != nil {
		c.applyNews(news)
	}
	c.drain()
	c.publishWarnings()
	if !busy && c.unstored.waiting() {
		c.keeper.Wake()
	}
}

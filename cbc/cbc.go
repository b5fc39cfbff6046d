// Package cbc is a Cell Broadcast Centre. It carries each warning through its
// life, plans it around the cells known to be dead, and keeps its MMEs in step
// with the plans.
//
// Nothing is queued for an MME. The CBC holds what every cell should broadcast
// and what each MME has been told; a link sends the difference whenever it can.
// A replan, a returning eNB and a reconnected MME are all the same case.
package cbc

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"etwsd/areaplanner"
	"etwsd/faultlist"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	tickEvery = 50 * time.Millisecond
	// faultsPerSave keeps a transaction short, since a new warning waits for it.
	faultsPerSave = 2000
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
	// IndicationTimeout is how long a cell has to be named in an Indication.
	// It should exceed the MMEs' own timeout; 0 means 3 s.
	IndicationTimeout time.Duration
	// RetryAfter is when dead and refused cells are first tried again; 0 means 10 s.
	RetryAfter time.Duration
	// SerialMemory is how long phones remember a serial number; 0 means 24 hours.
	SerialMemory time.Duration
	// Log defaults to slog's default logger.
	Log *slog.Logger
}

// CBC is one CBC. Its methods are safe for concurrent use.
type CBC struct {
	config  Config
	network *topology.Network
	layout  *companion.Layout
	log     *slog.Logger

	monitor   *monitor.Monitor
	probeTurn chan struct{}
	// savingConfirmations keeps them in order, and is taken before mu.
	savingConfirmations sync.Mutex

	mu    sync.Mutex
	links []*mmeLink
	// warnings is those that are live or still being stopped.
	warnings map[uint64]*warning
	messages map[messageKey]*message
	// holders is the live warning that each cell should broadcast.
	holders map[pws.CellID]*warning
	lastID  uint64
	serials serialBook
	health  health
	// answered is closed and replaced whenever an MME answers a request.
	answered chan struct{}
	// touched is the warnings that have changed since the last tick.
	touched       map[uint64]bool
	confirmations []store.Confirmation
	lastConfirmed *message
	lastTick      time.Time
	probe         *message
	probes        uint16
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
	config.SerialMemory = cmp.Or(config.SerialMemory, 24*time.Hour) // TS 23.041 8.2
	c := &CBC{
		config:    config,
		network:   config.Topology,
		layout:    companion.NewLayout(config.Topology, config.RelayRangeM),
		log:       cmp.Or(config.Log, slog.Default()),
		warnings:  make(map[uint64]*warning),
		messages:  make(map[messageKey]*message),
		answered:  make(chan struct{}),
		touched:   make(map[uint64]bool),
		monitor:   monitor.New(),
		probeTurn: make(chan struct{}, 1),
		probes:    uint16(rand.Uint32()),
	}
	for i, address := range config.MMEs {
		if !slices.Contains(config.MMEs[:i], address) {
			c.links = append(c.links, c.newLink(address))
		}
	}
	if err := c.restore(time.Now()); err != nil {
		return nil, err
	}
	c.registerMetrics()
	return c, nil
}

// Run keeps the links to the MMEs and the warnings' timers until ctx ends.
// Warnings stay on the air after that, until their Timeout.
func (c *CBC) Run(ctx context.Context) {
	var links sync.WaitGroup
	defer links.Wait()
	c.mu.Lock()
	dialled := slices.DeleteFunc(slices.Clone(c.links), func(l *mmeLink) bool { return l.inbound })
	c.mu.Unlock()
	for _, l := range dialled {
		links.Go(func() {
			link.Maintain(ctx, l.log, slog.LevelWarn,
				func(ctx context.Context) (Conn, error) { return c.config.Dial(ctx, l.address) },
				func(ctx context.Context, conn Conn) error {
					c.mu.Lock()
					c.linkUp(l)
					c.mu.Unlock()
					return c.serve(ctx, l, conn)
				})
		})
	}
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
		for events := range slices.Chunk(c.tick(), faultsPerSave) {
			if err := c.config.Store.SaveFaultEvents(events); err != nil {
				c.log.Error("cannot store changes to the fault list", "changes", len(events), "cause", err)
			}
			c.monitor.Faults(events) // once they are in the history
		}
		c.saveConfirmations()
	}
}

func (c *CBC) tick() []faultlist.Event {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	for _, l := range c.links {
		l.backlog.Tick(now)
	}
	for _, m := range c.messages {
		c.expireDeliveries(m, now)
	}
	if c.health.quiet(now) {
		c.applyNews(now)
	}
	for _, w := range c.warnings {
		if w.live() && !now.Before(w.record.Expires) {
			c.expire(w, now)
		}
		if !now.Before(w.retryAt) {
			w.countRetry(now)
			c.wakeLinks()
		}
		if overdue := w.record.Ended.Add(c.config.IndicationTimeout); !w.live() && now.After(overdue) && !c.lastTick.After(overdue) {
			c.touched[w.record.ID] = true // its cells go from stopping to stop_unconfirmed
		}
	}
	c.lastTick = now
	c.publishWarnings()
	for _, w := range c.warnings {
		c.tidy(w, now)
	}
	return c.health.list.TakeEvents()
}

func (c *CBC) wakeLinks() {
	for _, l := range c.links {
		l.work.Wake()
	}
}

// Faults is the eNBs that the CBC plans around, sorted.
func (c *CBC) Faults() []faultlist.Fault {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.health.list.All()
}

// MME is the state of one link.
type MME struct {
	Address   string    `json:"mme"`
	Connected bool      `json:"connected"`
	Since     time.Time `json:"since,omitzero" required:"false" doc:"When the link last came up or went down"`
	// Indications is set once the MME has sent a Write-Replace-Warning-Indication.
	Indications bool `json:"indications" doc:"Whether it has reported which cells broadcast; until it does, silence proves nothing"`
}

// MMEs lists the links, those of Config.MMEs first.
func (c *CBC) MMEs() []MME {
	c.mu.Lock()
	defer c.mu.Unlock()
	mmes := make([]MME, len(c.links))
	for i, l := range c.links {
		mmes[i] = l.view()
	}
	return mmes
}

func (l *mmeLink) view() MME {
	return MME{Address: l.address, Connected: l.up, Since: l.since, Indications: l.indicates}
}

func (c *CBC) upLinks() []*mmeLink {
	return slices.DeleteFunc(slices.Clone(c.links), func(l *mmeLink) bool { return !l.up })
}

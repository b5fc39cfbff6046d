// Package mme is the part of an MME that carries warnings: it forwards a CBC's
// requests to the eNBs concerned, collects their Confirms, and keeps the list of
// those that fail.
package mme

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const defaultConfirmTimeout = 2 * time.Second

// Conn is an SCTP association that carries whole PDUs: it has the methods
// Send([]byte) error, Receive() ([]byte, error), Close() error and Peer() string.
type Conn = link.Conn

// Config is what an MME is made from.
type Config struct {
	// Topology, which may be nil, names the eNBs that should be there and their
	// cells. Without it the MME knows only the eNBs that have set up.
	Topology *topology.Network
	Identity Identity
	// AnyPLMN takes eNBs of networks that the topology lacks, unless Identity lists some.
	AnyPLMN bool
	// Store keeps the fault list and its history.
	Store *store.Store
	// ConfirmTimeout is how long an eNB has to answer; 0 means 2 s.
	ConfirmTimeout time.Duration
	// StandardOnly keeps to what TS 29.168 asks of an MME. It passes on the eNBs'
	// Failure and Restart Indications and makes none of its own, knows a tracking
	// area only through connected eNBs, and forwards a Stop to all eNBs of its
	// tracking areas. The fault list is still kept, but no CBC is told of it.
	StandardOnly bool
	// Log defaults to slog's default logger.
	Log *slog.Logger
}

// MME is one MME. Its methods are safe for concurrent use.
type MME struct {
	identity       Identity
	monitor        *monitor.Monitor
	store          *store.Store
	confirmTimeout time.Duration
	standardOnly   bool
	anyPLMN        bool
	log            *slog.Logger
	unsaved        link.Signal
	resumed        link.Signal

	mu            sync.Mutex
	network       *topology.Network
	surveyedPLMNs map[pws.PLMN]bool
	enbs          map[pws.ENBID]*enb
	byTAI         map[pws.TAI]map[*enb]bool
	waiting       map[*enb]bool // eNBs that owe an answer
	backlog       link.Backlog
	// ticking is set while an answer is owed, or an Indication is yet to be sent.
	ticking bool
	// checkAt is the soonest that a request can fall due.
	checkAt        time.Time
	cbcs           map[*cbcLink]bool
	cbcConnectedAt time.Time
	// unheardSince is from when a CBC that connects may have missed Indications:
	// zero, which is ever since the start, until a link to a CBC is lost.
	unheardSince time.Time
	held         map[*enb]heldRestart
	faults       *faultlist.List
	// warned is set by the first request. From then on, an eNB that sets up may
	// have missed a warning, or its end.
	warned bool
}

// New makes an MME, with the fault list that its store holds.
func New(config Config) (*MME, error) {
	if config.Store == nil {
		return nil, errors.New("an MME needs a store")
	}
	if err := config.Identity.check(); err != nil {
		return nil, err
	}
	stored, err := config.Store.Faults()
	if err != nil {
		return nil, fmt.Errorf("read the fault list: %w", err)
	}
	m := &MME{
		identity:       config.Identity,
		network:        config.Topology,
		monitor:        monitor.New(),
		store:          config.Store,
		confirmTimeout: cmp.Or(config.ConfirmTimeout, defaultConfirmTimeout),
		standardOnly:   config.StandardOnly,
		anyPLMN:        config.AnyPLMN,
		log:            cmp.Or(config.Log, slog.Default()),
		unsaved:        link.NewSignal(),
		resumed:        link.NewSignal(),
		enbs:           make(map[pws.ENBID]*enb),
		byTAI:          make(map[pws.TAI]map[*enb]bool),
		waiting:        make(map[*enb]bool),
		cbcs:           make(map[*cbcLink]bool),
		held:           make(map[*enb]heldRestart),
		faults:         faultlist.New(stored),
	}
	m.backlog.Timeout = m.confirmTimeout
	if m.network != nil {
		m.survey(m.network)
	}
	for _, fault := range stored {
		e := m.enb(fault.ENB)
		e.learn(fault.Cells)
		e.outage = fault.Reason
	}
	m.registerMetrics()
	return m, nil
}

// Faults is the fault list, sorted by eNB.
func (m *MME) Faults() []faultlist.Fault {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.faults.All()
}

// ENB is what the MME knows of one eNB.
type ENB struct {
	ID        pws.ENBID    `json:"enb"`
	Name      string       `json:"name,omitempty" doc:"The name that it gave in S1 Setup"`
	Connected bool         `json:"connected"`
	Peer      string       `json:"peer,omitempty" doc:"Its address, while connected"`
	Since     time.Time    `json:"since,omitzero" required:"false" doc:"When it set up, while connected"`
	TAIs      []pws.TAI    `json:"tais"`
	Cells     []pws.CellID `json:"cells" doc:"From the topology, or from its Confirms"`
	// Fault is empty unless the eNB is on the fault list.
	Fault faultlist.Reason `json:"fault,omitempty"`
}

// ENBs lists the eNBs of the topology and those that have set up, sorted.
func (m *MME) ENBs() []ENB {
	enbs := m.sortedENBs()
	views := make([]ENB, 0, len(enbs))
	m.inBatches(enbs, func(e *enb) { views = append(views, m.view(e)) })
	return views
}

func (m *MME) view(e *enb) ENB {
	fault, _ := m.faults.Get(e.id)
	view := ENB{ID: e.id, Name: e.name, TAIs: append([]pws.TAI{}, e.tais...), Cells: append([]pws.CellID{}, e.cells...), Fault: fault.Reason}
	for _, l := range e.links {
		view.Connected, view.Peer, view.Since = true, l.peer, l.since
	}
	return view
}

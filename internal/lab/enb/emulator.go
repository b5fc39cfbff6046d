package enb

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"etwsd/internal/lab/airtime"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	// advanceEvery is how soon a finished broadcast is reported.
	advanceEvery = 500 * time.Millisecond
	// maxDials bounds the handshakes under way with one MME. Thousands at once
	// time out on a busy machine, and their retries keep it busy.
	maxDials = 128
)

// Config is what a set of eNBs is made from.
type Config struct {
	Topology *topology.Network
	// MMEs is the addresses that every eNB connects to.
	MMEs []string
	Dial func(ctx context.Context, address string) (link.Conn, error)
	// Silent is short for eNBs whose only fault is Faults.Silent.
	Silent []pws.ENBID
	// Faults is what is wrong with some eNBs from the start.
	Faults map[pws.ENBID]Faults
	// Observe, unless nil, is called for every change on the air. Calls for
	// different eNBs may overlap.
	Observe func(Event)
	// AirPcap, unless empty, is the file in which node.StartENBs has Record capture the
	// cells' SIBs and paging.
	AirPcap string
	Log     *slog.Logger
}

// Emulator is one emulated eNB for each eNB of a topology.
type Emulator struct {
	config Config
	enbs   []*enb // sorted
	// overfull spares the log when one warning overfills thousands of cells.
	overfull rate.Sometimes
}

type enb struct {
	id pws.ENBID

	mu       sync.Mutex // its MMEs share one station
	station  *station
	faults   Faults
	sessions map[*session]bool
	// restarts counts them; announced is the count that each MME has heard of.
	restarts    int
	announced   map[string]int
	nextRestart time.Time
}

// New makes the eNBs. They do nothing until Run.
func New(config Config) *Emulator {
	emulator := &Emulator{config: config, overfull: rate.Sometimes{First: 5, Interval: 10 * time.Second}}
	silent := slices.SortedFunc(slices.Values(config.Silent), pws.ENBID.Compare)
	for _, id := range config.Topology.ENBs() {
		var cells []topology.Cell
		for _, cellID := range config.Topology.CellsOfENB(id) {
			cell, _ := config.Topology.Cell(cellID)
			cells = append(cells, cell)
		}
		e := &enb{id: id, station: newStation(cells, emulator.observe), sessions: make(map[*session]bool), announced: make(map[string]int)}
		faults := config.Faults[id]
		if _, listed := slices.BinarySearchFunc(silent, id, pws.ENBID.Compare); listed {
			faults.Silent = true
		}
		e.setFaults(faults, time.Now())
		emulator.enbs = append(emulator.enbs, e)
	}
	return emulator
}

func (em *Emulator) observe(event Event) {
	if event.overfills() {
		em.overfull.Do(func() {
			sib, percent := event.Load.Fullest()
			em.config.Log.Warn("a cell is overfull: a real one would repeat its messages less often than asked",
				"cell", event.Cell, "sib", sib, "percent", percent, "message_id", event.MessageID)
		})
	}
	if em.config.Observe != nil {
		em.config.Observe(event)
	}
}

// Run keeps one association from each eNB to each MME until ctx ends.
func (em *Emulator) Run(ctx context.Context) {
	var links sync.WaitGroup
	defer links.Wait()
	dials := make(map[string]chan struct{})
	for _, address := range em.config.MMEs {
		dials[address] = make(chan struct{}, maxDials)
	}
	for i, e := range em.enbs {
		for _, address := range em.config.MMEs {
			log := em.config.Log.With("enb", e.id, "mme", address)
			// An absent MME is news once, not once per eNB.
			level := slog.LevelDebug
			if i == 0 {
				level = slog.LevelWarn
			}
			dial := func(context.Context) (link.Conn, error) { return em.dial(ctx, e, address, dials[address]) }
			links.Go(func() {
				link.Maintain(ctx, log, level, dial, func(ctx context.Context, conn link.Conn) error { return e.serve(ctx, conn, address, log) })
			})
		}
	}
	ticker := time.NewTicker(advanceEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			for _, e := range em.enbs {
				e.advance(now)
			}
		}
	}
}

// dial starts its timeout only once it has a place among dials.
func (em *Emulator) dial(ctx context.Context, e *enb, address string, dials chan struct{}) (link.Conn, error) {
	select {
	case dials <- struct{}{}:
		defer func() { <-dials }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if e.state().Faults.LinkDown {
		return nil, errLinkDown
	}
	ctx, cancel := context.WithTimeout(ctx, link.DialTimeout)
	defer cancel()
	return em.config.Dial(ctx, address)
}

func (e *enb) advance(now time.Time) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.station.advance(now)
	if e.faults.RestartEvery > 0 && !now.Before(e.nextRestart) {
		e.restart(now)
	}
}

// State is one eNB at one moment.
type State struct {
	ID pws.ENBID
	// MMEs is how many it is set up with.
	MMEs   int
	Faults Faults
	// OnAir is by cell, and then oldest first.
	OnAir []Broadcast
	// Loads has each cell that broadcasts anything.
	Loads []CellLoad
}

// CellLoad is what a cell's messages ask of its SI schedule.
type CellLoad struct {
	Cell pws.CellID
	airtime.Load
}

func (e *enb) state() State {
	e.mu.Lock()
	defer e.mu.Unlock()
	state := State{ID: e.id, Faults: e.faults}
	for s := range e.sessions {
		if s.setUp {
			state.MMEs++
		}
	}
	for _, cell := range e.station.cells {
		state.OnAir = append(state.OnAir, e.station.onAir[cell.ID]...)
		if len(e.station.onAir[cell.ID]) > 0 {
			state.Loads = append(state.Loads, CellLoad{cell.ID, e.station.loads[cell.ID]})
		}
	}
	return state
}

// States lists the eNBs, sorted.
func (em *Emulator) States() []State {
	states := make([]State, len(em.enbs))
	for i, e := range em.enbs {
		states[i] = e.state()
	}
	return states
}

// OnAir lists what all cells are broadcasting.
func (em *Emulator) OnAir() (broadcasts []Broadcast) {
	for _, e := range em.enbs {
		broadcasts = append(broadcasts, e.state().OnAir...)
	}
	return broadcasts
}

// change applies a change to one eNB, and gives its state afterwards.
func (em *Emulator) change(id pws.ENBID, apply func(*enb)) (State, error) {
	at, found := slices.BinarySearchFunc(em.enbs, id, func(e *enb, id pws.ENBID) int { return e.id.Compare(id) })
	if !found {
		return State{}, fmt.Errorf("eNB %v is not in the topology", id)
	}
	e := em.enbs[at]
	e.mu.Lock()
	apply(e)
	e.mu.Unlock()
	return e.state(), nil
}

// SetFaults replaces what is wrong with an eNB. The zero Faults restores it.
func (em *Emulator) SetFaults(id pws.ENBID, faults Faults) (State, error) {
	for _, cell := range faults.FailedCells {
		if !slices.Contains(em.config.Topology.CellsOfENB(id), cell) {
			return State{}, fmt.Errorf("%v is not a cell of eNB %v", cell, id)
		}
	}
	return em.change(id, func(e *enb) { e.setFaults(faults, time.Now()) })
}

// Restart makes an eNB lose its broadcasts and its links. It sets up again and
// sends a PWS Restart Indication.
func (em *Emulator) Restart(id pws.ENBID) (State, error) {
	return em.change(id, func(e *enb) { e.restart(time.Now()) })
}

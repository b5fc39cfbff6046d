package enb

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"etwsd/internal/link"
	"etwsd/internal/screen"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/topology"
)

const (
	queueLimit   = 4096
	setupTimeout = 10 * time.Second
	// advanceEvery is how soon a finished broadcast is reported.
	advanceEvery = 500 * time.Millisecond
)

// Config is what a set of eNBs is made from.
type Config struct {
	Topology *topology.Network
	// MMEs is the addresses that every eNB connects to.
	MMEs []string
	Dial func(ctx context.Context, address string) (link.Conn, error)
	// Silent eNBs set up, and then neither broadcast nor answer.
	Silent []pws.ENBID
	// Observe, unless nil, is called for every change on the air. Calls for
	// different eNBs may overlap.
	Observe func(Event)
	Log     *slog.Logger
}

// Emulator is one emulated eNB for each eNB of a topology.
type Emulator struct {
	config Config
	enbs   []*enb
}

type enb struct {
	id     pws.ENBID
	silent bool

	mu      sync.Mutex // its MMEs share one station
	station *station
}

// New makes the eNBs. They do nothing until Run.
func New(config Config) *Emulator {
	if config.Observe == nil {
		config.Observe = func(Event) {}
	}
	emulator := &Emulator{config: config}
	silent := slices.SortedFunc(slices.Values(config.Silent), pws.ENBID.Compare)
	for _, id := range config.Topology.ENBs() {
		var cells []topology.Cell
		for _, cellID := range config.Topology.CellsOfENB(id) {
			cell, _ := config.Topology.Cell(cellID)
			cells = append(cells, cell)
		}
		_, isSilent := slices.BinarySearchFunc(silent, id, pws.ENBID.Compare)
		emulator.enbs = append(emulator.enbs, &enb{id: id, silent: isSilent, station: newStation(cells, config.Observe)})
	}
	return emulator
}

// Run keeps one association from each eNB to each MME until ctx ends.
func (em *Emulator) Run(ctx context.Context) {
	var links sync.WaitGroup
	defer links.Wait()
	for i, e := range em.enbs {
		for _, address := range em.config.MMEs {
			log := em.config.Log.With("enb", e.id, "mme", address)
			// An absent MME is news once, not once per eNB.
			level := slog.LevelDebug
			if i == 0 {
				level = slog.LevelWarn
			}
			links.Go(func() {
				link.Maintain(ctx, log, level,
					func(ctx context.Context) (link.Conn, error) { return em.config.Dial(ctx, address) },
					func(ctx context.Context, conn link.Conn) error { return e.serve(ctx, conn, log) })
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
				e.mu.Lock()
				e.station.advance(now)
				e.mu.Unlock()
			}
		}
	}
}

// OnAir lists what the cells are broadcasting, by cell and then oldest first.
func (em *Emulator) OnAir() []Broadcast {
	var broadcasts []Broadcast
	for _, e := range em.enbs {
		e.mu.Lock()
		for _, cell := range e.station.cells {
			broadcasts = append(broadcasts, e.station.onAir[cell.ID]...)
		}
		e.mu.Unlock()
	}
	return broadcasts
}

func (e *enb) setupRequest() *s1ap.S1SetupRequest {
	request := &s1ap.S1SetupRequest{ENB: e.id, ENBName: "etwsd " + e.id.String(), PagingDRX: s1ap.PagingDRX128}
	for _, cell := range e.station.cells {
		if !slices.ContainsFunc(request.SupportedTAs, func(area s1ap.SupportedTA) bool { return area.TAC == cell.TAI.TAC }) {
			request.SupportedTAs = append(request.SupportedTAs, s1ap.SupportedTA{TAC: cell.TAI.TAC, PLMNs: []pws.PLMN{cell.TAI.PLMN}})
		}
	}
	return request
}

// serve runs one association, from S1 Setup to its end.
func (e *enb) serve(ctx context.Context, conn link.Conn, log *slog.Logger) error {
	ctx, outbox := link.NewOutbox(ctx, queueLimit)
	defer outbox.Drop(nil)
	send := func(message s1ap.Message) {
		pdu, err := s1ap.Encode(message)
		if err != nil {
			outbox.Drop(fmt.Errorf("encode %s: %w", message.Name(), err))
			return
		}
		outbox.Push(pdu, nil)
	}
	send(e.setupRequest())
	setupTimer := time.AfterFunc(setupTimeout, func() { outbox.Drop(errors.New("the MME did not answer S1 Setup")) })
	defer setupTimer.Stop()

	return link.Run(ctx, conn, func(pdu []byte) {
		message, reply, err := screen.S1AP(pdu)
		switch message := message.(type) {
		case nil:
			log.Warn("bad S1-AP message", "cause", err)
		case *s1ap.S1SetupResponse:
			setupTimer.Stop()
			log.Debug("set up", "name", message.MMEName)
		case *s1ap.S1SetupFailure:
			outbox.Drop(fmt.Errorf("the MME refused S1 Setup: %v", message.Cause))
		case *s1ap.ErrorIndication:
			log.Warn("the MME reports an error", "cause", message.Cause)
		default:
			reply = e.answer(message, log)
		}
		if reply != nil && !e.silent {
			send(reply)
		}
	}, outbox.Write)
}

func (e *enb) answer(message s1ap.Message, log *slog.Logger) s1ap.Message {
	if e.silent {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	switch message := message.(type) {
	case *s1ap.WriteReplaceWarningRequest:
		return e.station.writeReplace(message, time.Now())
	case *s1ap.KillRequest:
		return e.station.kill(message, time.Now())
	case *s1ap.Reset:
		return &s1ap.ResetAcknowledge{Connections: message.Connections}
	default:
		log.Warn("ignoring a message that an eNB does not expect", "message", message.Name())
		return nil
	}
}

// Package systemtest runs a CBC, MMEs and emulated eNBs together in memory, where
// minutes pass in milliseconds. The tests of cmd/etwsd use real SCTP.
package systemtest

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
	"etwsd/topology"
)

type version struct {
	id     pws.MessageID
	serial pws.Serial
}

func versionOf(w cbc.Warning) version { return version{w.MessageID, w.Serial} }

// setup is what a world is made of.
type setup struct {
	// network is what the eNBs really have. The CBC lists it too, unless cbc has a topology.
	network *topology.Network
	cbc     cbc.Config
	// mmes defaults to one that knows the cells.
	mmes   []mmeSetup
	faults map[pws.ENBID]enb.Faults
}

type mmeSetup struct {
	config mme.Config
	// serves is nil for all eNBs.
	serves func(pws.ENBID) bool
	quirky bool
	// meddle, unless nil, may change what crosses its link to the CBC, or drop it.
	meddle func(sbcap.Message) (passes bool)
}

type world struct {
	setup
	t       *testing.T
	cbcPath string
	store   *store.Store
	cbc     *cbc.CBC
	stopCBC func()
	mmes    []*mmeNode
	sites   map[pws.ENBID]*site
	serving sync.WaitGroup

	mu sync.Mutex
	// air is every change on the air, and sbc every PDU that the CBC's links delivered.
	air []enb.Event
	sbc []crossing
}

type crossing struct {
	at      time.Time
	mme     int
	message sbcap.Message
}

type mmeNode struct {
	mmeSetup
	*mme.MME
	ctx   context.Context
	stop  func()
	store *store.Store
	// sbcDelay and s1Delay are each way, on its links to the CBC and to the eNBs.
	sbcDelay, s1Delay atomic.Int64
	cut, deaf         bool
	toCBC             *wire
	ownEnd            *wireEnd
}

// site is one eNB and its backhaul.
type site struct {
	emulator *enb.Emulator
	// cut and wires are by MME.
	cut   map[int]bool
	wires map[int]*wire
	// delay is the time that it takes over each request.
	delay time.Duration
}

func silent(enbs ...pws.ENBID) map[pws.ENBID]enb.Faults {
	faults := make(map[pws.ENBID]enb.Faults)
	for _, id := range enbs {
		faults[id] = enb.Faults{Silent: true}
	}
	return faults
}

func newWorld(t *testing.T, s setup) *world {
	if s.cbc.Topology == nil {
		s.cbc.Topology = s.network
	}
	if s.mmes == nil {
		s.mmes = []mmeSetup{{config: mme.Config{Topology: s.network}}}
	}
	w := &world{setup: s, t: t, cbcPath: filepath.Join(t.TempDir(), "cbc.db"), sites: make(map[pws.ENBID]*site)}
	t.Cleanup(w.serving.Wait)
	for i, next := range s.mmes {
		w.mmes = append(w.mmes, &mmeNode{mmeSetup: next, store: nt.Store(t)})
		w.startMME(i)
	}
	for _, id := range s.network.ENBs() {
		w.sites[id] = &site{cut: make(map[int]bool), wires: make(map[int]*wire)}
	}
	for _, id := range s.network.ENBs() {
		w.startENB(id)
	}
	time.Sleep(time.Millisecond)
	w.startCBC()
	time.Sleep(time.Second)
	return w
}

func (w *world) startMME(i int) {
	node := w.mmes[i]
	config := node.config
	config.Store, config.Log = node.store, nt.Quiet
	core, err := mme.New(config)
	nt.Must(w.t, err)
	started := make(chan struct{})
	node.stop = nt.Go(w.t, func(ctx context.Context) {
		w.mu.Lock()
		node.MME, node.ctx = core, ctx
		w.mu.Unlock()
		close(started)
		core.Run(ctx)
	})
	<-started
}

func (w *world) startCBC() {
	var err error
	w.store, err = store.Open(w.cbcPath)
	nt.Must(w.t, err)
	config := w.setup.cbc
	config.Store, config.Log, config.Dial = w.store, nt.Quiet, w.dialFromCBC
	for i := range w.mmes {
		config.MMEs = append(config.MMEs, strconv.Itoa(i))
	}
	opened := w.store
	w.t.Cleanup(func() { nt.Must(w.t, opened.Close()) })
	w.cbc, err = cbc.New(config)
	nt.Must(w.t, err)
	w.stopCBC = nt.Go(w.t, w.cbc.Run)
}

// crashCBC closes the store first, so that nothing more is written.
func (w *world) crashCBC() {
	nt.Must(w.t, w.store.Close())
	w.stopCBC()
}

func (w *world) reload(network *topology.Network) {
	w.setup.cbc.Topology = network
	w.cbc.PrepareTopology(network)()
}

func (w *world) dialFromCBC(_ context.Context, address string) (cbc.Conn, error) {
	i, _ := strconv.Atoi(address)
	w.mu.Lock()
	defer w.mu.Unlock()
	node := w.mmes[i]
	core, ctx := node.MME, node.ctx
	if ctx.Err() != nil || node.cut {
		return nil, errors.New("unreachable")
	}
	ours, theirs := newWire(&node.sbcDelay)
	flaws := &quirks{open: make(map[twin]time.Time), enbs: core.ENBs}
	ours.heard = func(pdu []byte) []byte {
		message, _ := sbcap.Decode(pdu)
		w.mu.Lock()
		defer w.mu.Unlock()
		if node.deaf || node.meddle != nil && !node.meddle(message) {
			return nil
		}
		if node.quirky {
			flaws.filter(message)
		}
		if node.quirky || node.meddle != nil {
			pdu, _ = sbcap.Encode(message)
		}
		w.sbc = append(w.sbc, crossing{time.Now(), i, message})
		return pdu
	}
	theirs.heard, node.toCBC, node.ownEnd = ours.heard, ours.wire, theirs
	w.serving.Go(func() { core.ServeCBC(ctx, theirs) })
	return ours, nil
}

func (w *world) dialFromENB(s *site, address string) (link.Conn, error) {
	i, _ := strconv.Atoi(address)
	w.mu.Lock()
	defer w.mu.Unlock()
	node := w.mmes[i]
	core, ctx := node.MME, node.ctx
	if ctx.Err() != nil || s.cut[i] {
		return nil, errors.New("unreachable")
	}
	ours, theirs := newWire(&node.s1Delay)
	ours.heard = func(pdu []byte) []byte {
		w.mu.Lock()
		delay := s.delay
		w.mu.Unlock()
		time.Sleep(delay)
		return pdu
	}
	s.wires[i] = ours.wire
	w.serving.Go(func() { core.ServeENB(ctx, theirs) })
	return ours, nil
}

func (w *world) startENB(id pws.ENBID) {
	own, err := topology.New(slices.DeleteFunc(slices.Clone(w.network.Cells()), func(cell topology.Cell) bool { return cell.ENB != id }))
	nt.Must(w.t, err)
	s := w.sites[id]
	config := enb.Config{
		Topology: own, Faults: w.faults, Log: nt.Quiet,
		Dial: func(_ context.Context, address string) (link.Conn, error) { return w.dialFromENB(s, address) },
		Observe: func(event enb.Event) {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.air = append(w.air, event)
		},
	}
	for i, node := range w.mmes {
		if node.serves == nil || node.serves(id) {
			config.MMEs = append(config.MMEs, strconv.Itoa(i))
		}
	}
	s.emulator = enb.New(config)
	nt.Go(w.t, s.emulator.Run)
}

func (w *world) inject(id pws.ENBID, faults enb.Faults) {
	_, err := w.sites[id].emulator.SetFaults(id, faults)
	nt.Must(w.t, err)
	synctest.Wait() // the emulator drops a link in a goroutine of its own
}

func (w *world) restartENB(id pws.ENBID) {
	_, err := w.sites[id].emulator.Restart(id)
	nt.Must(w.t, err)
}

// cutENB parts an eNB from one MME, or lets it back. Its cells go on broadcasting.
func (w *world) cutENB(id pws.ENBID, i int, cut bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := w.sites[id]
	if s.cut[i] = cut; cut && s.wires[i] != nil {
		nt.Must(w.t, s.wires[i].Close())
	}
}

// cutMME parts an MME from the CBC, or lets it back.
func (w *world) cutMME(i int, cut bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	node := w.mmes[i]
	if node.cut = cut; cut && node.toCBC != nil {
		nt.Must(w.t, node.toCBC.Close())
	}
}

// deafen keeps an MME's link to the CBC up, and lets nothing cross it.
func (w *world) deafen(i int, deaf bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.mmes[i].deaf = deaf
}

// intrude sends a request as another CBC would.
func (w *world) intrude(i int, request sbcap.Message) {
	w.mu.Lock()
	core, ctx := w.mmes[i].MME, w.mmes[i].ctx
	w.mu.Unlock()
	ours, theirs := newWire(new(atomic.Int64))
	w.serving.Go(func() { core.ServeCBC(ctx, theirs) })
	pdu, err := sbcap.Encode(request)
	nt.Must(w.t, err)
	_ = ours.Send(pdu) // the MME may be down
	time.Sleep(time.Millisecond)
	nt.Must(w.t, ours.Close())
}

func (w *world) onAir() (broadcasts []enb.Broadcast) {
	for _, id := range w.network.ENBs() {
		broadcasts = append(broadcasts, w.sites[id].emulator.OnAir()...)
	}
	return broadcasts
}

// cellsWith lists the cells that broadcast the latest version of a warning.
func (w *world) cellsWith(id string) (cells []pws.CellID) {
	wanted := versionOf(w.get(id))
	for _, b := range w.onAir() {
		if (version{b.MessageID, b.Serial}) == wanted {
			cells = append(cells, b.Cell)
		}
	}
	return cells
}

func (w *world) post(request cbc.Request) string {
	w.t.Helper()
	id, err := w.cbc.Create(request)
	nt.Must(w.t, err)
	return id
}

func (w *world) get(id string) cbc.Warning {
	w.t.Helper()
	status, err := w.cbc.Warning(id)
	nt.Must(w.t, err)
	return status
}

func (w *world) plan(id string) cbc.Plan {
	plan, err := w.cbc.Plan(id, 0)
	nt.Must(w.t, err)
	return plan
}

func (w *world) history() ([]enb.Event, []crossing) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clip(w.air), slices.Clip(w.sbc)
}

func (c crossing) String() string {
	text := fmt.Sprintf("mme %d %s", c.mme, c.message.Name())
	switch m := c.message.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.TAIs, m.Area, m.ENB, m.SendIndication)
	case *sbcap.StopWarningRequest:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.TAIs, m.Area, m.SendIndication)
	case *sbcap.WriteReplaceWarningResponse:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.Cause, m.UnknownTAIs)
	case *sbcap.StopWarningResponse:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.Cause, m.UnknownTAIs)
	case *sbcap.WriteReplaceWarningIndication:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.Scheduled, m.EmptyENBs)
	case *sbcap.StopWarningIndication:
		return fmt.Sprint(text, " ", version{m.MessageID, m.Serial}, m.Cancelled, m.EmptyENBs)
	case *sbcap.PWSFailureIndication:
		return fmt.Sprint(text, " ", m.ENB, m.Cells)
	case *sbcap.PWSRestartIndication:
		return fmt.Sprint(text, " ", m.ENB, m.Cells)
	default:
		return text
	}
}

// Package systemtest runs a CBC, an MME and emulated eNBs together in memory,
// where minutes pass in milliseconds. The tests of cmd/etwsd use real SCTP.
package systemtest

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

type world struct {
	t                  *testing.T
	network            *topology.Network
	mmeKnowsCells      bool
	cbcStore, mmeStore *store.Store
	cbc                *cbc.CBC
	stopCBC, stopMME   func()
	sites              map[pws.ENBID]*site

	mu      sync.Mutex
	mme     *mme.MME
	mmeCtx  context.Context
	serving sync.WaitGroup
	started []enb.Broadcast
	writes  int
}

// site is one eNB and its backhaul.
type site struct {
	emulator *enb.Emulator
	stop     func()
	silent   bool
	cut      bool
	delay    time.Duration
	conn     link.Conn
}

func newWorld(t *testing.T, network *topology.Network, mmeKnowsCells bool, silent ...pws.ENBID) *world {
	w := &world{t: t, network: network, mmeKnowsCells: mmeKnowsCells, cbcStore: nt.Store(t), mmeStore: nt.Store(t), sites: make(map[pws.ENBID]*site)}
	t.Cleanup(w.serving.Wait)
	for _, id := range network.ENBs() {
		w.sites[id] = &site{}
	}
	w.startCBC()
	for _, id := range network.ENBs() {
		w.startENB(id, slices.Contains(silent, id))
	}
	w.startMME()
	time.Sleep(time.Second)
	return w
}

func (w *world) startMME() {
	config := mme.Config{Store: w.mmeStore, Log: nt.Quiet}
	if w.mmeKnowsCells {
		config.Topology = w.network
	}
	core, err := mme.New(config)
	nt.Must(w.t, err)
	w.stopMME = nt.Go(w.t, func(ctx context.Context) {
		w.mu.Lock()
		w.mme, w.mmeCtx = core, ctx
		w.mu.Unlock()
		core.Run(ctx)
	})
}

// dial connects to the MME; s is nil for the CBC.
func (w *world) dial(s *site) (link.Conn, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	core, ctx := w.mme, w.mmeCtx
	if core == nil || ctx.Err() != nil || s != nil && s.cut {
		return nil, errors.New("unreachable")
	}
	ours, theirs := nt.Pipe(256)
	if s == nil {
		w.serving.Go(func() { core.ServeCBC(ctx, theirs) })
		return ours, nil
	}
	w.serving.Go(func() { core.ServeENB(ctx, theirs) })
	s.conn = ours
	return &backhaul{End: ours, world: w, site: s}, nil
}

// backhaul counts and delays what an eNB receives.
type backhaul struct {
	*nt.End
	world *world
	site  *site
}

func (b *backhaul) Receive() ([]byte, error) {
	const writeReplace = 36
	pdu, err := b.End.Receive()
	b.world.mu.Lock()
	if err == nil && pdu[1] == writeReplace {
		b.world.writes++
	}
	delay := b.site.delay
	b.world.mu.Unlock()
	time.Sleep(delay)
	return pdu, err
}

func (w *world) startCBC() {
	var err error
	w.cbc, err = cbc.New(cbc.Config{
		Topology: w.network, Store: w.cbcStore, MMEs: []string{"mme"}, Log: nt.Quiet,
		Dial: func(context.Context, string) (cbc.Conn, error) { return w.dial(nil) },
	})
	nt.Must(w.t, err)
	w.stopCBC = nt.Go(w.t, w.cbc.Run)
}

func (w *world) startENB(id pws.ENBID, silent bool) {
	own, err := topology.New(slices.DeleteFunc(slices.Clone(w.network.Cells()), func(cell topology.Cell) bool { return cell.ENB != id }))
	nt.Must(w.t, err)
	s := w.sites[id]
	config := enb.Config{
		Topology: own, MMEs: []string{"mme"}, Log: nt.Quiet,
		Dial: func(context.Context, string) (link.Conn, error) { return w.dial(s) },
		Observe: func(event enb.Event) {
			w.mu.Lock()
			defer w.mu.Unlock()
			if event.Change == enb.Started {
				w.started = append(w.started, event.Broadcast)
			}
		},
	}
	if s.silent = silent; silent {
		config.Silent = []pws.ENBID{id}
	}
	s.emulator = enb.New(config)
	s.stop = nt.Go(w.t, s.emulator.Run)
}

// setCut parts an eNB from the MME, or lets it back. Its cells go on broadcasting.
func (w *world) setCut(id pws.ENBID, cut bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := w.sites[id]
	if s.cut = cut; cut && s.conn != nil {
		nt.Must(w.t, s.conn.Close())
	}
}

func (w *world) onAir() (broadcasts []enb.Broadcast) {
	for _, id := range w.network.ENBs() {
		broadcasts = append(broadcasts, w.sites[id].emulator.OnAir()...)
	}
	return broadcasts
}

func (w *world) get(id string) cbc.Warning {
	status, err := w.cbc.Warning(id)
	nt.Must(w.t, err)
	return status
}

func (w *world) plan(id string) cbc.Plan {
	plan, err := w.cbc.Plan(id, 0)
	nt.Must(w.t, err)
	return plan
}

// writeCount is how many Write-Replace Requests the eNBs have received.
func (w *world) writeCount() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.writes
}

package cbc

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// replanned is long enough for news to have been acted on.
const replanned = 700 * time.Millisecond

var (
	hokuto      = Request{Type: pws.Tsunami, Text: "高台へ", Target: topology.Target{Areas: []string{scenario.Hokuto}}}
	hokutoCells = nt.Cells(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14)
)

// rig is a CBC on the scenario's network, with MMEs played by hand.
type rig struct {
	*CBC
	t      *testing.T
	offers map[string]chan Conn
	stop   func()
}

func withCBC(t *testing.T, test func(*rig, *fakeMME)) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, Config{Store: nt.Store(t), MMEs: []string{"a"}})
		test(r, r.connect("a"))
	})
}

func start(t *testing.T, config Config) *rig {
	r := &rig{t: t, offers: map[string]chan Conn{"a": make(chan Conn), "b": make(chan Conn)}}
	config.Topology, config.Log = nt.Scenario(t), nt.Quiet
	config.Dial = func(ctx context.Context, address string) (Conn, error) {
		select {
		case conn := <-r.offers[address]:
			return conn, nil
		case <-ctx.Done():
			return nil, errors.New("no MME")
		}
	}
	var err error
	r.CBC, err = New(config)
	nt.Must(t, err)
	r.stop = nt.Go(t, r.Run)
	return r
}

func (r *rig) restarted() *rig {
	r.stop()
	return start(r.t, Config{Store: r.config.Store, MMEs: r.config.MMEs})
}

func (r *rig) create(request Request) string {
	r.t.Helper()
	id, err := r.Create(request)
	nt.Must(r.t, err)
	return id
}

func (r *rig) get(id string) Warning {
	r.t.Helper()
	synctest.Wait()
	status, err := r.Warning(id)
	nt.Must(r.t, err)
	return status
}

type counts = map[CellState]int

func (r *rig) expect(id string, state State, want counts) {
	r.t.Helper()
	status := r.get(id)
	nt.Equal(r.t, "state and cells", []any{status.State, status.Counts}, []any{state, want})
}

type fakeMME struct {
	*nt.Peer[sbcap.Message]
	network *topology.Network
}

func (r *rig) connect(address string) *fakeMME {
	ours, theirs := nt.Pipe(1024)
	r.offers[address] <- theirs
	synctest.Wait()
	return &fakeMME{nt.SBcPeer(r.t, ours), r.Topology()}
}

// batch is what an MME has heard, sorted by kind.
type batch struct {
	all                []sbcap.Message
	writes             []*sbcap.WriteReplaceWarningRequest
	stops              []*sbcap.StopWarningRequest
	warned, givenZones []pws.CellID
}

func (m *fakeMME) cellsOf(write *sbcap.WriteReplaceWarningRequest) []pws.CellID {
	cells, _ := m.network.Select(topology.Target{Cells: write.Area.Cells, TAIs: write.Area.TAIs, EAIs: write.Area.EAIs})
	return cells
}

func (m *fakeMME) hear() batch {
	heard := m.Heard()
	b := batch{all: heard, writes: nt.Only[*sbcap.WriteReplaceWarningRequest](heard), stops: nt.Only[*sbcap.StopWarningRequest](heard)}
	for _, write := range b.writes {
		if write.MessageID.IsETWS() {
			b.warned = append(b.warned, m.cellsOf(write)...)
		} else {
			b.givenZones = append(b.givenZones, m.cellsOf(write)...)
		}
	}
	slices.SortFunc(b.warned, pws.CellID.Compare)
	slices.SortFunc(b.givenZones, pws.CellID.Compare)
	return b
}

func (m *fakeMME) answer(b batch, cause sbcap.Cause) batch {
	for _, write := range b.writes {
		m.Say(&sbcap.WriteReplaceWarningResponse{MessageID: write.MessageID, Serial: write.Serial, Cause: cause})
	}
	for _, stop := range b.stops {
		m.Say(&sbcap.StopWarningResponse{MessageID: stop.MessageID, Serial: stop.Serial, Cause: cause})
	}
	return b
}

func (m *fakeMME) accept() batch { return m.answer(m.hear(), sbcap.CauseAccepted) }

// indicate confirms a batch in all cells but those of the silent eNBs.
func (m *fakeMME) indicate(b batch, silent ...uint32) batch {
	report := func(cells []pws.CellID) *pws.AreaReport {
		areas := &pws.AreaReport{}
		for _, cell := range cells {
			if !slices.Contains(nt.Cells(silent...), cell) {
				areas.Cells = append(areas.Cells, pws.CellReport{Cell: cell})
			}
		}
		return areas
	}
	for _, write := range b.writes {
		m.Say(&sbcap.WriteReplaceWarningIndication{MessageID: write.MessageID, Serial: write.Serial, Scheduled: report(m.cellsOf(write))})
	}
	for _, stop := range b.stops {
		cells := stop.Area.Cells
		if cells == nil {
			cells, _ = m.network.Select(topology.Target{TAIs: stop.TAIs})
		}
		m.Say(&sbcap.StopWarningIndication{MessageID: stop.MessageID, Serial: stop.Serial, Cancelled: report(cells)})
	}
	return b
}

func (m *fakeMME) confirm() batch { return m.indicate(m.accept()) }

func (m *fakeMME) fail(enbs ...uint32) {
	for _, id := range enbs {
		m.Say(&sbcap.PWSFailureIndication{ENB: nt.ENB(id), Cells: nt.Cells(id)})
	}
	time.Sleep(replanned)
}

func (m *fakeMME) restore(id uint32) {
	m.Say(&sbcap.PWSRestartIndication{ENB: nt.ENB(id), Cells: nt.Cells(id), TAIs: []pws.TAI{nt.TAI(2)}})
	time.Sleep(replanned)
}

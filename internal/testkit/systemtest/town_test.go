package systemtest

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// moment is long enough for whatever needs no timer.
const moment = 200 * time.Millisecond

var westCells, eastCells = nt.Cells(1, 2, 3), nt.Cells(4, 5, 6)

// towns is a row of eNBs: 1 to 3 are "west", in tracking area 1, and 4 to 6 are
// "east", in tracking area 2. change may alter the list.
func towns(t *testing.T, change ...func([]topology.Cell) []topology.Cell) *topology.Network {
	var cells []topology.Cell
	for i := range uint32(6) {
		cells = append(cells, topology.Cell{
			ID: nt.ENB(i + 1).Cell(1), ENB: nt.ENB(i + 1), TAI: nt.TAI(uint16(1 + i/3)), Area: []string{"west", "east"}[i/3], Lat: 40, Lon: 140 + 0.006*float64(i),
		})
	}
	for _, next := range change {
		cells = next(cells)
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	return network
}

func inTAC(enb int, tac uint16) func([]topology.Cell) []topology.Cell {
	return func(cells []topology.Cell) []topology.Cell { cells[enb-1].TAI = nt.TAI(tac); return cells }
}

func lackingENB3(cells []topology.Cell) []topology.Cell { return slices.Delete(cells, 2, 3) }

var (
	standard = mmeSetup{config: mme.Config{StandardOnly: true}}
	westMME  = mmeSetup{serves: func(id pws.ENBID) bool { return id.ID <= 3 }}
	eastMME  = mmeSetup{serves: func(id pws.ENBID) bool { return id.ID > 3 }}
)

func warn(hazard pws.Hazard, areas ...string) cbc.Request {
	return cbc.Request{Type: hazard, Text: fmt.Sprint(hazard, areas), Target: topology.Target{Areas: areas}}
}

// inTowns runs a test on the two towns. arrange may be nil.
func inTowns(t *testing.T, arrange func(*testing.T, *setup), test func(*testing.T, *world)) {
	synctest.Test(t, func(t *testing.T) {
		s := setup{network: towns(t)}
		if arrange != nil {
			arrange(t, &s)
		}
		test(t, newWorld(t, s))
	})
}

func through(mmes ...mmeSetup) func(*testing.T, *setup) {
	return func(_ *testing.T, s *setup) { s.mmes = mmes }
}

// expectAfter waits, and checks which cells broadcast a warning.
func (w *world) expectAfter(wait time.Duration, id string, cells []pws.CellID) {
	w.t.Helper()
	time.Sleep(wait)
	nt.Equal(w.t, fmt.Sprint("the cells with warning ", id, " after ", wait), w.cellsWith(id), cells)
}

type counts = map[cbc.CellState]int

func (w *world) expectCounts(id string, want counts) {
	w.t.Helper()
	nt.Equal(w.t, "the states of warning "+id, w.get(id).Counts, want)
}

func (w *world) kill(id string) {
	w.t.Helper()
	nt.Must(w.t, w.cbc.Kill(id))
}

func (w *world) accepted(id string) bool {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	_, accepted, err := w.cbc.Await(ctx, id)
	nt.Must(w.t, err)
	return accepted
}

// starts lists the broadcasts that have begun and that match.
func (w *world) starts(matches func(pws.MessageID) bool) []enb.Event {
	air, _ := w.history()
	return slices.DeleteFunc(slices.Clone(air), func(e enb.Event) bool { return e.Change != enb.Started || !matches(e.MessageID) })
}

func notETWS(id pws.MessageID) bool { return !id.IsETWS() }

func (w *world) companionCells() (cells []pws.CellID) {
	for _, b := range w.onAir() {
		if notETWS(b.MessageID) {
			cells = append(cells, b.Cell)
		}
	}
	return slices.Compact(cells)
}

// tell makes an MME's link deliver a message of the test's to the CBC.
func (w *world) tell(i int, message sbcap.Message) {
	pdu, err := sbcap.Encode(message)
	nt.Must(w.t, err)
	w.mu.Lock()
	end := w.mmes[i].ownEnd
	w.mu.Unlock()
	nt.Must(w.t, end.Send(pdu))
	time.Sleep(moment)
}

package systemtest

import (
	"context"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func oneDead(_ *testing.T, s *setup) { s.faults = silent(nt.ENB(3)) }

func TestCompanionsAndProbesKeepToTheirRange(t *testing.T) {
	for _, ids := range [][4]pws.MessageID{{0, 0, 0xa900, 0xabff}, {0xaa00, 0xaa01, 0xaa00, 0xaa01}} {
		inTowns(t, func(t *testing.T, s *setup) { oneDead(t, s); s.cbc.FirstOwnID, s.cbc.LastOwnID = ids[0], ids[1] }, func(t *testing.T, w *world) {
			_, err := w.cbc.Probe(context.Background(), nil)
			nt.Must(t, err)
			w.post(warn(pws.Tsunami, "west"))
			time.Sleep(time.Second)
			nt.Equal(t, "the probe in five cells and the zones in two", len(w.starts(func(id pws.MessageID) bool { return id >= ids[2] && id <= ids[3] })), 7)
			nt.Equal(t, "all of them", len(w.starts(notETWS)), 7)
		})
	}
}

func TestAKillReachesACellInAnotherTrackingArea(t *testing.T) {
	misplaced := func(t *testing.T, s *setup) { s.network, s.cbc.Topology = towns(t, inTAC(3, 9)), towns(t) }
	inTowns(t, misplaced, func(_ *testing.T, w *world) {
		id := w.post(cbc.Request{Type: pws.Tsunami, Target: topology.Target{Cells: nt.Cells(2, 3)}})
		w.expectAfter(time.Second, id, nt.Cells(2, 3))
		w.kill(id)
		w.expectAfter(4*time.Second, id, nil)
		w.expectCounts(id, counts{cbc.CellStopped: 2})
	})
}

func TestAKillIsChasedInACellThatTheListLacks(t *testing.T) {
	inTowns(t, func(t *testing.T, s *setup) { s.cbc.Topology = towns(t, lackingENB3) }, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		w.expectAfter(time.Second, id, westCells)
		w.crashCBC()
		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		w.startCBC()
		time.Sleep(time.Second)
		w.kill(id)
		time.Sleep(time.Minute)
		nt.Equal(t, "shown", cellIn(w.get(id), nt.Cells(3)[0]), cbc.CellStatus{Cell: nt.Cells(3)[0], Zone: "outside", State: cbc.CellStopUnconfirmed})
		w.inject(nt.ENB(3), enb.Faults{})
		w.expectAfter(3*time.Second, id, nil)
	})
}

func TestAKillIsChasedInACellThatAReloadLost(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		w.reload(towns(t, lackingENB3))
		w.kill(id)
		w.expectAfter(time.Minute, id, nt.Cells(3))
		w.inject(nt.ENB(3), enb.Faults{})
		w.expectAfter(3*time.Second, id, nil)
	})
}

func TestACellThatAReloadLostIsNotWarnedAgainByItsAreasName(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		w.reload(towns(t, lackingENB3))
		w.expectAfter(2*time.Minute, id, nt.Cells(1, 2))
		nt.Equal(t, "starts", len(w.starts(pws.MessageID.IsETWS)), 3)
	})
}

func TestAKillIsChasedBehindAnMMEThatReportsNoReturn(t *testing.T) {
	for _, away := range []time.Duration{time.Minute, time.Hour} {
		inTowns(t, through(standard), func(_ *testing.T, w *world) {
			request := warn(pws.Tsunami, "west")
			request.Timeout = 2 * time.Hour
			id := w.post(request)
			time.Sleep(time.Second)
			w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
			w.kill(id)
			w.expectAfter(away, id, nt.Cells(3))
			w.expectCounts(id, counts{cbc.CellStopped: 2, cbc.CellStopUnconfirmed: 1})
			w.inject(nt.ENB(3), enb.Faults{})
			w.expectAfter(35*time.Second, id, nil)
			w.expectCounts(id, counts{cbc.CellStopped: 3})
		})
	}
}

func TestAKillReachesTrackingAreasThatAReloadGained(t *testing.T) {
	inTowns(t, through(standard), func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		w.reload(towns(t, func(cells []topology.Cell) []topology.Cell { cells[3].Area = "west"; return cells }))
		w.expectAfter(time.Second, id, nt.Cells(1, 2, 3, 4))
		w.crashCBC()
		w.setup.cbc.Topology = towns(t)
		w.inject(nt.ENB(4), enb.Faults{LinkDown: true})
		w.startCBC()
		w.kill(id)
		w.expectAfter(time.Minute, id, nt.Cells(4))
		w.inject(nt.ENB(4), enb.Faults{})
		w.expectAfter(35*time.Second, id, nil)
	})
}

func TestCompanionsGoOnlyAroundAnOutage(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		other := w.post(warn(pws.Other, "west"))
		time.Sleep(time.Minute)
		nt.Equal(t, "without faults", len(w.starts(notETWS)), 0)
		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		time.Sleep(time.Second)
		nt.Equal(t, "with one", w.companionCells(), nt.Cells(2, 4))

		flood := warn(pws.Tsunami, "west")
		flood.Strategy = "flood"
		tsunami := w.post(flood)
		time.Sleep(time.Second)
		nt.Equal(t, "for a displaced warning", []any{w.get(other).State, w.companionCells()}, []any{cbc.Displaced, []pws.CellID(nil)})
		w.kill(tsunami)
		time.Sleep(time.Second)
		nt.Equal(t, "when it returns", w.companionCells(), nt.Cells(2, 4))
		w.inject(nt.ENB(3), enb.Faults{})
		time.Sleep(3 * time.Second)
		nt.Equal(t, "when the outage is over", w.companionCells(), nil)
	})
}

func TestAPlainCBCSendsAndPlansNoRelay(t *testing.T) {
	inTowns(t, func(t *testing.T, s *setup) { oneDead(t, s); s.cbc.Plain = true }, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		w.expectAfter(time.Minute, id, nt.Cells(1, 2))
		nt.Equal(t, "companions", len(w.starts(notETWS)), 0)
		nt.Equal(t, "forwarding and unreachable", [][]pws.CellID{w.plan(id).Forwarding, w.plan(id).Unreachable}, [][]pws.CellID{{}, nt.Cells(3)})
	})
}

func TestAnENBThatRefusesConcurrentMessagesIsNoFault(t *testing.T) {
	for _, node := range []mmeSetup{{}, standard} {
		inTowns(t, func(t *testing.T, s *setup) {
			oneDead(t, s)
			s.mmes, s.faults[nt.ENB(2)], s.faults[nt.ENB(4)] = []mmeSetup{node}, enb.Faults{RefuseConcurrent: true}, enb.Faults{RefuseConcurrent: true}
		}, func(t *testing.T, w *world) {
			id := w.post(warn(pws.Tsunami, "west"))
			w.expectAfter(time.Minute, id, nt.Cells(1, 2))
			probe, err := w.cbc.Probe(context.Background(), nil)
			nt.Must(t, err)
			nt.Equal(t, "the probe", probe.Counts, counts{cbc.CellBroadcasting: 3, cbc.CellRefused: 2, cbc.CellFailed: 1})
			nt.Equal(t, "faults", [][]pws.ENBID{enbsOf(w.cbc.Faults()), enbsOf(w.mmes[0].Faults())}, [][]pws.ENBID{{nt.ENB(3)}, {nt.ENB(3)}})
			status := w.get(id)
			nt.Equal(t, "the companions", []cbc.CellState{cellIn(status, nt.Cells(2)[0]).Companion, cellIn(status, nt.Cells(4)[0]).State}, []cbc.CellState{cbc.CellRefused, cbc.CellRefused})
		})
	}
}

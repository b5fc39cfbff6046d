package systemtest

import (
	"slices"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

func TestEachMMEIsSentItsShare(t *testing.T) {
	inTowns(t, through(westMME, eastMME), func(t *testing.T, w *world) {
		first := w.post(warn(pws.Other, "west", "east"))
		time.Sleep(time.Second)
		_, learning := w.history()
		w.kill(first)
		id := w.post(warn(pws.Tsunami, "west", "east"))
		w.expectAfter(2*time.Minute, id, slices.Concat(westCells, eastCells))
		_, all := w.history()
		for _, next := range all[len(learning):] {
			share := []pws.TAI{nt.TAI(uint16(next.mme + 1))}
			switch request := next.message.(type) {
			case *sbcap.WriteReplaceWarningRequest:
				nt.Equal(t, next.String(), request.TAIs, share)
			case *sbcap.StopWarningRequest:
				nt.Equal(t, next.String(), request.TAIs, share)
			}
		}
	})
}

func TestAnMMEThatGainsAnAreaIsAskedWithinASecond(t *testing.T) {
	inTowns(t, through(standard, standard), func(_ *testing.T, w *world) {
		for id := range uint32(3) {
			w.cutENB(nt.ENB(id+1), 1, true)
		}
		w.expectAfter(time.Second, w.post(warn(pws.Other, "west")), westCells)
		w.cutENB(nt.ENB(2), 1, false)
		w.cutENB(nt.ENB(2), 0, true)
		time.Sleep(3 * time.Second)
		w.expectAfter(time.Second, w.post(warn(pws.Tsunami, "west")), westCells)
	})
}

func TestAnotherMMEsAreaIsNeitherRefusedNorStopped(t *testing.T) {
	inTowns(t, through(westMME, eastMME), func(t *testing.T, w *world) {
		w.cutMME(0, true)
		time.Sleep(moment)
		id := w.post(warn(pws.Tsunami, "west"))
		nt.Equal(t, "accepted", w.accepted(id), false)
		nt.Equal(t, "the other MME, and the faults", []any{w.get(id).MMEs[1].State, len(w.cbc.Faults())}, []any{"not_served", 0})
		w.expectCounts(id, counts{cbc.CellPending: 3})
		w.cutMME(0, false)
		w.expectAfter(3*time.Second, id, westCells)

		w.cutMME(0, true)
		time.Sleep(moment)
		w.kill(id)
		nt.Equal(t, "the kill is accepted", w.accepted(id), false)
		time.Sleep(time.Minute)
		nt.Equal(t, "the kill is accepted once it goes to all eNBs", w.accepted(id), false)
		w.expectCounts(id, counts{cbc.CellStopUnconfirmed: 3})
		w.cutMME(0, false)
		w.expectAfter(3*time.Second, id, nil)
	})
}

func TestAnotherMMEsSilenceOrRestartHidesNoFault(t *testing.T) {
	inTowns(t, through(mmeSetup{}, standard), func(t *testing.T, w *world) {
		w.deafen(1, true)
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		w.inject(nt.ENB(2), enb.Faults{LinkDown: true})
		time.Sleep(2 * time.Second)
		nt.Equal(t, "beside a silent MME", enbsOf(w.cbc.Faults()), []pws.ENBID{nt.ENB(2)})
		revision := w.get(id).Revision
		w.deafen(1, false)
		w.mmes[1].stop()
		w.startMME(1)
		time.Sleep(time.Minute)
		nt.Equal(t, "replans after its restart", w.get(id).Revision-revision, 0)
	})
}

func TestAnENBThatLosesOneMMEOfAPoolIsNoFault(t *testing.T) {
	inTowns(t, through(mmeSetup{}, mmeSetup{}), func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		w.cutENB(nt.ENB(2), 0, true)
		time.Sleep(2 * time.Minute)
		nt.Equal(t, "revision", w.get(id).Revision, 1)
		w.cutENB(nt.ENB(2), 1, true)
		time.Sleep(2 * time.Second)
		nt.Equal(t, "once it loses both", enbsOf(w.cbc.Faults()), []pws.ENBID{nt.ENB(2)})
	})
}

func TestARequestThatIsNeverAnsweredTimesOut(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		w.deafen(0, true)
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(4 * time.Second)
		status := w.get(id)
		nt.Equal(t, "the status", []any{status.State, status.Settled, status.MMEs[0].State, status.Counts}, []any{cbc.Pending, true, "no_answer", counts{cbc.CellUnconfirmed: 3}})
		w.deafen(0, false)
		w.expectAfter(7*time.Second, id, westCells)
		w.expectCounts(id, counts{cbc.CellBroadcasting: 3})
	})
}

func TestACompanionsAcceptanceIsNotTheWarnings(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		time.Sleep(time.Second)
		id := w.post(cbc.Request{Type: pws.Tsunami, Target: topology.Target{Cells: nt.Cells(3)}})
		nt.Equal(t, "accepted, the state, and the relay", []any{w.accepted(id), w.get(id).State, w.companionCells()}, []any{false, cbc.Pending, nt.Cells(2, 4)})
	})
}

func TestAnOlderVersionOnTheAirShows(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west", "east"))
		time.Sleep(time.Second)
		old := w.get(id)
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		w.inject(nt.ENB(6), enb.Faults{LinkDown: true})
		nt.Must(t, w.cbc.Replace(id, warn(pws.Tsunami, "west")))
		time.Sleep(time.Minute)
		status := w.get(id)
		nt.Equal(t, "older versions", status.Older, []cbc.OlderVersion{{MessageID: old.MessageID, Serial: old.Serial, Cells: 2}})
		nt.Equal(t, "where", []cbc.CellStatus{cellIn(status, nt.Cells(1)[0]), cellIn(status, nt.Cells(6)[0])}, []cbc.CellStatus{
			{Cell: nt.Cells(1)[0], Zone: "destination", State: cbc.CellFailed, OlderVersion: true},
			{Cell: nt.Cells(6)[0], Zone: "outside", State: cbc.CellStopUnconfirmed, OlderVersion: true},
		})
		w.inject(nt.ENB(1), enb.Faults{})
		w.inject(nt.ENB(6), enb.Faults{})
		time.Sleep(3 * time.Second)
		nt.Equal(t, "once they return", []any{len(w.get(id).Older), w.get(id).Counts}, []any{0, counts{cbc.CellBroadcasting: 3}})
	})
}

func TestAnUnlistedCellsFailureCondemnsNoOther(t *testing.T) {
	unlisted := nt.ENB(2).Cell(7)
	inTowns(t, func(t *testing.T, s *setup) {
		s.cbc.Topology = s.network
		s.network = towns(t, func(cells []topology.Cell) []topology.Cell {
			extra := cells[1]
			extra.ID = unlisted
			return append(cells, extra)
		})
	}, func(t *testing.T, w *world) {
		w.inject(nt.ENB(2), enb.Faults{FailedCells: []pws.CellID{unlisted}})
		time.Sleep(time.Second)
		nt.Equal(t, "faults", []int{len(w.mmes[0].Faults()), len(w.cbc.Faults())}, []int{1, 0})
	})
}

func quirky(_ *testing.T, s *setup) { s.mmes = []mmeSetup{{config: standard.config, quirky: true}} }

func TestIndicationsThatNameNoCellKillNoArea(t *testing.T) {
	inTowns(t, quirky, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west", "east"))
		time.Sleep(2 * time.Minute)
		nt.Equal(t, "revision", w.get(id).Revision, 1)
		w.expectCounts(id, counts{cbc.CellBroadcasting: 6})
	})
}

func TestARequestRefusedBesideItsTwinIsMadeAgainPromptly(t *testing.T) {
	inTowns(t, quirky, func(t *testing.T, w *world) {
		cells := nt.Cells(1, 2, 4, 5)
		id := w.post(cbc.Request{Type: pws.Tsunami, Target: topology.Target{Cells: cells}})
		w.expectAfter(time.Millisecond, id, cells)
		time.Sleep(time.Second)
		w.expectCounts(id, counts{cbc.CellBroadcasting: 4})
		nt.Equal(t, "revision", w.get(id).Revision, 1)
	})
}

func TestAnOldSilenceDoesNotOutweighANewConfirm(t *testing.T) {
	inTowns(t, func(_ *testing.T, s *setup) { s.faults = silent(nt.ENB(2)) }, func(t *testing.T, w *world) {
		w.post(warn(pws.Other, "west"))
		time.Sleep(moment)
		w.inject(nt.ENB(2), enb.Faults{})
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(5 * time.Second)
		nt.Equal(t, "replans", w.get(id).Revision-1, 0)
	})
}

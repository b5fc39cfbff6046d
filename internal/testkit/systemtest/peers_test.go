package systemtest

import (
	"context"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// taciturn is a standard MME that sends no Indications about messages.
var taciturn = mmeSetup{config: standard.config, meddle: func(message sbcap.Message) bool {
	switch message.(type) {
	case *sbcap.WriteReplaceWarningIndication, *sbcap.StopWarningIndication:
		return false
	default:
		return true
	}
}}

func refusing(hazard pws.Hazard) mmeSetup {
	return mmeSetup{meddle: func(message sbcap.Message) bool {
		switch m := message.(type) {
		case *sbcap.WriteReplaceWarningRequest:
			if m.MessageID == hazard.MessageID() {
				m.TAIs, m.ENB = unknownArea, nil
			}
		case *sbcap.WriteReplaceWarningResponse:
			if m.MessageID == hazard.MessageID() {
				m.Cause, m.UnknownTAIs = sbcap.CauseParameterValueInvalid, nil
			}
		}
		return true
	}}
}

func TestAWarningThatIsRefusedKeepsNoOtherOffTheAir(t *testing.T) {
	for _, refused := range []pws.Hazard{pws.Other, pws.EarthquakeAndTsunami} {
		inTowns(t, through(refusing(refused)), func(_ *testing.T, w *world) {
			first := w.post(warn(refused, "west"))
			id := w.post(warn(pws.Earthquake, "west"))
			w.expectAfter(moment, id, westCells)
			time.Sleep(45 * time.Second)
			w.restartENB(nt.ENB(1))
			w.expectAfter(5*time.Second, id, westCells)
			w.expectCounts(id, counts{cbc.CellBroadcasting: 3})
			w.expectCounts(first, counts{cbc.CellRefused: 3})
		})
	}
}

func TestAnMMEThatRefusedAnAreaIsAskedWhereNoOtherReports(t *testing.T) {
	inTowns(t, through(taciturn, standard), func(_ *testing.T, w *world) {
		for id := range uint32(3) {
			w.cutENB(nt.ENB(id+1), 1, true)
		}
		w.cutENB(nt.ENB(2), 0, true)
		w.cutENB(nt.ENB(3), 0, true)
		w.expectAfter(time.Second, w.post(warn(pws.Test, "west")), nt.Cells(1))
		id := w.post(warn(pws.Other, "west"))
		time.Sleep(time.Second)
		w.cutENB(nt.ENB(2), 1, false)
		w.expectAfter(time.Minute, id, nt.Cells(1, 2))
	})
}

func TestAnAcceptanceEndsAnUnknownAreaWhereNoIndicationWill(t *testing.T) {
	inTowns(t, through(taciturn), func(t *testing.T, w *world) {
		cutWest := func(cut bool) {
			for id := range uint32(3) {
				w.cutENB(nt.ENB(id+1), 0, cut)
			}
			time.Sleep(3 * time.Second)
		}
		cutWest(true)
		first := w.post(warn(pws.Other, "west"))
		time.Sleep(time.Second)
		nt.Equal(t, "faults", len(w.cbc.Faults()), 3)
		w.kill(first)
		cutWest(false)
		w.expectAfter(time.Minute, w.post(early("west")), westCells)
		nt.Equal(t, "faults left", len(w.cbc.Faults()), 0)
	})
}

func TestALostRequestProlongsNoTurn(t *testing.T) {
	lost := false
	losing := mmeSetup{config: standard.config, meddle: func(message sbcap.Message) bool {
		if write, is := message.(*sbcap.WriteReplaceWarningRequest); is && write.MessageID == pws.Other.MessageID() && !lost {
			lost = true
			return false
		}
		return taciturn.meddle(message)
	}}
	inTowns(t, through(losing), func(_ *testing.T, w *world) {
		tsunami := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(firstTurn + time.Second)
		w.expectAfter(4*time.Second, w.post(warn(pws.Other, "west")), westCells)
		w.expectAfter(firstTurn, tsunami, westCells)
	})
}

func outOfTown(enbs ...int) func([]topology.Cell) []topology.Cell {
	return func(cells []topology.Cell) []topology.Cell {
		for _, number := range enbs {
			cells[number-1].Area = "elsewhere"
		}
		return cells
	}
}

func TestAnAnswerToAnotherCellsStopEndsNoChase(t *testing.T) {
	inTowns(t, through(standard), func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west", "east"))
		time.Sleep(time.Second)
		w.cutENB(nt.ENB(1), 0, true)
		w.reload(towns(t, outOfTown(1)))
		time.Sleep(12 * time.Second)
		w.cutENB(nt.ENB(1), 0, false)
		time.Sleep(7 * time.Second)
		w.reload(towns(t, outOfTown(1, 2)))
		w.expectAfter(time.Minute, id, nt.Cells(3, 4, 5, 6))
	})
}

func TestAKillReachesTheAreasThatAWarningHasLeft(t *testing.T) {
	inTowns(t, func(t *testing.T, s *setup) {
		s.cbc.Topology, s.faults = towns(t, lackingENB3), map[pws.ENBID]enb.Faults{nt.ENB(3): {NoAreaList: true}}
	}, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west", "east"))
		time.Sleep(time.Second)
		w.reload(towns(t, outOfTown(1, 2), lackingENB3))
		w.expectAfter(5*time.Second, id, nt.Cells(3, 4, 5, 6))
		w.kill(id)
		w.expectAfter(time.Second, id, nil)
	})
}

func TestAnMMEsOwnRestartEndsNoFaultThatAnotherReports(t *testing.T) {
	inTowns(t, func(_ *testing.T, s *setup) { s.mmes, s.faults = []mmeSetup{{}, {}}, silent(nt.ENB(3)) }, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(6 * time.Second)
		w.kill(id)
		time.Sleep(time.Hour)
		w.mmes[1].stop()
		w.startMME(1)
		time.Sleep(15 * time.Second)
		nt.Equal(t, "faults", enbsOf(w.cbc.Faults()), []pws.ENBID{nt.ENB(3)})
		w.inject(nt.ENB(3), enb.Faults{})
		w.restartENB(nt.ENB(3))
		time.Sleep(5 * time.Second)
		nt.Equal(t, "faults after the eNB's restart", len(w.cbc.Faults()), 0)
	})
}

func TestAProbeFindsOneDeadCellOfAnENB(t *testing.T) {
	dead := nt.ENB(2).Cell(7)
	inTowns(t, func(t *testing.T, s *setup) {
		s.network = towns(t, func(cells []topology.Cell) []topology.Cell {
			extra := cells[1]
			extra.ID = dead
			return append(cells, extra)
		})
		s.mmes, s.faults = []mmeSetup{standard}, map[pws.ENBID]enb.Faults{nt.ENB(2): {FailedCells: []pws.CellID{dead}}}
	}, func(t *testing.T, w *world) {
		_, err := w.cbc.Probe(context.Background(), nil)
		nt.Must(t, err)
		nt.Equal(t, "faults", enbsOf(w.cbc.Faults()), []pws.ENBID{nt.ENB(2)})
	})
}

func TestAnUnlistedCellBroadcastsOnlyWhileItSaysSo(t *testing.T) {
	inTowns(t, func(t *testing.T, s *setup) { s.cbc.Topology = towns(t, lackingENB3) }, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		expect := func(wait time.Duration, want cbc.CellState) {
			t.Helper()
			time.Sleep(wait)
			nt.Equal(t, "the unlisted cell", cellIn(w.get(id), nt.Cells(3)[0]).State, want)
		}
		expect(2*time.Minute, cbc.CellBroadcasting)
		w.post(warn(pws.Other, "west"))
		expect(time.Second, cbc.CellUnconfirmed)
		expect(firstTurn, cbc.CellBroadcasting)
		w.inject(nt.ENB(3), enb.Faults{Silent: true})
		expect(2*time.Minute, cbc.CellUnconfirmed)
	})
}

package systemtest

import (
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

// onTheMap has a town with a mast of its own. Beyond its border, eNB 2 reaches all
// of it, and so does eNB 3, more weakly. The village has no mast.
func onTheMap(t *testing.T, s *setup) {
	s.network = nt.Mapped(t, `mcc,mnc,enb,cell,tac,lat,lon,radius_m
001,01,1,1,1,40,140.000,3000
001,01,2,1,2,40,140.030,4000
001,01,3,1,3,40,140.050,5500
`, nt.Boxes(map[string][4]float64{
		"town": {139.995, 39.996, 140.005, 40.004}, "next": {140.005, 39.9, 140.08, 40.1}, "village": {140.08, 39.99, 140.09, 40.01},
	}))
}

func TestAWarningFollowsItsPhonesToTheNextTownsCells(t *testing.T) {
	for name, fault := range map[string]enb.Faults{"a lost link": {LinkDown: true}, "silence": {Silent: true}} {
		t.Run(name, func(t *testing.T) {
			inTowns(t, onTheMap, func(t *testing.T, w *world) {
				w.inject(nt.ENB(1), fault)
				w.inject(nt.ENB(2), fault)
				id := w.post(warn(pws.Tsunami, "town"))
				w.expectAfter(8*time.Second, id, nt.Cells(3))
				status := w.get(id)
				nt.Equal(t, "the status", []any{status.Settled, status.Counts, status.Unreachable, status.Ground.ByCell},
					[]any{true, counts{cbc.CellBroadcasting: 1, cbc.CellFailed: 2}, 0, 1.0})
				nt.Equal(t, "companions", w.companionCells(), nil)

				w.inject(nt.ENB(2), enb.Faults{})
				w.expectAfter(35*time.Second, id, nt.Cells(2))
				w.inject(nt.ENB(1), enb.Faults{})
				w.expectAfter(35*time.Second, id, nt.Cells(1))
				nt.Equal(t, "starts, all under one serial", len(w.starts(pws.MessageID.IsETWS)), 3)
				w.expectCounts(id, counts{cbc.CellBroadcasting: 1})
			})
		})
	}
}

func TestAWarningGoesAtOnceToTheCellsThatServeUnderKnownFaults(t *testing.T) {
	inTowns(t, onTheMap, func(_ *testing.T, w *world) {
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		time.Sleep(time.Second)
		w.expectAfter(time.Millisecond, w.post(warn(pws.Tsunami, "town")), nt.Cells(2))
	})
}

func TestACellThatJoinedJustBeforeACrashIsStopped(t *testing.T) {
	inTowns(t, onTheMap, func(_ *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "town"))
		time.Sleep(time.Second)
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		for len(w.cellsWith(id)) < 2 {
			time.Sleep(time.Millisecond)
		}
		w.crashCBC()
		w.inject(nt.ENB(1), enb.Faults{})
		time.Sleep(time.Minute)
		w.startCBC()
		w.expectAfter(15*time.Second, id, nt.Cells(1))
	})
}

func TestUnderCentreTheNextTownsCellSendsOnlyTheCompanion(t *testing.T) {
	inTowns(t, onTheMap, func(t *testing.T, w *world) {
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		request := warn(pws.Tsunami, "town")
		request.Cover = topology.CoverCentre
		id := w.post(request)
		time.Sleep(time.Second)
		w.crashCBC()
		w.startCBC()
		w.expectAfter(8*time.Second, id, nil)
		status := w.get(id)
		nt.Equal(t, "the companions and the status", []any{w.companionCells(), status.Cover, status.Ground.ByRelay}, []any{nt.Cells(2), topology.CoverCentre, 1.0})
	})
}

func TestAVillageWithoutAMastIsWarnedAndLifted(t *testing.T) {
	inTowns(t, onTheMap, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "town", "village"))
		w.expectAfter(time.Second, id, nt.Cells(1, 3))
		_, err := w.cbc.Apply(cbc.Change{Lift: map[string][]string{id: {"village"}}})
		nt.Must(t, err)
		w.expectAfter(time.Second, id, nt.Cells(1))
		w.kill(id)
		time.Sleep(time.Minute)
		nt.Equal(t, "the village was served", w.cbc.Served(id, []string{"village"}), true)
	})
}

func TestATownThatHeardTheNextTownsCellCountsAsServed(t *testing.T) {
	for name, fault := range map[string]enb.Faults{"a lost link": {LinkDown: true}, "silence": {Silent: true}} {
		for _, areas := range [][]string{{"town"}, {"town", "next"}} {
			t.Run(name, func(t *testing.T) {
				inTowns(t, onTheMap, func(t *testing.T, w *world) {
					w.inject(nt.ENB(1), fault)
					id := w.post(warn(pws.Tsunami, areas...))
					time.Sleep(8 * time.Second)
					w.kill(id)
					nt.Equal(t, "served", w.cbc.Served(id, []string{"town"}), true)
				})
			})
		}
	}
}

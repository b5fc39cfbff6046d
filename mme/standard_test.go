package mme_test

import (
	"testing"
	"testing/synctest"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

func withStandardMME(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		test(startWith(t, mme.Config{Store: nt.Store(t), Topology: nt.Network(t, town), StandardOnly: true}))
	})
}

// ownRestart is what eNB 3 sends.
func ownRestart(cells []pws.CellID) *s1ap.PWSRestartIndication {
	return &s1ap.PWSRestartIndication{ENB: nt.ENB(3), Cells: cells, TAIs: []pws.TAI{nt.TAI(2)}}
}

func TestAStandardMMEKeepsItsFaultsToItself(t *testing.T) {
	withStandardMME(t, func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		time.Sleep(timeout + moment)
		r.expectFaults(listed{3: faultlist.NoConfirm})
		r.connectCBC().Expect()
		enb.Say(confirm(1, cellsOf3))
		nt.Must(r.t, enb.Close())
		r.expectFaults(listed{3: faultlist.LinkLost})
		r.setUp(3, 2)
		time.Sleep(timeout)
		r.expectFaults(listed{})
		r.cbc.Expect(indication(nil), indication(cellsOf3))
		r.connectCBC().Expect()
	})
}

func TestAStandardMMEPassesOnExactlyWhatENBsSend(t *testing.T) {
	withStandardMME(t, func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		time.Sleep(timeout + moment)
		r.cbc.Heard()
		for range 2 {
			enb.Say(&s1ap.PWSFailureIndication{ENB: nt.ENB(3), Cells: cellsOf3[1:]})
		}
		for range 2 {
			enb.Say(ownRestart(cellsOf3[1:]))
		}
		r.cbc.Expect(failure(3, cellsOf3[1:]), failure(3, cellsOf3[1:]), restart(3, 2, cellsOf3[1:]), restart(3, 2, cellsOf3[1:]))
	})
}

func TestAStandardMMEKnowsOnlyConnectedTrackingAreas(t *testing.T) {
	withStandardMME(t, func(r *rig) {
		enb, named := r.setUp(3, 2), write(3, 1)
		named.ENB = new(nt.ENB(1))
		r.cbc.Say(write(1, 1))
		r.expectFaults(listed{1: faultlist.NoLink, 2: faultlist.NoLink})
		r.cbc.Say(write(2, 1, 2))
		r.cbc.Say(named)
		nt.Must(r.t, enb.Close())
		synctest.Wait()
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: tsunami, Serial: 2, TAIs: []pws.TAI{nt.TAI(2)}})
		r.cbc.Expect(
			&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 1, Cause: sbcap.CauseTrackingAreaNotValid},
			&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 2, UnknownTAIs: []pws.TAI{nt.TAI(1)}},
			&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 3, Cause: sbcap.CauseTrackingAreaNotValid},
			&sbcap.StopWarningResponse{MessageID: tsunami, Serial: 2, Cause: sbcap.CauseTrackingAreaNotValid})
	})
}

func TestAStandardMMEForwardsAStopToWholeTrackingAreas(t *testing.T) {
	withStandardMME(t, func(r *rig) {
		enbs := r.setUpMany(300)
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: operator, Serial: 1, TAIs: []pws.TAI{nt.TAI(1)}, Area: pws.Area{Cells: nt.Cells(7)}})
		for _, enb := range enbs {
			nt.Equal(r.t, "Kills", len(enb.Heard()), 1)
		}
	})
}

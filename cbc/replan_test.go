package cbc

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

func TestTheFirstSendGoesAroundKnownFaults(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		mme.fail(13, 14)
		id := r.create(hokuto)
		sent := mme.confirm()
		nt.Equal(r.t, "warned", sent.warned, hokutoCells[:13])
		nt.Equal(r.t, "given the zones", sent.givenZones, append(hokutoCells[:13:13], nt.Cells(27, 28, 29, 30)...))
		r.expect(id, Active, counts{CellBroadcasting: 17, CellFailed: 2})
		nt.Equal(r.t, "revision", r.get(id).Revision, 1)

		// The faults may be stale, so the warning alone is tried now and then.
		for _, pause := range []time.Duration{10 * time.Second, 20 * time.Second} {
			time.Sleep(pause - time.Second)
			mme.Expect()
			time.Sleep(time.Second + 100*time.Millisecond)
			sent = mme.confirm(13, 14)
			nt.Equal(r.t, "retried", [][]pws.CellID{sent.warned, sent.givenZones}, [][]pws.CellID{nt.Cells(13, 14), nil})
		}
	})
}

func TestAReplanSendsOnlyTheDifferences(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm()
		mme.fail(0, 1, 2)
		mme.Expect() // the zones are the same
		nt.Equal(r.t, "one revision for a burst", r.get(id).Revision, 2)

		mme.fail(12)
		sent := mme.confirm()
		nt.Equal(r.t, "warned again", sent.warned, nil)
		nt.Equal(r.t, "outdated companions", len(sent.stops), 1)

		mme.restore(1)
		sent = mme.confirm()
		nt.Equal(r.t, "reloaded", []any{sent.warned, sent.givenZones, *sent.writes[0].ENB, sent.writes[0].Serial}, []any{nt.Cells(1), nt.Cells(1), nt.ENB(1), r.get(id).Serial})

		mme.restore(12)
		nt.Equal(r.t, "companions stopped, the forwarding cells' too", len(mme.confirm().stops), 2)
		r.expect(id, Active, counts{CellBroadcasting: 13, CellFailed: 2})
	})
}

func TestACompanionFollowsEveryWarningInItsCell(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		mme.fail(12)
		r.create(hokuto)
		first := mme.confirm()
		r.create(Request{Type: pws.Earthquake, Strategy: "flood", Target: topology.Target{Cells: nt.Cells(27)}})
		sent := mme.confirm()
		nt.Equal(r.t, "the order", []pws.MessageID{sent.writes[0].MessageID, sent.writes[1].MessageID}, []pws.MessageID{4352, first.writes[len(first.writes)-1].MessageID})
		nt.Equal(r.t, "given the zones again", sent.givenZones, nt.Cells(27))
	})
}

func TestACellThatNoIndicationNamesIsDead(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		first := mme.confirm(0)
		time.Sleep(overdue)
		r.expect(id, Active, counts{CellBroadcasting: 14, CellFailed: 1})
		nt.Equal(r.t, "reason", r.Faults()[0].Reason, faultlist.NoIndication)

		mme.indicate(first)
		time.Sleep(replanned)
		r.expect(id, Active, counts{CellBroadcasting: 15})
		nt.Equal(r.t, "faults", len(r.Faults()), 0)
		mme.Expect()
	})
}

func TestAnMMEWithoutIndicationsProvesNothing(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.accept()
		time.Sleep(time.Minute)
		r.expect(id, Active, counts{CellUnconfirmed: 15})
		status := r.get(id)
		nt.Equal(r.t, "faults, revision, settled", []any{len(r.Faults()), status.Revision, status.Settled}, []any{0, 1, true})
		mme.Expect()
	})
}

func TestALostMMEMakesNoFaults(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm(0)
		nt.Must(r.t, mme.Close())
		time.Sleep(time.Minute)
		r.expect(id, Active, counts{CellBroadcasting: 14, CellUnconfirmed: 1})
		nt.Equal(r.t, "sent again", r.connect("a").confirm().warned, hokutoCells)
	})
}

func TestFaultsAreReportedAnewOnANewLink(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		mme.fail(3, 4)
		before := r.Faults()
		nt.Must(r.t, mme.Close())
		r.connect("a").fail(3)
		nt.Equal(r.t, "faults", r.Faults(), before[:1])
	})
}

func TestAnENBThatMissedTheKillGetsItOnReturn(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm()
		mme.fail(0)
		nt.Must(r.t, r.Kill(id))
		mme.confirm(0)
		time.Sleep(time.Minute)
		mme.Expect()
		r.expect(id, Killed, counts{CellStopped: 14, CellStopUnconfirmed: 1})
		mme.restore(0)
		sent := mme.confirm()
		nt.Equal(r.t, "writes and stops", []int{len(sent.writes), len(sent.stops)}, []int{0, 2})
		r.expect(id, Killed, counts{CellStopped: 15})
	})
}

func TestOneMMEThatReachesACellIsEnough(t *testing.T) {
	withPool(t, func(r *rig, a, b *fakeMME) {
		t := r.t
		id := r.create(hokuto)
		for _, write := range a.hear().writes {
			a.Say(&sbcap.WriteReplaceWarningResponse{MessageID: write.MessageID, Serial: write.Serial, UnknownTAIs: write.TAIs})
		}
		time.Sleep(replanned)
		nt.Equal(t, "faults while the other MME has yet to answer", len(r.Faults()), 0)
		b.confirm()
		a.fail(5)
		status := r.get(id)
		nt.Equal(t, "cells", []counts{status.Counts, status.MMEs[0].Counts, status.MMEs[1].Counts}, []counts{{CellBroadcasting: 15}, {CellFailed: 15}, {CellBroadcasting: 15}})
		nt.Equal(t, "faults", len(r.Faults()), 0)
		b.fail(5)
		nt.Equal(t, "faults", len(r.Faults()), 1)
	})
}

func withPool(t *testing.T, test func(r *rig, a, b *fakeMME)) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, Config{Store: nt.Store(t), MMEs: []string{"a", "b"}})
		test(r, r.connect("a"), r.connect("b"))
	})
}

func TestAnENBThatLosesOneMMEOfAPoolIsNoFault(t *testing.T) {
	withPool(t, func(r *rig, a, b *fakeMME) {
		a.fail(5)
		nt.Equal(r.t, "faults", len(r.Faults()), 0)
		r.create(hokuto)
		nt.Equal(r.t, "warned through the other", b.accept().warned, hokutoCells)
		time.Sleep(overdue)
		nt.Equal(r.t, "faults once the other has nothing to say", len(r.Faults()), 1)
	})
}

func TestOneRestartThroughTwoMMEsIsReloadedOnce(t *testing.T) {
	withPool(t, func(r *rig, a, b *fakeMME) {
		id := r.create(hokuto)
		a.confirm()
		b.confirm()
		a.restore(1)
		nt.Equal(r.t, "reloaded", a.confirm().warned, nt.Cells(1))
		b.restore(1)
		time.Sleep(time.Minute)
		b.Expect()
		r.expect(id, Active, counts{CellBroadcasting: 15})

		nt.Must(r.t, a.Close())
		nt.Equal(r.t, "taken over", b.confirm().warned, nt.Cells(1))
	})
}

func TestAnMMEThatDialsStopsWhatAnotherStarted(t *testing.T) {
	withCBC(t, func(r *rig, a *fakeMME) {
		id := r.create(hokuto)
		a.confirm()
		nt.Must(r.t, a.Close())
		nt.Must(r.t, r.Kill(id))
		for range 2 {
			ours, theirs := nt.Pipe(64)
			stop := nt.Go(r.t, func(ctx context.Context) { r.ServeMME(ctx, theirs) })
			b := &fakeMME{nt.SBcPeer(r.t, ours), r.network}
			nt.Equal(r.t, "stops", len(b.accept().stops), 2)
			nt.Equal(r.t, "links", len(r.MMEs()), 2)
			stop()
		}
	})
}

func TestGarbageFromAnMMEIsAnsweredAndSurvived(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		nt.Must(r.t, mme.Send([]byte{0xff}))
		mme.Expect(&sbcap.ErrorIndication{Cause: new(sbcap.CauseTransferSyntaxError)})
		mme.Say(&sbcap.WriteReplaceWarningResponse{MessageID: 1})
		mme.Say(&sbcap.WriteReplaceWarningIndication{MessageID: 1})
		mme.Say(&sbcap.StopWarningIndication{MessageID: 1})
		mme.fail(999)
		r.create(hokuto)
		nt.Equal(r.t, "warned", mme.hear().warned, hokutoCells)
	})
}

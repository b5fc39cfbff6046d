package cbc

import (
	"context"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/sbcap"
)

func TestAnMMEThatDialsStopsWhatAnotherStarted(t *testing.T) {
	withCBC(t, func(r *rig, a *fakeMME) {
		id := r.create(hokuto)
		a.confirm()
		nt.Must(r.t, a.Close())
		nt.Must(r.t, r.Kill(id))
		r.expect(id, Killed, counts{CellStopping: 15})
		for range 2 {
			ours, theirs := nt.Pipe(64)
			stop := nt.Go(r.t, func(ctx context.Context) { r.ServeMME(ctx, theirs) })
			b := &fakeMME{nt.SBcPeer(r.t, ours), r.Topology()}
			nt.Equal(r.t, "stops", len(b.accept().stops), 1)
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

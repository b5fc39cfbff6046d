package mme_test

import (
	"context"
	"testing"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
)

// pacedEnd makes each Send wait for its turn, as the UDP transport does.
type pacedEnd struct {
	*nt.End
	turns chan struct{}
}

func (p pacedEnd) AwaitTurn() { <-p.turns }

func TestWaitingForATurnIsNotTheENBsTime(t *testing.T) {
	withMME(t, town, func(r *rig) {
		ours, theirs := nt.Pipe(8)
		paced := pacedEnd{theirs, make(chan struct{}, 1)}
		nt.Go(r.t, func(ctx context.Context) { r.ServeENB(ctx, paced) })
		paced.turns <- struct{}{}
		nt.S1Peer(r.t, ours).Say(setupRequest(3, 2))
		r.write(write(1, 2))
		time.Sleep(3 * timeout)
		close(paced.turns)
		time.Sleep(timeout - moment)
		r.expectFaults(listed{})
		time.Sleep(2 * moment)
		r.expectFaults(listed{3: faultlist.NoConfirm})
	})
}

func (r *rig) setUpMany(count uint32) (enbs []*enbPeer) {
	for id := range count {
		enbs = append(enbs, r.setUp(id, 1))
	}
	return enbs
}

func TestNobodyIsLateWhileACrowdOfAnswersComesIn(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enbs := r.setUpMany(201)
		r.write(write(1))
		for id, enb := range enbs[:200] {
			time.Sleep(timeout / 100)
			enb.Say(confirm(1, nt.Cells(uint32(id))))
			r.expectFaults(listed{})
		}
		time.Sleep(timeout + moment)
		r.expectFaults(listed{200: faultlist.NoConfirm})
	})
}

func TestAStopForSomeCellsOfALargeAreaGoesToTheirENBs(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enbs := r.setUpMany(300)
		killed := func(area pws.Area) (ids []int) {
			r.cbc.Say(&sbcap.StopWarningRequest{MessageID: operator, Serial: 1, TAIs: []pws.TAI{nt.TAI(1)}, Area: area})
			for id, enb := range enbs {
				if len(enb.Heard()) > 0 {
					ids = append(ids, id)
				}
			}
			return ids
		}
		nt.Equal(t, "with a list", killed(pws.Area{Cells: nt.Cells(250, 7)}), []int{7, 250})
		nt.Equal(t, "without one", len(killed(pws.Area{})), 300)
	})
}

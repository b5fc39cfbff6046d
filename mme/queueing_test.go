package mme_test

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
)

// pacedEnd makes each Send wait for its turn, as the UDP transport does.
type pacedEnd struct {
	*nt.End
	turns chan struct{}
}

func (p pacedEnd) AwaitTurn(<-chan struct{}) { <-p.turns }

// crowdedEnd gets a turn only by being urgent, until the crowd has gone.
type crowdedEnd struct {
	*nt.End
	gone chan struct{}
}

func (c crowdedEnd) AwaitTurn(urgent <-chan struct{}) {
	select {
	case <-urgent:
	case <-c.gone:
	}
}

func TestAWarningHurriesItsAssociationAndKeepsItsPlace(t *testing.T) {
	withMME(t, town, func(r *rig) {
		ours, theirs := nt.Pipe(8)
		crowded, enb := crowdedEnd{theirs, make(chan struct{})}, nt.S1Peer(r.t, ours)
		defer close(crowded.gone)
		nt.Go(r.t, func(ctx context.Context) { r.ServeENB(ctx, crowded) })
		enb.Say(setupRequest(3, 2))
		r.cbc.Say(concurrent(1, 2))
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: operator, Serial: 1})
		enb.Expect()

		r.cbc.Say(write(2, 2))
		r.cbc.Say(concurrent(3, 2))
		var names []string
		for _, message := range enb.Heard() {
			names = append(names, message.Name())
		}
		nt.Equal(r.t, "sent", names, []string{"S1SetupResponse", "WriteReplaceWarningRequest", "KillRequest", "WriteReplaceWarningRequest"})
	})
}

// blockedLog takes no line above debug level while it is shut.
type blockedLog struct {
	shut   *atomic.Bool
	opened chan struct{}
}

func (b blockedLog) Enabled(_ context.Context, level slog.Level) bool { return level > slog.LevelDebug }
func (b blockedLog) WithAttrs([]slog.Attr) slog.Handler               { return b }
func (b blockedLog) WithGroup(string) slog.Handler                    { return b }

func (b blockedLog) Handle(context.Context, slog.Record) error {
	if b.shut.Load() {
		<-b.opened
	}
	return nil
}

func TestABlockedLogHoldsUpNoWarning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := blockedLog{new(atomic.Bool), make(chan struct{})}
		defer close(log.opened)
		r := startWith(t, mme.Config{Store: nt.Store(t), Topology: nt.Network(t, town), Log: slog.New(log)})
		lost, well := r.setUp(1, 1), r.setUp(3, 2)
		log.shut.Store(true)
		nt.Must(t, lost.Close())
		r.setUp(2, 1)
		r.cbc.Say(write(1, 2))
		nt.Equal(t, "requests", len(well.Heard()), 1)
	})
}

// At a tick every 25 ms, this would not end.
func TestAnIdleMMEKeepsNoTimer(t *testing.T) {
	withMME(t, town, func(r *rig) {
		const decade = 10 * 365 * 24 * time.Hour
		enb := r.bounce(3, 2)
		r.cbc.Say(write(1, 2))
		enb.Say(confirm(1, cellsOf3))
		time.Sleep(decade)
		r.cbc.Say(write(2, 2))
		time.Sleep(timeout + moment) // the rest is no excuse for the eNB
		r.expectFaults(listed{3: faultlist.NoConfirm})
		time.Sleep(decade)
	})
}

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

// lossyEnd shares a socket that drops datagrams until a certain time.
type lossyEnd struct {
	*nt.End
	until time.Time
}

func (l lossyEnd) LastOverflow() time.Time {
	if now := time.Now(); now.Before(l.until) {
		return now
	}
	return l.until
}

func TestNobodyIsLateWhileAnswersAreDropped(t *testing.T) {
	for overflow, listedAfter := range map[time.Duration]time.Duration{3 * timeout: 4 * timeout, time.Hour: 11 * timeout} {
		withMME(t, town, func(r *rig) {
			ours, theirs := nt.Pipe(8)
			lossy := lossyEnd{theirs, time.Now().Add(overflow)}
			nt.Go(r.t, func(ctx context.Context) { r.ServeENB(ctx, lossy) })
			nt.S1Peer(r.t, ours).Say(setupRequest(3, 2))
			r.write(write(1, 2))
			time.Sleep(listedAfter - moment)
			r.expectFaults(listed{})
			time.Sleep(2 * moment)
			r.expectFaults(listed{3: faultlist.NoConfirm})
		})
	}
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

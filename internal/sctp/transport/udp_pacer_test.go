package transport

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestPacerHoldsBackUntilAnAnswerOrExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pacer := newPacer(neededBuffer, slowestPace)
		turns := make([]turn, cap(pacer.turns)+3)
		for i := range turns {
			turns[i].pacer = pacer
		}
		first, rest := turns[:cap(pacer.turns)], turns[cap(pacer.turns):]
		start := time.Now()
		for i := range first {
			first[i].take(nil, nil)
			first[i].take(nil, nil) // a second message needs no second turn
		}
		first[0].giveBack()
		rest[0].take(nil, nil)
		cancelled := make(chan struct{})
		close(cancelled)
		rest[1].take(nil, cancelled)
		if waited := time.Since(start); waited != 0 || rest[1].held {
			t.Errorf("waited %v; the cancelled call holds a turn: %v", waited, rest[1].held)
		}

		rest[2].take(nil, nil)
		if waited := time.Since(start); waited != pacer.patience {
			t.Errorf("with no answer, waited %v, want %v", waited, pacer.patience)
		}
	})
}

func TestSendTakesATurnAndAnAnswerReturnsIt(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		pacer := &pacer{turns: make(chan struct{}, 1), patience: 2 * patience}
		conn.link.(*udpLink).path.turn.pacer = pacer
		check(t, conn.Send([]byte("request")))
		if len(pacer.turns) != 1 {
			t.Error("Send took no turn")
		}
		peer.send(peer.data(wholeMessage, 0, 0, []byte("response")))
		wantMessage(t, conn, []byte("response"))
		if len(pacer.turns) != 0 {
			t.Error("the answer did not return the turn")
		}
	})
}

func TestATurnOutlastsACrowdedSocketForALimitedTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, crowdedFor := range []time.Duration{longestHold / 2, time.Hour} {
			start := time.Now()
			pacer := &pacer{turns: make(chan struct{}, 1), patience: time.Millisecond, crowded: func() bool { return time.Since(start) < crowdedFor }}
			first, second := &turn{pacer: pacer}, &turn{pacer: pacer}
			first.take(nil, nil)
			second.take(nil, nil)
			second.giveBack()
			if waited, want := time.Since(start), min(crowdedFor, longestHold); waited != want {
				t.Errorf("waited %v, want %v", waited, want)
			}
		}
	})
}

func TestSendDoesNotWaitAgainAfterAwaitTurn(t *testing.T) {
	withBystander(t, func(_ *scriptedPeer, conn *Conn) {
		pacer, turn := &pacer{turns: make(chan struct{}, 1), patience: 2 * patience}, &conn.link.(*udpLink).path.turn
		turn.pacer = pacer
		conn.AwaitTurn(nil)
		turn.giveBack()
		check(t, conn.Send([]byte("request")))
		if len(pacer.turns) != 0 {
			t.Error("Send took a second turn")
		}
	})
}

func TestAnUrgentAssociationGetsTheNextTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pacer := newPacer(neededBuffer, slowestPace)
		start, urgent := time.Now(), make(chan struct{}, 1)
		var crowd sync.WaitGroup
		defer crowd.Wait()
		for range 10 * cap(pacer.turns) {
			crowd.Go(func() { (&turn{pacer: pacer}).take(nil, nil) })
		}
		synctest.Wait()
		time.AfterFunc(pacer.patience/2, func() { urgent <- struct{}{} }) // while it is last in line
		(&turn{pacer: pacer}).take(urgent, nil)
		if waited := time.Since(start); waited != pacer.patience {
			t.Errorf("waited %v, want %v", waited, pacer.patience)
		}
	})
}

func TestTurnsLastLongerOnlyWhileAnswersQueueUp(t *testing.T) {
	const patience, slow = 25 * time.Millisecond, 200 * time.Millisecond
	for name, c := range map[string]struct{ quickest, pause, want time.Duration }{
		"queueing":      {time.Millisecond, 0, longestStretch * patience},
		"distant peers": {slow, 0, patience},
		"long ago":      {time.Millisecond, time.Second, patience},
	} {
		synctest.Test(t, func(t *testing.T) {
			pacer := &pacer{turns: make(chan struct{}, 1), patience: patience}
			live, dead := &turn{pacer: pacer}, &turn{pacer: pacer}
			for _, delay := range append([]time.Duration{c.quickest}, slices.Repeat([]time.Duration{slow}, 50)...) {
				live.take(nil, nil)
				time.Sleep(delay)
				live.answered()
			}
			time.Sleep(c.pause)
			start := time.Now()
			dead.take(nil, nil)
			live.take(nil, nil)
			if live.giveBack(); time.Since(start) != c.want {
				t.Errorf("%s: a dead peer held its turn for %v, want %v", name, time.Since(start), c.want)
			}
		})
	}
}

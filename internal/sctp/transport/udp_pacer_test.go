package transport

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestPacerHoldsBackUntilAnAnswerOrExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pacer := newPacer(neededBuffer)
		turns := make([]turn, cap(pacer.turns)+3)
		for i := range turns {
			turns[i].pacer = pacer
		}
		first, rest := turns[:cap(pacer.turns)], turns[cap(pacer.turns):]
		start := time.Now()
		for i := range first {
			first[i].take(nil)
			first[i].take(nil) // a second message needs no second turn
		}
		first[0].giveBack()
		rest[0].take(nil)
		cancelled := make(chan struct{})
		close(cancelled)
		rest[1].take(cancelled)
		if waited := time.Since(start); waited != 0 || rest[1].held {
			t.Errorf("waited %v; the cancelled call holds a turn: %v", waited, rest[1].held)
		}

		rest[2].take(nil)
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
			first.take(nil)
			second.take(nil)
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
		conn.AwaitTurn()
		turn.giveBack()
		check(t, conn.Send([]byte("request")))
		if len(pacer.turns) != 0 {
			t.Error("Send took a second turn")
		}
	})
}

package link_test

import (
	"context"
	"testing"
	"testing/synctest"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
)

type roomyEnd struct {
	*nt.End
	room bool
}

func (e roomyEnd) HasRoom() bool { return e.room }

func TestALargeRoundKeepsEachOrderAndWaitsForNoPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var peers []*nt.End
		var outboxes []*link.Outbox
		for i := range 300 {
			ours, theirs := nt.Pipe(min(i, 1) * 4) // the first peer has to read before a Send returns
			ctx, outbox := link.NewOutbox(t.Context(), 4)
			nt.Go(t, func(context.Context) { _ = outbox.Write(ctx, roomyEnd{ours, i > 0}) })
			outbox.Push([]byte{0}, nil)
			_, err := theirs.Receive()
			nt.Must(t, err)
			peers, outboxes = append(peers, theirs), append(outboxes, outbox)
		}
		synctest.Wait()
		var couriers link.Couriers
		for _, pdu := range []byte{1, 2} {
			var round link.Round
			for _, outbox := range outboxes {
				round.Push(outbox, []byte{pdu}, nil, pdu == 2)
			}
			couriers.Dispatch(round)
		}
		couriers.Wait()
		for i := len(peers) - 1; i >= 0; i-- {
			for _, want := range []byte{1, 2} {
				got, err := peers[i].Receive()
				nt.Must(t, err)
				nt.Equal(t, "the PDU", got, []byte{want})
			}
		}
	})
}

package link_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
)

func TestAPeerThatDoesNotReadLosesItsLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := nt.Pipe(0)
		ctx, outbox := link.NewOutbox(t.Context(), 3)
		ended := make(chan error, 1)
		go func() { ended <- link.Run(ctx, ours, func([]byte) {}, outbox.Write) }()
		for range 4 { // one in Send, three in the queue
			outbox.Push([]byte{1}, nil)
			synctest.Wait()
		}
		nt.Equal(t, "closed within the limit", theirs.Closed(), false)
		outbox.Push([]byte{1}, nil)
		if err := <-ended; !strings.Contains(err.Error(), "not reading") || !theirs.Closed() {
			t.Errorf("the link ended with %v", err)
		}
	})
}

func TestMaintainBacksOffAndNeverGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		dials := 0
		link.Maintain(ctx, nt.Quiet, slog.LevelWarn, func(context.Context) (link.Conn, error) {
			dials++
			return nil, errors.New("refused")
		}, nil)
		// Pauses of one to two seconds, after a few shorter ones.
		if dials < 30 || dials > 66 {
			t.Errorf("%d dials in a minute", dials)
		}
	})
}

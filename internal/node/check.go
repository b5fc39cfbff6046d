package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"etwsd/internal/lab/check"
	"etwsd/internal/sctp/link"
	"etwsd/internal/sctp/transport"
)

// CheckOptions is a check of one eNB, and where to wait for it.
type CheckOptions struct {
	Check check.Options
	Wire  Wire
	S1    string
	Wait  time.Duration
	Log   *slog.Logger
}

// CheckENB grades the first eNB that connects, and leaves any others unanswered.
func CheckENB(ctx context.Context, options CheckOptions) (report check.Report, err error) {
	n := newNode(ctx, options.Log)
	defer func() { err = errors.Join(err, n.Stop()) }()
	stack, err := n.openStack(options.Wire)
	if err != nil {
		return report, err
	}
	listener, err := stack.Listen(transport.S1AP, options.S1)
	if err != nil {
		return report, fmt.Errorf("--s1: %w", err)
	}
	n.log.Info("waiting for an eNB", "s1", listener.Addr(), "transport", stack.Kind(), "udp_port", stack.UDPPort())
	first := make(chan link.Conn)
	n.accept(listener, door{limit: maxENBLinks}, func(ctx context.Context, conn link.Conn) {
		select {
		case first <- conn:
		case <-ctx.Done():
			_ = conn.Close() // it was never used
		}
	})
	select {
	case conn := <-first:
		return check.Run(ctx, conn, options.Check), nil
	case <-time.After(options.Wait):
		return report, fmt.Errorf("no eNB connected to %s within %v", listener.Addr(), options.Wait)
	case <-n.stopping.Done():
		return report, errors.New("no eNB connected")
	}
}

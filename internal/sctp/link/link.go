// Package link runs an association for a node: its two goroutines, its queue
// and its reconnection.
package link

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"
)

// Conn is an association that carries whole PDUs. Close unblocks Send and
// Receive, and may be called more than once.
type Conn interface {
	Send(pdu []byte) error
	Receive() ([]byte, error)
	Close() error
	// Peer is the other end's address, for logs and status.
	Peer() string
}

// Run passes each PDU that arrives to receive, while write sends in a goroutine
// of its own. When either fails or ctx ends, it closes conn, waits for both and
// returns the first cause.
func Run(ctx context.Context, conn Conn, receive func(pdu []byte), write func(context.Context, Conn) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	stopCloser := context.AfterFunc(ctx, func() { _ = conn.Close() })
	var writer sync.WaitGroup
	writer.Go(func() { cancel(write(ctx, conn)) })
	for ctx.Err() == nil {
		pdu, err := conn.Receive()
		if err != nil {
			cancel(err)
			break
		}
		receive(pdu)
	}
	stopCloser()
	_ = conn.Close() // the cause below says more than a failed goodbye
	writer.Wait()
	return context.Cause(ctx)
}

const (
	firstRedial = 100 * time.Millisecond
	lastRedial  = 2 * time.Second
	// DialTimeout is how long one attempt may take.
	DialTimeout = 5 * time.Second
)

// Maintain dials and serves, again and again, until ctx ends. It logs at level
// when the link is lost, or cannot be had in the first place.
func Maintain(ctx context.Context, log *slog.Logger, level slog.Level, dial func(context.Context) (Conn, error), serve func(context.Context, Conn) error) {
	pause, reported := firstRedial, false
	for {
		dialCtx, cancel := context.WithTimeout(ctx, DialTimeout)
		conn, err := dial(dialCtx)
		cancel()
		connected, began := err == nil, time.Now()
		if connected {
			err = serve(ctx, conn)
		}
		switch {
		case ctx.Err() != nil:
			return
		case connected && err == nil: // serve has said why
		case connected:
			log.Log(ctx, level, "link lost; reconnecting", "cause", err)
		case !reported:
			log.Log(ctx, level, "cannot connect; will keep trying", "cause", err)
		}
		reported = true
		// A peer that accepts and hangs up at once is not hammered.
		if time.Since(began) > lastRedial {
			pause = firstRedial
		}
		if !Pause(ctx, pause/2+rand.N(pause/2)) { // spreads out a crowd of eNBs
			return
		}
		pause = min(2*pause, lastRedial)
	}
}

// Pause waits for duration, and reports false if ctx ended first.
func Pause(ctx context.Context, duration time.Duration) bool {
	if duration <= 0 {
		return ctx.Err() == nil // a timer that is due at once can crash Go 1.26 under -race and synctest
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}

// Signal wakes one goroutine. Wake-ups that come while it is busy merge.
type Signal chan struct{}

// NewSignal makes a Signal.
func NewSignal() Signal { return make(Signal, 1) }

// Wake never blocks.
func (s Signal) Wake() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s Signal) clear() {
	select {
	case <-s:
	default:
	}
}

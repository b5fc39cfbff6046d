//go:build unix

package pgtest

import (
	"bytes"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

// Cable is one client's way to the server.
type Cable struct {
	Address string
	// Cut holds all data back, as a partition does. What was sent arrives when it ends.
	Cut atomic.Bool
	// LoseAnswer has the next COMMIT of a new warning arrive, and its connection break.
	LoseAnswer atomic.Bool
}

// NewCable lasts as long as the test.
func (s *Server) NewCable() *Cable {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	nt.Must(s.t, err)
	c := &Cable{Address: listener.Addr().String()}
	nt.Go(s.t, func(ctx context.Context) {
		var carrying sync.WaitGroup
		defer carrying.Wait()
		context.AfterFunc(ctx, func() { _ = listener.Close() })
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			carrying.Go(func() { c.carry(ctx, client, s.Address) })
		}
	})
	return c
}

func (c *Cable) carry(ctx context.Context, client net.Conn, address string) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = client.Close() })
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	var deaf atomic.Bool
	var answering sync.WaitGroup
	answering.Go(func() {
		defer hangUp()
		c.pass(ctx, server, client, func([]byte) bool { return !deaf.Load() })
	})
	isWarning := false
	c.pass(ctx, client, server, func(data []byte) bool {
		isWarning = isWarning || bytes.Contains(data, []byte("next_code"))
		if bytes.Contains(data, []byte("; COMMIT")) {
			deaf.Store(isWarning && c.LoseAnswer.CompareAndSwap(true, false))
			isWarning = false
		}
		return true
	})
	hangUp()
	answering.Wait()
}

func (c *Cable) pass(ctx context.Context, from, to net.Conn, lets func([]byte) bool) {
	for buffer := make([]byte, 1<<16); ; {
		n, err := from.Read(buffer)
		for c.Cut.Load() && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		if err != nil || !lets(buffer[:n]) {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}

package guard

import (
	"container/list"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	maxConnections = 1024
	headerTime     = 10 * time.Second
	idleTime       = 2 * time.Minute
	maxHeaderBytes = 32 << 10
)

// connections makes room for a new connection by closing the one that has been
// quiet for longest. Refusing the new one would let idle clients keep a warning out.
type connections struct {
	log      *slog.Logger
	complain rate.Sometimes

	mu     sync.Mutex
	byAge  list.List // of *connection, the longest quiet first
	byConn map[net.Conn]*list.Element
}

type connection struct {
	net.Conn
	all *connections
	// writes counts the changes being worked on, whose answers must not be lost.
	writes int
}

type connectionKey struct{}

// NewServer gives a server that bounds its connections and their slowness.
func NewServer(handler http.Handler, log *slog.Logger) *http.Server {
	all := &connections{log: log, complain: rate.Sometimes{Interval: 10 * time.Second}, byConn: make(map[net.Conn]*list.Element)}
	return &http.Server{
		Handler: handler, ConnContext: all.admit, ConnState: all.note,
		ReadHeaderTimeout: headerTime, IdleTimeout: idleTime, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
}

func (c *connections) admit(ctx context.Context, conn net.Conn) context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	for at := c.byAge.Front(); at != nil && c.byAge.Len() >= maxConnections; at = at.Next() {
		if old := at.Value.(*connection); old.writes == 0 {
			c.forget(old.Conn)
			socket := old.Conn
			if secured, ok := socket.(*tls.Conn); ok {
				socket = secured.NetConn() // a TLS goodbye can wait on the peer
			}
			_ = socket.Close() // it may have closed already
			c.complain.Do(func() { c.log.Warn("too many HTTP connections; closing the longest quiet", "limit", maxConnections) })
		}
	}
	next := &connection{Conn: conn, all: c}
	c.byConn[conn] = c.byAge.PushBack(next)
	return context.WithValue(ctx, connectionKey{}, next)
}

func (c *connections) note(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if state == http.StateClosed || state == http.StateHijacked {
		c.forget(conn)
	} else if at := c.byConn[conn]; at != nil {
		c.byAge.MoveToBack(at)
	}
}

func (c *connections) forget(conn net.Conn) {
	if at := c.byConn[conn]; at != nil {
		c.byAge.Remove(at)
		delete(c.byConn, conn)
	}
}

// protect keeps a request's connection from being closed for room, until done.
func protect(ctx context.Context) (done func()) {
	conn, tracked := ctx.Value(connectionKey{}).(*connection)
	count := func(change int) {
		if tracked {
			conn.all.mu.Lock()
			defer conn.all.mu.Unlock()
			conn.writes += change
		}
	}
	count(1)
	return func() { count(-1) }
}

package transport

import (
	"net"
	"net/netip"
	"sync"
)

// backlogSize is how many established associations may wait for Accept.
const backlogSize = 4096

// Listener accepts associations on one SCTP port.
type Listener struct {
	stack     *Stack
	protocol  Protocol
	addr      netip.AddrPort
	queue     *backlog
	stop      func()
	closeOnce sync.Once
}

// Accept waits for the next association. Its only error is net.ErrClosed.
func (l *Listener) Accept() (*Conn, error) {
	next, open := <-l.queue.links
	if !open {
		return nil, net.ErrClosed
	}
	if !l.stack.beginOpening() {
		next.abort()
		return nil, net.ErrClosed
	}
	defer l.stack.opening.Done()
	return l.stack.newConn(l.protocol, next), nil
}

// Addr returns host:port, with the SCTP port that is really bound.
func (l *Listener) Addr() string { return l.addr.String() }

// Close stops accepting. Associations that Accept has returned stay up.
func (l *Listener) Close() error {
	l.closeOnce.Do(func() {
		l.stop()
		l.queue.close()
		l.stack.disown(l)
	})
	return nil
}

// backlog holds associations between the handshake and Accept.
type backlog struct {
	mu     sync.Mutex
	closed bool
	links  chan link
}

func newBacklog() *backlog { return &backlog{links: make(chan link, backlogSize)} }

func (b *backlog) full() bool { return len(b.links) == cap(b.links) }

// offer queues l, or aborts it if there is no room.
func (b *backlog) offer(l link) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed || b.full() {
		l.abort()
		return
	}
	b.links <- l
}

func (b *backlog) close() {
	b.mu.Lock()
	b.closed = true
	close(b.links)
	b.mu.Unlock()
	for l := range b.links {
		l.abort()
	}
}

package transport

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"sync"
)

const (
	maxAssociations = 1 << 16
	// SCTP ports are picked from firstFreePort up to 65535.
	firstFreePort = 1 << 14
	freePorts     = 1<<16 - firstFreePort
)

// udpStack is SCTP over UDP (RFC 6951). pion/sctp moves the data of each
// association. It expects a private, authenticated DTLS pipe, so what an open
// port needs is done here: ports, verification tags, the handshake and heartbeats.
type udpStack struct {
	timing  timing
	log     *slog.Logger
	cookies cookieSigner
	dials   *pacer
	resends resendRation
	readers sync.WaitGroup
	warning sync.Once // about the receive buffer

	mu        sync.RWMutex
	port      uint16
	sockets   map[*udpSocket]struct{}
	listeners map[netip.AddrPort]*udpListener // by SCTP address
	paths     map[route]*path
}

// route identifies an association. It includes the peer's UDP port, since
// user-space stacks on one host do not coordinate their SCTP ports.
type route struct {
	local         netip.AddrPort // with the SCTP port
	remote        netip.AddrPort // with the SCTP port
	remoteUDPPort uint16
}

func (r route) remoteUDP() netip.AddrPort {
	return netip.AddrPortFrom(r.remote.Addr(), r.remoteUDPPort)
}

func newUDPStack(port uint16, times timing, log *slog.Logger) *udpStack {
	return &udpStack{
		timing: times, log: log, cookies: newCookieSigner(), dials: newPacer(neededBuffer, slowestPace), port: port,
		sockets:   map[*udpSocket]struct{}{},
		listeners: map[netip.AddrPort]*udpListener{},
		paths:     map[route]*path{},
	}
}

func (u *udpStack) listeningPort() uint16 {
	u.mu.RLock()
	defer u.mu.RUnlock()
	return u.port
}

// dispatch handles one datagram. It never waits for an association, so that
// none can hold up the others.
func (u *udpStack) dispatch(socket *udpSocket, to netip.Addr, from netip.AddrPort, datagram []byte) {
	h, chunks, ok := parsePacket(datagram)
	if !ok {
		return
	}
	r := route{
		local:         netip.AddrPortFrom(to, h.destination),
		remote:        netip.AddrPortFrom(from.Addr(), h.source),
		remoteUDPPort: from.Port(),
	}
	switch chunks[0].kind() {
	case chunkInit:
		if h.tag == 0 && len(chunks) == 1 { // RFC 9260 §8.5.1, §6.10
			u.answerInit(socket, r, chunks[0])
		}
	case chunkCookieEcho:
		if p := u.answerCookie(socket, r, h.tag, chunks[0]); p != nil {
			p.deliver(h.tag, chunks[1:])
		}
	default:
		if p := u.findPath(r); p != nil {
			p.deliver(h.tag, chunks)
		} else {
			answerOutOfTheBlue(socket, r, h.tag, chunks)
		}
	}
}

// answerOutOfTheBlue follows RFC 9260 §8.4. The ABORT is how a peer learns at
// once that this process was restarted.
func answerOutOfTheBlue(socket *udpSocket, r route, tag uint32, chunks []chunk) {
	answer := byte(chunkAbort)
	for _, c := range chunks {
		switch c.kind() {
		case chunkAbort, chunkShutdownComplete, chunkCookieAck, chunkError:
			return
		case chunkShutdownAck:
			answer = chunkShutdownComplete
		}
	}
	socket.send(r, tag, newChunk(answer, flagReflected))
}

func (u *udpStack) findPath(r route) *path {
	u.mu.RLock()
	defer u.mu.RUnlock()
	return u.paths[r]
}

// addPath needs u.mu.
func (u *udpStack) addPath(socket *udpSocket, r route, local initFields) *path {
	p := newPath(u, socket, r, local)
	u.paths[r] = p
	socket.users++
	return p
}

func (u *udpStack) removePath(p *path) {
	u.mu.Lock()
	defer u.mu.Unlock()
	delete(u.paths, p.route)
	u.release(p.socket)
}

// unreachable ends the associations of a dialling socket after an ICMP port unreachable.
func (u *udpStack) unreachable(socket *udpSocket) {
	var lost []*path
	u.mu.RLock()
	for _, p := range u.paths {
		if p.socket == socket {
			lost = append(lost, p)
		}
	}
	u.mu.RUnlock()
	cause := fmt.Errorf("%w: nothing listens on UDP port %d", errRefused, socket.peer.Port())
	for _, p := range lost {
		p.end(cause)
	}
}

// pickPort starts at random, so that a restarted process seldom meets its old ports.
func pickPort(taken func(port uint16) bool) (uint16, error) {
	start := rand.IntN(freePorts)
	for i := range freePorts {
		if port := uint16(firstFreePort + (start+i)%freePorts); !taken(port) {
			return port, nil
		}
	}
	return 0, fmt.Errorf("every SCTP port is %w", errPortInUse)
}

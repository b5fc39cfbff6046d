package transport

import (
	"fmt"
	"net/netip"
)

type udpListener struct {
	protocol Protocol
	queue    *backlog
}

func (u *udpStack) listen(p Protocol, addr netip.AddrPort, queue *backlog) (netip.AddrPort, func(), error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	host, port := addr.Addr(), addr.Port()
	taken := func(port uint16) bool { return u.overlapsListener(host, port) }
	var err error
	if port == 0 {
		port, err = pickPort(taken)
	} else if taken(port) {
		err = fmt.Errorf("SCTP port %d is %w", port, errPortInUse)
	}
	if err != nil {
		return netip.AddrPort{}, nil, err
	}
	socket, err := u.listeningSocket(host)
	if err != nil {
		return netip.AddrPort{}, nil, err
	}
	socket.users++
	bound := netip.AddrPortFrom(host, port)
	u.listeners[bound] = &udpListener{protocol: p, queue: queue}
	return bound, func() {
		u.mu.Lock()
		defer u.mu.Unlock()
		delete(u.listeners, bound)
		u.release(socket)
	}, nil
}

func (u *udpStack) overlapsListener(host netip.Addr, port uint16) bool {
	for other := range u.listeners {
		if other.Port() == port && (other.Addr() == host || other.Addr().IsUnspecified() || host.IsUnspecified()) {
			return true
		}
	}
	return false
}

// findListener needs u.mu.
func (u *udpStack) findListener(socket *udpSocket, local netip.AddrPort) *udpListener {
	if socket.dialling() || socket.users == 0 {
		return nil
	}
	hosts := []netip.Addr{local.Addr(), netip.IPv6Unspecified()}
	if local.Addr().Is4() {
		hosts = append(hosts, netip.IPv4Unspecified())
	}
	for _, host := range hosts {
		if l := u.listeners[netip.AddrPortFrom(host, local.Port())]; l != nil {
			return l
		}
	}
	return nil
}

// answerInit keeps no state, so neither a flood of INITs nor a forged one harms
// an association. Parameters, addresses among them, are ignored: a link has one path.
func (u *udpStack) answerInit(socket *udpSocket, r route, init chunk) {
	remote, ok := parseInitFields(init.value())
	if !ok {
		return
	}
	u.mu.RLock()
	listener := u.findListener(socket, r.local)
	u.mu.RUnlock()
	if listener == nil {
		socket.send(r, remote.tag, newChunk(chunkAbort, 0)) // RFC 9260 §8.4, rule 3
		return
	}
	local := newInitFields()
	local.outStreams = min(local.outStreams, remote.inStreams)
	signed := newParameter(paramStateCookie, u.cookies.issue(r, local, remote))
	socket.send(r, remote.tag, newChunk(chunkInitAck, 0, local.bytes(), signed))
}

// answerCookie completes a handshake, and returns its path or nil.
func (u *udpStack) answerCookie(socket *udpSocket, r route, tag uint32, echo chunk) *path {
	c, ok := u.cookies.verify(r, echo.value())
	if !ok || tag != c.local.tag {
		return nil
	}
	if old := u.findPath(r); old != nil { // RFC 9260 §5.2.4
		switch {
		case old.local.tag == c.local.tag: // the COOKIE ACK was lost
			old.send(newChunk(chunkCookieAck, 0))
			return old
		case c.issued < old.cookieIssued: // a straggler from before the last restart
			return nil
		}
		old.end(errPeerRestarted)
	}
	p, listener := u.admit(socket, r, c)
	if p == nil {
		return nil
	}
	l, err := startLink(p, listener.protocol, c.remote)
	if err != nil {
		return nil
	}
	p.send(newChunk(chunkCookieAck, 0))
	listener.queue.offer(l)
	return p
}

// admit returns nil when there is no room; the peer then echoes its cookie again.
func (u *udpStack) admit(socket *udpSocket, r route, c cookie) (*path, *udpListener) {
	u.mu.Lock()
	defer u.mu.Unlock()
	listener := u.findListener(socket, r.local)
	if listener == nil || listener.queue.full() || len(u.paths) >= maxAssociations || u.paths[r] != nil {
		return nil, nil
	}
	p := u.addPath(socket, r, c.local)
	p.cookieIssued = c.issued
	if listener.protocol == SBcAP {
		p.turn.pacer, p.upkeep.pacer = nil, nil // a CBC's answers must not wait behind the fan-out that it asked for
	}
	return p, listener
}

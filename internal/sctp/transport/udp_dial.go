package transport

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"
)

func (u *udpStack) dial(ctx context.Context, protocol Protocol, addr netip.AddrPort) (link, error) {
	place := turn{pacer: u.dials}
	place.take(nil, ctx.Done())
	defer place.giveBack()
	p, err := u.openPath(addr)
	if err != nil {
		return nil, err
	}
	remote, err := p.handshake(ctx)
	if errors.Is(err, errPeerAborted) {
		err = refusedAt(addr.Port())
	}
	if err != nil {
		p.abort(err)
		return nil, err
	}
	p.liveness.follows = protocol == S1AP
	return startLink(p, protocol, remote)
}

func (u *udpStack) openPath(remote netip.AddrPort) (*path, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	r := route{remote: remote, remoteUDPPort: cmp.Or(u.port, DefaultUDPPort)}
	socket, err := u.diallingSocket(r.remoteUDP())
	if err != nil {
		return nil, err
	}
	socket.users++
	defer u.release(socket)
	from := func(port uint16) route {
		r.local = netip.AddrPortFrom(socket.local.Addr(), port)
		return r
	}
	port, err := pickPort(func(port uint16) bool { return u.paths[from(port)] != nil })
	if err != nil {
		return nil, err
	}
	p := u.addPath(socket, from(port), newInitFields())
	p.handshakeAnswers = make(chan chunk, 4)
	return p, nil
}

// handshake is the initiator's side of RFC 9260 §5.1.
func (p *path) handshake(ctx context.Context) (initFields, error) {
	ack, err := p.exchange(ctx, newChunk(chunkInit, 0, p.local.bytes()), chunkInitAck)
	if err != nil {
		return initFields{}, err
	}
	remote, ok := parseInitFields(ack.value())
	if !ok {
		return initFields{}, errors.New("peer sent a malformed INIT ACK")
	}
	signed, found := findParameter(ack.value()[initFieldsSize:], paramStateCookie)
	if !found {
		return initFields{}, errors.New("peer sent an INIT ACK without a state cookie")
	}
	p.remoteTag.Store(remote.tag)
	_, err = p.exchange(ctx, newChunk(chunkCookieEcho, 0, signed), chunkCookieAck)
	return remote, err
}

// exchange repeats request until a chunk of the wanted kind answers it.
func (p *path) exchange(ctx context.Context, request chunk, wanted byte) (chunk, error) {
	tick := p.stack.timing.tick
	pause := tick / 4
	resend := time.NewTimer(0)
	defer resend.Stop()
	for {
		select {
		case <-resend.C:
			p.send(request)
			resend.Reset(pause)
			pause = min(2*pause, tick)
		case answer := <-p.handshakeAnswers:
			if answer.kind() == wanted {
				return answer, nil
			}
		case <-p.ended:
			return nil, p.cause
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

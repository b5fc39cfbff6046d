package transport

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"
)

// scriptedPeer speaks SCTP over UDP packet by packet, and does only what a test tells it.
type scriptedPeer struct {
	t             *testing.T
	socket        *net.UDPConn
	to            netip.AddrPort
	ports         header
	local, remote initFields
	lastHeard     header
}

func newScriptedPeer(t *testing.T, udpPort int, sctpPort uint16) *scriptedPeer {
	t.Helper()
	socket := must(net.ListenUDP("udp4", &net.UDPAddr{IP: loopback4.AsSlice()}))(t)
	t.Cleanup(func() { _ = socket.Close() })
	return &scriptedPeer{
		t: t, socket: socket, to: netip.AddrPortFrom(loopback4, uint16(udpPort)),
		ports: header{source: 40000, destination: sctpPort},
	}
}

func (n network) scriptedPeer(t *testing.T) *scriptedPeer {
	return newScriptedPeer(t, n.server.UDPPort(), n.listener.addr.Port())
}

// scriptedLink returns a scripted peer and the accepted end of its association.
func (n network) scriptedLink(t *testing.T) (*scriptedPeer, *Conn) {
	peer := n.scriptedPeer(t)
	peer.associate()
	return peer, accept(t, n.listener)
}

func (p *scriptedPeer) udpPort() int { return p.socket.LocalAddr().(*net.UDPAddr).Port }

func (p *scriptedPeer) sendRaw(datagram []byte) {
	must(p.socket.WriteToUDPAddrPort(datagram, p.to))(p.t)
}

func (p *scriptedPeer) sendTagged(tag uint32, chunks ...chunk) {
	p.sendRaw(buildPacket(header{p.ports.source, p.ports.destination, tag}, chunks...))
}

func (p *scriptedPeer) send(chunks ...chunk) { p.sendTagged(p.remote.tag, chunks...) }

// next returns the first chunk of the next packet, which must be well formed.
func (p *scriptedPeer) next() chunk {
	p.t.Helper()
	check(p.t, p.socket.SetReadDeadline(time.Now().Add(patience)))
	datagram := make([]byte, maxDatagram)
	size, from, err := p.socket.ReadFromUDPAddrPort(datagram)
	check(p.t, err)
	h, chunks, ok := parsePacket(datagram[:size])
	if !ok {
		p.t.Fatalf("malformed packet %x", datagram[:size])
	}
	p.to, p.lastHeard = from, h
	return chunks[0]
}

func (p *scriptedPeer) skipTo(kind byte) chunk {
	p.t.Helper()
	for {
		if c := p.next(); c.kind() == kind {
			return c
		}
	}
}

// initiate sends a new INIT and returns the COOKIE ECHO that would follow.
func (p *scriptedPeer) initiate(parameters ...[]byte) chunk {
	p.t.Helper()
	p.local = newInitFields()
	p.sendTagged(0, newChunk(chunkInit, 0, p.local.bytes(), slices.Concat(parameters...)))
	ack := p.skipTo(chunkInitAck)
	p.remote, _ = parseInitFields(ack.value())
	signed, _ := findParameter(ack.value()[initFieldsSize:], paramStateCookie)
	return newChunk(chunkCookieEcho, 0, signed)
}

func (p *scriptedPeer) associate() {
	p.t.Helper()
	p.send(p.initiate())
	p.skipTo(chunkCookieAck)
}

// The B and E bits of a DATA chunk (RFC 9260 §3.3.1).
const (
	firstFragment = 2
	wholeMessage  = 3
)

// data returns the next DATA chunk, with PPID 0 as osmo-cbc sends.
func (p *scriptedPeer) data(flags byte, stream, sequence uint16, payload []byte) chunk {
	fields := binary.BigEndian.AppendUint32(nil, p.local.tsn)
	fields = binary.BigEndian.AppendUint16(fields, stream)
	fields = binary.BigEndian.AppendUint16(fields, sequence)
	p.local.tsn++
	return newChunk(chunkData, flags, fields, make([]byte, 4), payload)
}

func heartbeat(info string) chunk {
	return newChunk(chunkHeartbeat, 0, newParameter(paramHeartbeatInfo, []byte(info)))
}

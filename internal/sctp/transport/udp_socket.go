package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
)

const (
	maxDatagram = 1 << 16
	// A dropped answer looks like a dead eNB, so sockets ask for wantedBuffer,
	// and a listener warns when it gets less than neededBuffer.
	wantedBuffer = 16 << 20
	neededBuffer = 4 << 20
	// maxSpread bounds the sockets that make up for a capped buffer.
	maxSpread = 32
	// pathsPerSocket spreads dialled associations over several receive buffers.
	pathsPerSocket = 256
)

// udpSocket is a UDP socket that listeners and associations share.
type udpSocket struct {
	stack *udpStack
	// conn sends. conns receive: it, and any that share its port for their buffers' sake.
	conn  *net.UDPConn
	conns []*net.UDPConn
	local netip.AddrPort
	// peer is set on a dialling socket, which is connected in order to hear ICMP errors.
	peer netip.AddrPort
	// A listening socket paces new messages with pacer, and heartbeats and
	// retransmissions with upkeep.
	pacer, upkeep *pacer
	gauge         queueGauge
	users         int // guarded by stack.mu

	watching sync.Mutex
	watchdog *watchdog // the newest
}

func (s *udpSocket) dialling() bool { return s.peer.IsValid() }

// listeningSocket returns the socket for host, opening it if need be. It needs u.mu.
func (u *udpStack) listeningSocket(host netip.Addr) (*udpSocket, error) {
	var siblings []*net.UDPConn
	for s := range u.sockets {
		if s.dialling() {
			continue
		}
		if s.local.Addr() == host {
			return s, nil
		}
		siblings = append(siblings, s.conns...)
	}
	network := "udp"
	if host.Is4() {
		network = "udp4" // or 0.0.0.0 would listen on IPv6 too
	}
	conn, err := listenUDP(network, netip.AddrPortFrom(host, u.port), siblings)
	if errors.Is(err, errnoAddressInUse) {
		return nil, fmt.Errorf("UDP port %d is %w: stop what holds it, or choose another with --udp-port",
			u.port, errPortInUse)
	}
	if err != nil {
		return nil, err
	}
	granted := raiseReceiveBuffer(conn)
	added := spread(network, conn, min((neededBuffer-1)/granted+1, maxSpread), siblings)
	for _, other := range added {
		raiseReceiveBuffer(other)
	}
	s := u.addSocket(conn, netip.AddrPort{}, added...)
	total := granted * len(s.conns)
	u.checkReceiveBuffer(total)
	s.pacer, s.upkeep = newPacer(total, slowestPace), newPacer(total, upkeepPace)
	crowded := func() bool { return s.gauge.unread() > total/crowdedShare }
	s.pacer.crowded, s.upkeep.crowded = crowded, crowded
	u.port = s.local.Port()
	return s, nil
}

// diallingSocket returns a socket to peer with room for an association. It needs u.mu.
func (u *udpStack) diallingSocket(peer netip.AddrPort) (*udpSocket, error) {
	for s := range u.sockets {
		if s.peer == peer && s.users < pathsPerSocket {
			return s, nil
		}
	}
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(peer))
	if err != nil {
		return nil, err
	}
	raiseReceiveBuffer(conn)
	return u.addSocket(conn, peer), nil
}

func (u *udpStack) addSocket(conn *net.UDPConn, peer netip.AddrPort, added ...*net.UDPConn) *udpSocket {
	s := &udpSocket{stack: u, conn: conn, local: unmapped(conn.LocalAddr().(*net.UDPAddr).AddrPort()), peer: peer}
	s.conns, s.gauge.read = append([]*net.UDPConn{conn}, added...), s.readQueues
	u.sockets[s] = struct{}{}
	for _, each := range s.conns {
		u.readers.Go(func() { s.readUntilClosed(each) })
	}
	return s
}

func (s *udpSocket) readQueues() (sum queueState) {
	for _, conn := range s.conns {
		state := readQueue(conn)
		sum = queueState{sum.bytes + state.bytes, sum.drops + state.drops}
	}
	return sum
}

// release closes a socket when its last user leaves. It needs u.mu.
func (u *udpStack) release(s *udpSocket) {
	if s.users--; s.users == 0 {
		delete(u.sockets, s)
		for _, conn := range s.conns {
			_ = conn.Close()
		}
	}
}

var bufferCap atomic.Int64

// CapReceiveBuffers is for measurements. Until restore is called, the process's
// new UDP sockets act as if the system capped their buffers at size; 0 is no cap.
func CapReceiveBuffers(size int) (restore func()) {
	before := bufferCap.Swap(int64(min(size, wantedBuffer)))
	return func() { bufferCap.Store(before) }
}

// raiseReceiveBuffer returns the size granted. Linux caps a request silently; BSD refuses it.
func raiseReceiveBuffer(conn *net.UDPConn) int {
	size := cmp.Or(int(bufferCap.Load()), wantedBuffer)
	for size > maxDatagram && conn.SetReadBuffer(size) != nil {
		size /= 2
	}
	return grantedReceiveBuffer(conn, size)
}

func (u *udpStack) checkReceiveBuffer(granted int) {
	if granted >= neededBuffer {
		return
	}
	u.warning.Do(func() {
		u.log.Warn("the system caps the UDP receive buffer: with hundreds of eNBs, dropped answers "+
			"may look like dead eNBs; raise net.core.rmem_max (kern.ipc.maxsockbuf on macOS)",
			"granted_bytes", granted, "needed_bytes", neededBuffer)
	})
}

func (s *udpSocket) readUntilClosed(conn *net.UDPConn) {
	datagram, control := make([]byte, maxDatagram), make([]byte, controlSize)
	for {
		size, controlLength, _, from, err := conn.ReadMsgUDPAddrPort(datagram, control)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.noteError(err)
		default:
			to, known := destinationOf(control[:controlLength])
			if !known {
				to = s.local.Addr()
			}
			s.stack.dispatch(s, to, unmapped(from), datagram[:size])
		}
	}
}

// send writes one packet. A failure is a lost packet, which SCTP repairs.
func (s *udpSocket) send(r route, tag uint32, chunks ...chunk) {
	packet := buildPacket(header{source: r.local.Port(), destination: r.remote.Port(), tag: tag}, chunks...)
	var err error
	switch {
	case s.dialling():
		_, err = s.conn.Write(packet)
	case s.local.Addr().IsUnspecified():
		// The peer hears only the address that it dialled.
		_, _, err = s.conn.WriteMsgUDPAddrPort(packet, sourceControl(s.local.Addr(), r.local.Addr()), r.remoteUDP())
	default:
		_, err = s.conn.WriteToUDPAddrPort(packet, r.remoteUDP())
	}
	s.noteError(err)
}

// noteError acts on an ICMP error, which the system hands to the next read or write.
func (s *udpSocket) noteError(err error) {
	if s.dialling() && errors.Is(err, syscall.ECONNREFUSED) {
		s.stack.unreachable(s)
	}
}

package transport

import (
	"context"
	"net"
	"net/netip"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

const errnoAddressInUse = unix.EADDRINUSE

var controlSize = unix.CmsgSpace(unix.SizeofInet6Pktinfo)

// listenUDP binds addr. It may overlap siblings, the Stack's other listening
// sockets, as 0.0.0.0 does 127.0.0.1. Linux allows that if both sockets have
// SO_REUSEADDR; it is cleared again so that no other process can join them.
func listenUDP(network string, addr netip.AddrPort, siblings []*net.UDPConn) (*net.UDPConn, error) {
	setReuse(1, siblings...)
	defer setReuse(0, siblings...)
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error { return prepareToBind(raw, addr, siblings) }}
	packetConn, err := config.ListenPacket(context.Background(), network, addr.String())
	if err != nil {
		return nil, err
	}
	conn := packetConn.(*net.UDPConn)
	setReuse(0, conn)
	return conn, nil
}

func prepareToBind(raw syscall.RawConn, addr netip.AddrPort, siblings []*net.UDPConn) error {
	if len(siblings) > 0 {
		if err := setIntOption(raw, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
			return err
		}
	}
	switch addr.Addr() {
	case netip.IPv4Unspecified():
		return setIntOption(raw, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
	case netip.IPv6Unspecified():
		return setIntOption(raw, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
	}
	return nil
}

// setReuse ignores failures: they show when the overlapping bind is refused.
func setReuse(value int, conns ...*net.UDPConn) {
	for _, conn := range conns {
		if raw, err := conn.SyscallConn(); err == nil {
			_ = setIntOption(raw, unix.SOL_SOCKET, unix.SO_REUSEADDR, value)
		}
	}
}

func setIntOption(raw syscall.RawConn, level, option, value int) error {
	return withDescriptor(raw, func(fd int) error { return unix.SetsockoptInt(fd, level, option, value) })
}

func withDescriptor(raw syscall.RawConn, use func(fd int) error) error {
	var useErr error
	if err := raw.Control(func(fd uintptr) { useErr = use(int(fd)) }); err != nil {
		return err
	}
	return useErr
}

func grantedReceiveBuffer(conn *net.UDPConn, requested int) int {
	raw, err := conn.SyscallConn()
	if err != nil {
		return requested
	}
	var doubled int // Linux reports twice the size, to cover its bookkeeping
	err = withDescriptor(raw, func(fd int) (err error) {
		doubled, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
		return err
	})
	if err != nil {
		return requested
	}
	return doubled / 2
}

func readQueue(conn *net.UDPConn) queueState {
	var info [unix.SK_MEMINFO_VARS]uint32
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // a failure leaves info empty
			size := uint32(unsafe.Sizeof(info))
			_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_MEMINFO,
				uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
		})
	}
	return queueState{bytes: int(info[unix.SK_MEMINFO_RMEM_ALLOC]), drops: info[unix.SK_MEMINFO_DROPS]}
}

// destinationOf returns the address that a datagram to a wildcard socket was sent to.
func destinationOf(control []byte) (netip.Addr, bool) {
	if len(control) < unix.CmsgLen(0) {
		return netip.Addr{}, false
	}
	message, data, _, err := unix.ParseOneSocketControlMessage(control)
	switch {
	case err != nil:
	case message.Level == unix.IPPROTO_IP && len(data) >= unix.SizeofInet4Pktinfo:
		return netip.AddrFrom4([4]byte(data[8:])), true
	case message.Level == unix.IPPROTO_IPV6 && len(data) >= unix.SizeofInet6Pktinfo:
		return netip.AddrFrom16([16]byte(data)).Unmap(), true
	}
	return netip.Addr{}, false
}

// sourceControl makes a socket bound to wildcard send from source.
func sourceControl(wildcard, source netip.Addr) []byte {
	if wildcard.Is4() {
		return unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: source.As4()})
	}
	return unix.PktInfo6(&unix.Inet6Pktinfo{Addr: source.As16()})
}

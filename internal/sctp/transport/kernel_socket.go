//go:build linux && !386

package transport

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"strconv"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// kernelSocket is a non-blocking SCTP socket in Go's poller. The library's own
// sockets block: each wait would pin a thread, and Close could not end it.
type kernelSocket struct {
	file *os.File
	raw  syscall.RawConn
}

func openKernelSocket(host netip.Addr) (kernelSocket, error) {
	family := unix.AF_INET6
	if host.Is4() {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if err != nil {
		return kernelSocket{}, os.NewSyscallError("socket", err)
	}
	return adoptKernelSocket(fd), nil
}

func adoptKernelSocket(fd int) kernelSocket {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, _ := file.SyscallConn() // fails only for a nil file
	return kernelSocket{file: file, raw: raw}
}

func (s kernelSocket) close() { _ = s.file.Close() }

// interrupt fails every wait on the socket until its deadline is set again.
func (s kernelSocket) interrupt() { _ = s.file.SetDeadline(time.Unix(1, 0)) }

// retrying makes a system call, again whenever it would block and wait says it is worth it.
// wait is the socket's raw.Read or raw.Write.
func retrying(wait func(func(fd uintptr) bool) error, call func(fd int) error) error {
	var callErr error
	err := wait(func(fd uintptr) bool {
		for callErr = call(int(fd)); errors.Is(callErr, unix.EINTR); {
			callErr = call(int(fd))
		}
		return !errors.Is(callErr, unix.EAGAIN)
	})
	if err != nil {
		return err
	}
	return callErr
}

// The option structures of RFC 6458 §8.1 that the library lacks, as Linux lays them out.
type (
	rtoInfo struct {
		_                 sctp.SCTPAssocID
		Initial, Max, Min uint32
	}
	associationParams struct {
		_              sctp.SCTPAssocID
		MaxRetransmits uint16
		_              [14]byte
	}
	peerAddressParams struct {
		_                 sctp.SCTPAssocID
		_                 [128]byte // no address: every path
		HeartbeatInterval uint32
		MaxRetransmits    uint16
		_                 [8]byte
		Flags             uint32
		_                 [2]byte
	}
)

const enableHeartbeats = 1 // SPP_HB_ENABLE

// configure sets the options of a new socket; accepted sockets inherit them.
func configure(fd int, tick time.Duration) error {
	// The kernel counts unanswered DATA and HEARTBEATs, each of which takes about an
	// RTO. So it gives up after roughly silentTicks, and not its default of minutes.
	rto := uint32(tick.Milliseconds())
	const retransmits = silentTicks - 2
	for option, value := range map[int]any{
		sctp.SCTP_NODELAY:   int32(1), // or a second small message waits 200 ms
		sctp.SCTP_INITMSG:   sctp.InitMsg{MaxInstreams: maxStreams},
		sctp.SCTP_EVENTS:    sctp.EventSubscribe{Association: 1},
		sctp.SCTP_RTOINFO:   rtoInfo{Initial: rto, Max: rto, Min: rto},
		sctp.SCTP_ASSOCINFO: associationParams{MaxRetransmits: retransmits},
		sctp.SCTP_PEER_ADDR_PARAMS: peerAddressParams{
			HeartbeatInterval: rto / 5, MaxRetransmits: retransmits, Flags: enableHeartbeats,
		},
	} {
		if err := setSCTPOption(fd, option, value); err != nil {
			return err
		}
	}
	// A message must fit the send buffer, and one that overruns the receive buffer waits for retransmissions.
	return errors.Join(
		raiseBuffer(fd, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF),
		raiseBuffer(fd, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF),
	)
}

// raiseBuffer makes room for the largest PDU. Without CAP_NET_ADMIN,
// net.core.wmem_max and rmem_max cap the request.
func raiseBuffer(fd, privileged, capped int) error {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, privileged, MaxPDU) == nil {
		return nil
	}
	return os.NewSyscallError("setsockopt", unix.SetsockoptInt(fd, unix.SOL_SOCKET, capped, MaxPDU))
}

// setSCTPOption avoids the library's setters, which pass stack addresses as
// integers through Go calls, where a growing stack leaves them dangling.
func setSCTPOption(fd, option int, value any) error {
	encoded, err := binary.Append(nil, binary.NativeEndian, value)
	if err != nil {
		return err
	}
	return os.NewSyscallError("setsockopt", unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(encoded)))
}

func toSockaddr(addr netip.AddrPort) unix.Sockaddr {
	host, port := addr.Addr(), int(addr.Port())
	if host.Is4() {
		return &unix.SockaddrInet4{Addr: host.As4(), Port: port}
	}
	zone, err := strconv.Atoi(host.Zone())
	if err != nil && host.Zone() != "" {
		if device, err := net.InterfaceByName(host.Zone()); err == nil {
			zone = device.Index
		}
	}
	return &unix.SockaddrInet6{Addr: host.As16(), Port: port, ZoneId: uint32(zone)}
}

func fromSockaddr(addr unix.Sockaddr) netip.AddrPort {
	switch addr := addr.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(addr.Addr), uint16(addr.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(addr.Addr).Unmap(), uint16(addr.Port))
	}
	return netip.AddrPort{}
}

// bind configures and binds the socket, and returns the address with its real port.
func (s kernelSocket) bind(addr netip.AddrPort, tick time.Duration) (bound netip.AddrPort, err error) {
	err = withDescriptor(s.raw, func(fd int) error {
		if err := configure(fd, tick); err != nil {
			return err
		}
		if err := unix.Bind(fd, toSockaddr(addr)); err != nil {
			return os.NewSyscallError("bind", err)
		}
		name, err := unix.Getsockname(fd)
		bound = netip.AddrPortFrom(addr.Addr(), fromSockaddr(name).Port())
		return os.NewSyscallError("getsockname", err)
	})
	return bound, err
}

// sourceFor asks the routing table which local address reaches remote. It sends nothing.
func sourceFor(remote netip.AddrPort) (netip.Addr, error) {
	probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(remote))
	if err != nil {
		return netip.Addr{}, errors.Unwrap(err) // without its talk of UDP
	}
	defer func() { _ = probe.Close() }()
	return probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), nil
}

//go:build !linux

package transport

import (
	"net"
	"net/netip"
	"runtime"
	"syscall"
)

// Outside Linux, a wildcard socket answers from the address that routing picks.

const controlSize = 0

var errnoAddressInUse = func() syscall.Errno {
	if runtime.GOOS == "windows" {
		return 10048 // WSAEADDRINUSE
	}
	return syscall.EADDRINUSE
}()

func listenUDP(network string, addr netip.AddrPort, _ []*net.UDPConn) (*net.UDPConn, error) {
	return net.ListenUDP(network, net.UDPAddrFromAddrPort(addr))
}

func grantedReceiveBuffer(_ *net.UDPConn, requested int) int { return requested }

func destinationOf([]byte) (netip.Addr, bool) { return netip.Addr{}, false }

func sourceControl(_, _ netip.Addr) []byte { return nil }

// readQueue knows nothing outside Linux.
func readQueue(*net.UDPConn) queueState { return queueState{} }

// spread adds no socket: only Linux shares a port's datagrams out.
func spread(string, *net.UDPConn, int, []*net.UDPConn) []*net.UDPConn { return nil }

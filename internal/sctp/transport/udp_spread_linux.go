package transport

import (
	"context"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// spread binds more sockets to first's address, so that there are count, each with
// a buffer of its own. It gives those that it could add. first was bound alone, so
// no other process holds the port, and one that binds it as we did is refused.
func spread(network string, first *net.UDPConn, count int, siblings []*net.UDPConn) (added []*net.UDPConn) {
	raw, err := first.SyscallConn()
	if err != nil || count < 2 || setIntOption(raw, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) != nil {
		return nil
	}
	setReuse(1, siblings...)
	defer setReuse(0, siblings...)
	addr := unmapped(first.LocalAddr().(*net.UDPAddr).AddrPort())
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		if err := setIntOption(raw, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1); err != nil {
			return err
		}
		return prepareToBind(raw, addr, siblings)
	}}
	for range count - 1 {
		packetConn, err := config.ListenPacket(context.Background(), network, addr.String())
		if err != nil {
			break
		}
		added = append(added, packetConn.(*net.UDPConn))
	}
	setReuse(0, added...)
	// The verification tag is random and stays, so it spreads associations evenly and
	// keeps each in order. If this fails, Linux goes by addresses and UDP ports.
	const tagAt = 4
	byTag := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: tagAt},
		{Code: unix.BPF_ALU | unix.BPF_MOD | unix.BPF_K, K: uint32(1 + len(added))},
		{Code: unix.BPF_RET | unix.BPF_A},
	}
	_ = withDescriptor(raw, func(fd int) error {
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_REUSEPORT_CBPF, &unix.SockFprog{Len: uint16(len(byTag)), Filter: &byTag[0]})
	})
	return added
}

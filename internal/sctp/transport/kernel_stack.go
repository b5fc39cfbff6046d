//go:build linux && !386

package transport

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// A full accept queue refuses just as a closed port does, so a dial tries a few times.
	dialAttempts = 3
	retryPause   = 50 * time.Millisecond
)

// kernelStack is Linux's SCTP, with one-to-one sockets (RFC 6458 §4).
type kernelStack struct {
	timing timing
	log    *slog.Logger
}

func newKernelStack(times timing, log *slog.Logger) (backend, error) {
	probe, err := openKernelSocket(loopback4)
	if err != nil {
		return nil, err
	}
	probe.close()
	return &kernelStack{timing: times, log: log}, nil
}

func (k *kernelStack) listen(p Protocol, addr netip.AddrPort, queue *backlog) (netip.AddrPort, func(), error) {
	socket, err := openKernelSocket(addr.Addr())
	if err != nil {
		return netip.AddrPort{}, nil, err
	}
	bound, err := k.startListening(socket, addr)
	if err != nil {
		socket.close()
		if errors.Is(err, unix.EADDRINUSE) {
			err = fmt.Errorf("SCTP port %d is %w", addr.Port(), errPortInUse)
		}
		return netip.AddrPort{}, nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var acceptor sync.WaitGroup
	acceptor.Go(func() { k.acceptUntilDone(ctx, socket, p, bound, queue) })
	return bound, func() {
		cancel()
		socket.close()
		acceptor.Wait()
	}, nil
}

func (k *kernelStack) startListening(socket kernelSocket, addr netip.AddrPort) (netip.AddrPort, error) {
	// A restarted node must get its port while the old associations still shut down.
	if err := setIntOption(socket.raw, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return netip.AddrPort{}, os.NewSyscallError("setsockopt", err)
	}
	bound, err := socket.bind(addr, k.timing.tick)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return bound, withDescriptor(socket.raw, func(fd int) error {
		return os.NewSyscallError("listen", unix.Listen(fd, backlogSize))
	})
}

// acceptUntilDone empties the kernel's queue however slowly Accept is called.
func (k *kernelStack) acceptUntilDone(ctx context.Context, socket kernelSocket, p Protocol, bound netip.AddrPort, queue *backlog) {
	for ctx.Err() == nil {
		if queue.full() {
			pause(ctx, retryPause)
			continue
		}
		var accepted int
		var from unix.Sockaddr
		err := retrying(socket.raw.Read, func(fd int) (err error) {
			accepted, from, err = unix.Accept4(fd, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
			return err
		})
		switch {
		case err == nil:
			remote := fromSockaddr(from)
			l := k.newLink(adoptKernelSocket(accepted), p, localFor(bound, remote), remote)
			l.restarts = queue
			queue.offer(l)
		case ctx.Err() == nil && !errors.Is(err, unix.ECONNABORTED):
			// Most likely out of file descriptors, which passes as links close.
			k.log.Warn("cannot accept an association; trying again", "protocol", p.Name, "cause", err)
			pause(ctx, k.timing.tick)
		}
	}
}

// localFor names the end of an accepted association, which on a wildcard has every address.
func localFor(bound, remote netip.AddrPort) netip.AddrPort {
	if bound.Addr().IsUnspecified() {
		if source, err := sourceFor(remote); err == nil {
			return netip.AddrPortFrom(source, bound.Port())
		}
	}
	return bound
}

func (k *kernelStack) dial(ctx context.Context, p Protocol, remote netip.AddrPort) (link, error) {
	// Bound to one address, the INIT does not offer the peer all the others.
	source, err := sourceFor(remote)
	if err != nil {
		return nil, err
	}
	for range dialAttempts {
		socket, err := openKernelSocket(source)
		if err != nil {
			return nil, err
		}
		local, err := socket.bind(netip.AddrPortFrom(source, 0), k.timing.tick)
		if err == nil {
			err = connect(ctx, socket, remote)
		}
		if err == nil {
			return k.newLink(socket, p, local, remote), nil
		}
		socket.close()
		switch {
		case errors.Is(err, unix.ECONNREFUSED):
			pause(ctx, retryPause)
		case errors.Is(err, unix.ENOPROTOOPT): // ICMP protocol unreachable
			return nil, fmt.Errorf("%w: the peer's kernel has no SCTP; use --transport udp on both", errRefused)
		default:
			return nil, err
		}
	}
	return nil, refusedAt(remote.Port())
}

// connect does not block, so no signal restarts it half-way and makes it fail with EISCONN.
func connect(ctx context.Context, socket kernelSocket, remote netip.AddrPort) error {
	stop := context.AfterFunc(ctx, socket.interrupt)
	started := false
	err := retrying(socket.raw.Write, func(fd int) error {
		if !started {
			started = true
			if err := unix.Connect(fd, toSockaddr(remote)); !errors.Is(err, unix.EINPROGRESS) {
				return err
			}
		}
		return handshakeResult(fd)
	})
	if !stop() {
		return context.Cause(ctx)
	}
	return os.NewSyscallError("connect", err)
}

// handshakeResult returns EAGAIN while the handshake goes on.
func handshakeResult(fd int) error {
	// The outcome is the first notification. Unlike the socket's state, it stays
	// true when the peer has already sent its messages and left.
	var first [associationChangeSize]byte
	size, _, _, _, err := unix.Recvmsg(fd, first[:], nil, unix.MSG_PEEK)
	if errors.Is(err, unix.ENOTCONN) {
		err = unix.EAGAIN
	}
	if err != nil || isAssociationUp(first[:size]) {
		return err
	}
	if err := pendingError(fd); err != nil {
		return err
	}
	return unix.ECONNREFUSED
}

func pendingError(fd int) error {
	errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if err != nil || errno == 0 {
		return err
	}
	return unix.Errno(errno)
}

func pause(ctx context.Context, duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-ctx.Done():
	}
}

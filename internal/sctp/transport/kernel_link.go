//go:build linux && !386

package transport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// associationChangeSize is the fixed part of SCTP_ASSOC_CHANGE (RFC 6458 §6.1.1).
const associationChangeSize = 20

// readBuffers are held only during a read, so an idle association has none.
var readBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// kernelLink is an association on a kernel socket.
type kernelLink struct {
	stack         *kernelStack
	socket        kernelSocket
	protocol      Protocol
	local, remote netip.AddrPort
	restarts      *backlog // takes the association again when its peer restarts; nil if dialled

	// cause is the first failure: the kernel reports it to only one caller.
	cause    atomic.Pointer[error]
	finished bool // owned by receive: there is nothing more to read
}

func (k *kernelStack) newLink(socket kernelSocket, p Protocol, local, remote netip.AddrPort) *kernelLink {
	return &kernelLink{stack: k, socket: socket, protocol: p, local: local, remote: remote}
}

func (l *kernelLink) addresses() (local, remote netip.AddrPort) { return l.local, l.remote }

func (l *kernelLink) send(pdu []byte, tap *tap) error {
	if cause := l.cause.Load(); cause != nil {
		return *cause
	}
	err := retrying(l.socket.raw.Write, func(fd int) error {
		return tap.send(pdu, func() error {
			// Only SCTPWrite puts the PPID in network byte order. A prompt SACK spares Close a wait.
			info := sctp.SndRcvInfo{PPID: l.protocol.PPID, Flags: sctp.SCTP_SACK_IMMEDIATELY}
			_, err := sctp.NewSCTPConn(fd, nil).SCTPWrite(pdu, &info)
			return err
		})
	})
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.EMSGSIZE):
		return fmt.Errorf("a PDU of %d bytes exceeds the kernel's send buffer: raise net.core.wmem_max to %d",
			len(pdu), MaxPDU)
	case errors.Is(err, unix.EPIPE), errors.Is(err, unix.ESHUTDOWN), errors.Is(err, unix.EINVAL):
		// The association is gone or going. Why is for receive to find out.
		if cause := l.cause.Load(); cause != nil {
			return *cause
		}
		return errors.New("the association has ended")
	}
	return l.fail(err)
}

func (l *kernelLink) receive() ([]byte, error) {
	var pdu []byte
	for !l.finished {
		part, flags, err := l.readPart()
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return nil, err
		case err != nil:
			l.finish(err)
		case flags&sctp.MSG_NOTIFICATION != 0:
			l.handleNotification(part)
		case len(part) == 0:
			l.finish(errPeerClosed)
		case len(pdu)+len(part) > MaxPDU:
			l.finish(errTooLarge)
			l.abort()
		case flags&unix.MSG_EOR == 0: // a large message comes in parts
			pdu = append(pdu, part...)
		case pdu == nil:
			return part, nil
		default:
			return append(pdu, part...), nil
		}
	}
	return nil, *l.cause.Load()
}

// readPart uses recvmsg, because the library's SCTPRead hides MSG_EOR.
func (l *kernelLink) readPart() (part []byte, flags int, err error) {
	err = retrying(l.socket.raw.Read, func(fd int) error {
		buffer := readBuffers.Get().(*[64 << 10]byte)
		defer readBuffers.Put(buffer)
		size, _, received, _, err := unix.Recvmsg(fd, buffer[:], nil, 0)
		if err == nil {
			part, flags = append(part, buffer[:size]...), received
		}
		return err
	})
	return part, flags, err
}

func associationChange(notification []byte) (state sctp.SCTPState, ok bool) {
	if len(notification) < associationChangeSize ||
		sctp.SCTPNotificationType(binary.NativeEndian.Uint16(notification)) != sctp.SCTP_ASSOC_CHANGE {
		return 0, false
	}
	return sctp.SCTPState(binary.NativeEndian.Uint16(notification[8:])), true
}

func isAssociationUp(notification []byte) bool {
	state, ok := associationChange(notification)
	return ok && state == sctp.SCTP_COMM_UP
}

func (l *kernelLink) handleNotification(notification []byte) {
	state, ok := associationChange(notification)
	if !ok {
		return
	}
	switch state {
	case sctp.SCTP_SHUTDOWN_COMP:
		l.finish(errPeerClosed)
	case sctp.SCTP_COMM_LOST:
		err := withDescriptor(l.socket.raw, pendingError)
		if err == nil {
			err = errPeerAborted
		}
		l.finish(err)
	case sctp.SCTP_RESTART:
		l.finish(errPeerRestarted)
		l.passOn()
	}
}

// passOn gives a restarted association (RFC 9260 §5.2.4) to Accept as a new one.
// The kernel keeps the socket, but the peer has forgotten all that was said on it.
func (l *kernelLink) passOn() {
	var duplicate int
	if l.restarts == nil || withDescriptor(l.socket.raw, func(fd int) (err error) {
		duplicate, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		return err
	}) != nil {
		l.abort()
		return
	}
	l.socket.close()
	successor := l.stack.newLink(adoptKernelSocket(duplicate), l.protocol, l.local, l.remote)
	successor.restarts = l.restarts
	l.restarts.offer(successor)
}

func (l *kernelLink) finish(err error) {
	l.finished = true
	_ = l.fail(err)
}

// fail notes err as the cause, unless there is one, and returns the cause.
func (l *kernelLink) fail(err error) error {
	switch {
	case errors.Is(err, unix.ETIMEDOUT):
		err = silentFor(l.stack.timing.tick)
	case errors.Is(err, unix.ECONNRESET):
		err = errPeerAborted
	}
	l.cause.CompareAndSwap(nil, &err)
	return *l.cause.Load()
}

func (l *kernelLink) interrupt() { l.socket.interrupt() }

// shutDown reads on until the shutdown is complete: closing a socket with
// unread data would abort the association and drop what is still to be sent.
func (l *kernelLink) shutDown() {
	l.restarts = nil
	_ = l.socket.file.SetDeadline(time.Now().Add(l.stack.timing.linger))
	// This fails if the peer began first, or is gone; the reads then end too.
	_ = withDescriptor(l.socket.raw, func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
	for {
		_, err := l.receive()
		if errors.Is(err, errPeerClosed) {
			l.socket.close()
			return
		}
		if err != nil {
			l.abort()
			return
		}
	}
}

// abort closes with a linger of zero, which sends ABORT (RFC 6458 §8.1.4).
func (l *kernelLink) abort() {
	_ = withDescriptor(l.socket.raw, func(fd int) error {
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	})
	l.socket.close()
}

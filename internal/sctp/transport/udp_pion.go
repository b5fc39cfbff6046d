package transport

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"github.com/pion/logging"
	"github.com/pion/sctp"
)

var errPeerBrokeSCTP = errors.New("peer broke the rules of SCTP, or sent far more than was read")

// pionConn is the net.Conn through which pion reaches a link's path.
type pionConn struct{ link *udpLink }

// Read hands pion the next packet. pion handles each before it asks for
// another, so a call also means that a message may have become whole.
func (c pionConn) Read(buffer []byte) (int, error) {
	l := c.link
	<-l.started
	signal(l.readable)
	for {
		packet := l.path.next()
		if packet == nil {
			close(l.drained)
			return 0, io.EOF
		}
		if err := c.openStreams(packet); err != nil {
			l.path.abort(err)
			continue
		}
		return copy(buffer, packet), nil
	}
}

func (c pionConn) openStreams(packet []byte) error {
	chunks, _ := split(packet[headerSize:])
	for _, ch := range chunks {
		if id, isData := dataStream(ch); isData && id != 0 {
			if _, err := c.link.openStream(id); err != nil && !errors.Is(err, sctp.ErrAssociationClosed) {
				return err
			}
		}
	}
	return nil
}

// Write sends pion's chunks under the association's real ports.
func (c pionConn) Write(packet []byte) (int, error) {
	l := c.link
	chunks, _ := split(packet[headerSize:])
	kept, data := chunks[:0], []uint32(nil)
	for _, ch := range chunks {
		switch ch.kind() {
		case chunkData:
			data = append(data, binary.BigEndian.Uint32(ch.value()))
			if ch[1]&flagLastFragment != 0 {
				ch[1] |= flagSackAtOnce // Close and the pacer both wait for that SACK
			}
		case chunkHeartbeat:
			continue // pion's is empty, and Linux aborts on that; the path sends its own
		case chunkAbort:
			l.path.abort(errPeerBrokeSCTP)
		case chunkSack:
			if closesWindow(ch) {
				l.closedWindows.Add(1)
				signal(l.readable)
			} else {
				l.closedWindows.Store(0)
			}
		}
		kept = append(kept, ch)
	}
	if len(data) > 0 {
		if timeouts := l.resends.note(data[0], data[len(data)-1]); timeouts > 0 && !l.path.mayResend(timeouts) {
			kept = slices.DeleteFunc(kept, func(ch chunk) bool { return ch.kind() == chunkData })
		}
	}
	if len(kept) > 0 {
		l.path.send(kept...)
	}
	return len(packet), nil
}

// Close is how pion says that a shutdown is complete.
func (c pionConn) Close() error {
	c.link.path.end(errPeerClosed)
	return nil
}

func (c pionConn) LocalAddr() net.Addr { return c.link.path.socket.conn.LocalAddr() }

func (c pionConn) RemoteAddr() net.Addr {
	return net.UDPAddrFromAddrPort(c.link.path.route.remoteUDP())
}

// pion sets deadlines only to hurry a Close, which here never waits for the network.

func (pionConn) SetDeadline(time.Time) error      { return errors.ErrUnsupported }
func (pionConn) SetReadDeadline(time.Time) error  { return errors.ErrUnsupported }
func (pionConn) SetWriteDeadline(time.Time) error { return errors.ErrUnsupported }

// silentLoggers gives every association the same mute logger: pion's default
// writes to standard error, and is allocated anew for each.
type silentLoggers struct{}

var silentLogger = logging.NewDefaultLeveledLoggerForScope("sctp", logging.LogLevelDisabled, io.Discard)

func (silentLoggers) NewLogger(string) logging.LeveledLogger { return silentLogger }

package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pion/sctp"
)

const (
	// receiveWindow must hold a whole PDU, since pion delivers no parts.
	receiveWindow = MaxPDU
	// sendBuffer is how many unacknowledged bytes make Send wait.
	sendBuffer = 256 << 10
	// maxUnreadChunks bounds what tiny chunks cost beyond their bytes, and stays
	// below half the range of stream sequence numbers, where pion would lose messages.
	maxUnreadChunks = 30000
)

// udpLink is an association as its user sees it: messages in and out of pion.
// It has no goroutine of its own; pion's three end when the path does.
type udpLink struct {
	path        *path
	association *sctp.Association
	outbound    *sctp.Stream
	ppid        sctp.PayloadProtocolIdentifier

	started     chan struct{} // closed once the fields above are set
	drained     chan struct{} // closed once pion has taken its last packet
	interrupted chan struct{}
	readable    chan struct{}
	writable    chan struct{}
	// closedWindows counts the SACKs in a row, since the last message was read, that offered no room.
	closedWindows atomic.Int32
	// admitted lets the next send through, even if its turn has been given back.
	admitted bool
	resends  resends

	mu       sync.Mutex
	inbound  []*sctp.Stream
	nextTurn int // owned by receive
}

// startLink gives pion an association whose handshake is done. On failure it aborts p.
func startLink(p *path, protocol Protocol, remote initFields) (link, error) {
	p.remoteTag.Store(remote.tag)
	l := &udpLink{
		path: p, ppid: sctp.PayloadProtocolIdentifier(protocol.PPID), resends: resends{nextTSN: p.local.tsn},
		started: make(chan struct{}), drained: make(chan struct{}), interrupted: make(chan struct{}),
		readable: make(chan struct{}, 1), writable: make(chan struct{}, 1),
	}
	defer close(l.started)
	tick := float64(p.stack.timing.tick.Milliseconds())
	var err error
	l.association, err = sctp.ClientWithOptions(
		sctp.WithNetConn(pionConn{l}),
		sctp.WithSNAP(newChunk(chunkInit, 0, p.local.bytes()), newChunk(chunkInit, 0, remote.bytes())),
		sctp.WithLoggerFactory(silentLoggers{}),
		sctp.WithEnableInterleaving(false),
		sctp.WithMaxMessageSize(MaxPDU),
		sctp.WithMaxReceiveBufferSize(receiveWindow),
		sctp.WithMaxReassemblyQueueEntries(maxUnreadChunks),
		// A warning cannot wait out RFC 9260's back-off of up to a minute.
		sctp.WithRTOMin(tick/2), sctp.WithRTOMax(tick),
	)
	if err == nil {
		l.outbound, err = l.openStream(0)
	}
	if err != nil {
		p.abort(err)
		return nil, err
	}
	l.outbound.SetBufferedAmountLowThreshold(sendBuffer)
	l.outbound.OnBufferedAmountLow(func() { signal(l.writable) })
	p.watch()
	return l, nil
}

// openStream returns a stream, which receive polls from then on.
func (l *udpLink) openStream(id uint16) (*sctp.Stream, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, stream := range l.inbound {
		if stream.StreamIdentifier() == id {
			return stream, nil
		}
	}
	if len(l.inbound) == maxStreams {
		return nil, fmt.Errorf("peer uses more than the %d streams that it was offered", maxStreams)
	}
	stream, err := l.association.OpenStream(id, l.ppid)
	if err != nil {
		return nil, err
	}
	// With its deadline past, a read returns a waiting message or fails at once.
	// That spares a goroutine for each stream.
	if err := stream.SetReadDeadline(time.Now()); err != nil {
		return nil, err
	}
	l.inbound = append(l.inbound, stream)
	return stream, nil
}

func (l *udpLink) addresses() (local, remote netip.AddrPort) {
	return l.path.route.local, l.path.route.remote
}

func (l *udpLink) awaitTurn(urgent <-chan struct{}) {
	if !l.admitted {
		l.path.turn.take(urgent, l.interrupted)
		l.admitted = true
	}
}

func (l *udpLink) send(pdu []byte, tap *tap) error {
	for l.outbound.BufferedAmount() > sendBuffer {
		select {
		case <-l.writable:
		case <-l.path.ended:
			return l.path.cause
		case <-l.interrupted:
			return net.ErrClosed
		}
	}
	l.awaitTurn(nil)
	l.admitted = false
	if isClosed(l.path.ended) {
		return l.path.cause
	}
	err := tap.send(pdu, func() error {
		_, err := l.outbound.WriteSCTP(pdu, l.ppid)
		return err
	})
	switch {
	case err == nil:
		return nil
	case isClosed(l.path.ended):
		return l.path.cause
	case l.path.peerShutDown.Load():
		return errPeerClosed
	}
	return err
}

func (l *udpLink) receive() ([]byte, error) {
	for {
		drained := isClosed(l.drained)
		// The first of these SACKs may have been made before the last read; the second was not.
		full := l.closedWindows.Load() >= 2
		pdu, size := l.poll()
		switch {
		case pdu != nil:
			l.closedWindows.Store(0)
			return pdu, nil
		case size > MaxPDU || full: // a full window with no whole message in it stays full
			l.path.abort(errTooLarge)
			return nil, l.path.cause
		case drained:
			return nil, l.path.cause
		}
		select {
		case <-l.readable:
		case <-l.drained:
		case <-l.interrupted:
			return nil, net.ErrClosed
		}
	}
}

// poll returns a waiting message, taking the streams in turn. Of one that is
// too large it returns only the size.
func (l *udpLink) poll() (pdu []byte, size int) {
	l.mu.Lock()
	streams := l.inbound
	l.mu.Unlock()
	for range streams {
		l.nextTurn = (l.nextTurn + 1) % len(streams)
		stream := streams[l.nextTurn]
		size, _, err := stream.ReadSCTP(nil)
		for errors.Is(err, io.ErrShortBuffer) {
			if size > MaxPDU {
				return nil, size
			}
			pdu = make([]byte, size)
			size, _, err = stream.ReadSCTP(pdu)
		}
		if err == nil {
			return pdu[:size], size
		}
	}
	return nil, 0
}

func (l *udpLink) interrupt() { close(l.interrupted) }

func (l *udpLink) shutDown() {
	ctx, cancel := context.WithTimeout(context.Background(), l.path.stack.timing.linger)
	defer cancel()
	// This fails if the peer began to shut down first; the wait below covers that too.
	_ = l.association.Shutdown(ctx)
	select {
	case <-l.path.ended:
	case <-ctx.Done():
	}
	l.abort()
}

func (l *udpLink) abort() {
	l.path.abort(errors.New("closing"))
	_ = l.association.Close()
}

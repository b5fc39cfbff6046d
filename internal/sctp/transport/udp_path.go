package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// pionMaxPacket is the size of pion's read buffer.
	pionMaxPacket = 8192
	// pionPort is the SCTP port that pion believes both ends to have.
	pionPort = 5000
	// A packet beyond either bound of the inbox is dropped, and SCTP resends it.
	maxInboxPackets = 2048
	maxInboxBytes   = 2 * receiveWindow
	maxAbortReason  = 200
)

// path is an association as the wire sees it: it checks what arrives, queues for
// pion the chunks that move data, and watches that the peer is alive.
type path struct {
	stack            *udpStack
	socket           *udpSocket
	route            route
	local            initFields
	remoteTag        atomic.Uint32 // 0 until the handshake learns it
	cookieIssued     time.Duration // when accepted
	handshakeAnswers chan chunk    // when dialled

	liveness     liveness
	resent       atomic.Bool // since the last tick
	peerShutDown atomic.Bool
	arrived      chan struct{}
	// turn paces new messages, and upkeep all else that the peer must answer.
	turn, upkeep   turn
	awaitingUpkeep sync.Mutex

	endOnce sync.Once
	ended   chan struct{}
	cause   error // readable once ended is closed

	mu         sync.Mutex
	inbox      [][]byte
	inboxBytes int
}

func newPath(u *udpStack, socket *udpSocket, r route, local initFields) *path {
	return &path{
		stack: u, socket: socket, route: r, local: local,
		turn: turn{pacer: socket.pacer}, upkeep: turn{pacer: socket.upkeep},
		arrived: make(chan struct{}, 1), ended: make(chan struct{}),
	}
}

func (p *path) send(chunks ...chunk) {
	if !isClosed(p.ended) {
		p.socket.send(p.route, p.remoteTag.Load(), chunks...)
	}
}

// deliver takes the chunks of one packet, and keeps none of their memory.
func (p *path) deliver(tag uint32, chunks []chunk) {
	var forPion []chunk
reading:
	for _, c := range chunks {
		if !p.verifies(tag, c) {
			break
		}
		p.liveness.heard()
		p.turn.answered()
		p.upkeep.giveBack()
		switch c.kind() {
		case chunkShutdown:
			p.peerShutDown.Store(true)
			fallthrough
		case chunkData, chunkSack, chunkShutdownAck, chunkShutdownComplete:
			if err := checkSize(c); err != nil {
				p.abort(err)
				return
			}
			forPion = append(forPion, c)
		case chunkAbort:
			p.end(abortCause(c))
			return
		default:
			if !p.handleControl(c) {
				break reading
			}
		}
	}
	p.enqueue(forPion)
}

// verifies checks the verification tag (RFC 9260 §8.5), which pion does not.
func (p *path) verifies(tag uint32, c chunk) bool {
	if c.reflected() {
		return tag != 0 && tag == p.remoteTag.Load()
	}
	return tag == p.local.tag
}

// handleControl reports whether the rest of the packet may be read (RFC 9260 §3.2).
func (p *path) handleControl(c chunk) bool {
	switch c.kind() {
	case chunkHeartbeat:
		p.send(newChunk(chunkHeartbeatAck, 0, c.value()))
	case chunkInitAck, chunkCookieAck:
		select {
		case p.handshakeAnswers <- slices.Clone(c):
		default:
		}
	case chunkHeartbeatAck, chunkError:
		// Only a sign of life. pion would drop a whole packet for a HEARTBEAT ACK.
	default:
		return c.kind()&skipIfUnknown != 0
	}
	return true
}

// checkSize refuses a chunk that the peer would otherwise retransmit for ever.
func checkSize(c chunk) error {
	if size := headerSize + padded(len(c)); size > pionMaxPacket {
		return fmt.Errorf("peer needs SCTP packets of %d bytes, and over UDP the limit is %d: lower its path MTU",
			size, pionMaxPacket)
	}
	if c.kind() == chunkData && len(c) <= dataHeaderSize { // RFC 9260 §6.2
		return errors.New("peer sent a DATA chunk without data")
	}
	return nil
}

func abortCause(abort chunk) error {
	if abort.reflected() {
		return fmt.Errorf("%w, or dropped the association: it no longer knows it", errPeerRestarted)
	}
	if reason, _ := findParameter(abort.value(), causeUserAbort); len(reason) > 0 {
		return fmt.Errorf("%w, saying %q", errPeerAborted, reason[:min(len(reason), maxAbortReason)])
	}
	return errPeerAborted
}

// enqueue bundles chunks anew, into packets that fit pion's buffer.
func (p *path) enqueue(chunks []chunk) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(chunks) > 0 {
		count, size := 0, headerSize
		for count < len(chunks) && size+padded(len(chunks[count])) <= pionMaxPacket {
			size += padded(len(chunks[count]))
			count++
		}
		if len(p.inbox) >= maxInboxPackets || p.inboxBytes+size > maxInboxBytes {
			return
		}
		p.inbox = append(p.inbox, buildPacket(header{pionPort, pionPort, p.local.tag}, chunks[:count]...))
		p.inboxBytes += size
		chunks = chunks[count:]
		signal(p.arrived)
	}
}

// next waits for a packet. It returns nil once the path has ended and the inbox is empty.
func (p *path) next() []byte {
	for {
		ended := isClosed(p.ended)
		if packet := p.dequeue(); packet != nil || ended {
			return packet
		}
		select {
		case <-p.arrived:
		case <-p.ended:
		}
	}
}

func (p *path) dequeue() []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.inbox) == 0 {
		p.inbox = nil // an idle association keeps no buffer
		return nil
	}
	packet := p.inbox[0]
	p.inbox[0] = nil
	p.inbox = p.inbox[1:]
	p.inboxBytes -= len(packet)
	return packet
}

// upkeepLimit ends the wait of heartbeats and retransmissions after a tick: a peer
// that hears nothing only sends more.
func (u *udpStack) upkeepLimit() (overdue <-chan struct{}, cancel func()) {
	ctx, cancel := context.WithTimeout(context.Background(), u.timing.tick)
	return ctx.Done(), cancel
}

// awaitUpkeep paces a heartbeat or a retransmission. One that finds the other
// waiting goes at once.
func (p *path) awaitUpkeep(overdue <-chan struct{}) {
	if p.awaitingUpkeep.TryLock() {
		defer p.awaitingUpkeep.Unlock()
		p.upkeep.take(nil, overdue)
	}
}

// abort ends the path and tells the peer why (RFC 9260 §3.3.10.12).
func (p *path) abort(cause error) {
	if p.remoteTag.Load() != 0 {
		p.send(newChunk(chunkAbort, 0, newParameter(causeUserAbort, []byte(cause.Error()))))
	}
	p.end(cause)
}

// end frees the path. The first cause stands.
func (p *path) end(cause error) {
	p.endOnce.Do(func() {
		if p.cause = cause; p.peerShutDown.Load() {
			p.cause = errPeerClosed // however the last steps of the shutdown went
		}
		p.stack.removePath(p)
		close(p.ended)
	})
}

// signal wakes the one waiter on a channel of capacity 1, now or when it next waits.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

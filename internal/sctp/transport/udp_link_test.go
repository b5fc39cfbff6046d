package transport

import (
	"bytes"
	"strings"
	"testing"
)

// withBystander runs misbehave on a scripted link, and checks that another link of the listener survives.
func withBystander(t *testing.T, misbehave func(*scriptedPeer, *Conn)) {
	n := startNetwork(t, UDP, patientTiming)
	dialled, accepted := n.connect(t)
	peer, conn := n.scriptedLink(t)
	misbehave(peer, conn)
	wantWorking(t, dialled, accepted)
	peer.send(newChunk(chunkAbort, 0))
}

func wantEndedBy(t *testing.T, peer *scriptedPeer, conn *Conn, words string) {
	t.Helper()
	if err := await(t, receiving(conn)); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("Receive returned %v, want an error with %q", err, words)
	}
	if abort := peer.skipTo(chunkAbort); !bytes.Contains(abort, []byte(words)) {
		t.Errorf("ABORT %q does not say %q", abort, words)
	}
}

func TestAnyStreamAndPPIDAreReceived(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		const streams = 40 // more than pion queues for AcceptStream
		var chunks []chunk
		for i := range uint16(streams) {
			chunks = append(chunks, peer.data(wholeMessage, i*1000, 0, []byte{byte(i)}))
		}
		peer.send(chunks...)
		seen := map[byte]bool{}
		for range streams {
			seen[must(conn.Receive())(t)[0]] = true
		}
		if len(seen) != streams {
			t.Errorf("heard %d of %d streams", len(seen), streams)
		}
	})
}

func TestTooManyStreamsEndTheLink(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		var chunks []chunk
		for stream := range uint16(maxStreams + 1) {
			chunks = append(chunks, peer.data(firstFragment, stream, 0, []byte{0}))
		}
		peer.send(chunks...)
		wantEndedBy(t, peer, conn, "streams")
	})
}

func TestGarbageIsIgnored(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		impostor := *peer
		wrong := impostor.data(wholeMessage, 0, 0, []byte("wrong"))
		corrupt := buildPacket(header{peer.ports.source, peer.ports.destination, peer.remote.tag}, wrong)
		corrupt[8] ^= 1
		for _, datagram := range [][]byte{{}, {1}, message(headerSize), message(1000), corrupt} {
			peer.sendRaw(datagram)
		}
		peer.sendTagged(peer.remote.tag+1, wrong)
		peer.sendTagged(peer.remote.tag+1, newChunk(chunkAbort, 0))
		peer.send(newChunk(chunkAbort, flagReflected))
		peer.send(chunk{chunkData, 0, 0xff, 0xff})
		peer.send(newChunk(chunkSack, 0))
		peer.send(newChunk(0x3f, 0), wrong) // an unknown type that ends its packet

		peer.send(newChunk(0xbf, 0), peer.data(wholeMessage, 0, 0, []byte("right")))
		wantMessage(t, conn, []byte("right"))
	})
}

func TestStalledMessageIsNeverDelivered(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		received := receiving(conn)
		peer.send(peer.data(firstFragment|flagSackAtOnce, 0, 0, []byte("half")))
		peer.skipTo(chunkSack)
		peer.send(newChunk(chunkAbort, 0, newParameter(causeUserAbort, []byte("bored\n"))))
		err := await(t, received)
		if wantError(t, err, errPeerAborted); !strings.Contains(err.Error(), `"bored\n"`) {
			t.Errorf("%q does not quote the peer's reason", err)
		}
	})
}

func TestOversizedPDUEndsTheLink(t *testing.T) {
	for _, size := range []int{MaxPDU + 1, 2 * MaxPDU} {
		n := startNetwork(t, UDP, patientTiming)
		bystander, itsPeer := n.connect(t)
		dialled, accepted := n.connect(t)
		sender := dialled.link.(*udpLink)
		sender.association.SetMaxMessageSize(uint32(size))
		check(t, sender.send(message(size), nil))
		wantError(t, await(t, receiving(accepted)), errTooLarge)
		wantError(t, await(t, receiving(dialled)), errPeerAborted)
		wantWorking(t, bystander, itsPeer)
	}
}

func TestEmptyDataEndsTheLink(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		peer.send(peer.data(wholeMessage, 0, 0, nil))
		wantEndedBy(t, peer, conn, "without data")
	})
}

func TestTinyUnreadMessagesAreBounded(t *testing.T) {
	t.Parallel()
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		const perPacket = 400
		var answer chunk
		for sequence := uint16(0); sequence <= maxUnreadChunks; {
			var chunks []chunk
			for range perPacket {
				chunks = append(chunks, peer.data(wholeMessage|flagSackAtOnce, 0, sequence, []byte{1}))
				sequence++
			}
			peer.send(chunks...)
			for answer = peer.next(); answer.kind() == chunkHeartbeat; {
				answer = peer.next()
			}
		}
		if answer.kind() != chunkAbort {
			peer.skipTo(chunkAbort)
		}
		wantError(t, await(t, inBackground(func() error {
			for {
				if _, err := conn.Receive(); err != nil {
					return err
				}
			}
		})), errPeerBrokeSCTP)
	})
}

func TestDatagramsBeyondPionsBuffer(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		const largest = pionMaxPacket - headerSize - dataHeaderSize
		pdu := message(largest)
		peer.send(peer.data(wholeMessage, 0, 0, pdu), peer.data(wholeMessage, 0, 1, pdu))
		wantMessage(t, conn, pdu)
		wantMessage(t, conn, pdu)

		peer.send(peer.data(wholeMessage, 0, 2, message(largest+1)))
		wantEndedBy(t, peer, conn, "lower its path MTU")
	})
}

func TestInboxIsBounded(t *testing.T) {
	for _, size := range []int{1, 8000} {
		p := newPath(nil, &udpSocket{}, route{}, initFields{})
		for range 2 * maxInboxPackets {
			p.enqueue([]chunk{newChunk(chunkData, 0, make([]byte, size))})
		}
		if len(p.inbox) == 0 || len(p.inbox) > maxInboxPackets || p.inboxBytes > maxInboxBytes {
			t.Errorf("the inbox holds %d packets, %d bytes", len(p.inbox), p.inboxBytes)
		}
	}
}

func TestLostDataIsSentAgain(t *testing.T) {
	t.Parallel()
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		check(t, conn.Send([]byte("warning")))
		if first, second := peer.skipTo(chunkData), peer.skipTo(chunkData); !bytes.Equal(first.value(), second.value()) {
			t.Errorf("sent %x, then %x", first, second)
		}
	})
}

func TestHeartbeatsAreAnsweredAndDoNotHideData(t *testing.T) {
	withBystander(t, func(peer *scriptedPeer, conn *Conn) {
		probe := heartbeat("odd")
		peer.send(probe)
		if ack := peer.skipTo(chunkHeartbeatAck); !bytes.Equal(ack.value(), probe.value()) {
			t.Errorf("HEARTBEAT ACK carries %x, want %x", ack.value(), probe.value())
		}
		peer.send(newChunk(chunkHeartbeatAck, 0, probe.value()), peer.data(wholeMessage, 0, 0, []byte("bundled")))
		wantMessage(t, conn, []byte("bundled"))
	})
}

func TestSilentPeerIsProbedAndGivenUp(t *testing.T) {
	t.Parallel()
	peer, conn := startNetwork(t, UDP, briskTiming).scriptedLink(t)
	conn.link.(*udpLink).association.ActiveHeartbeat() // pion's own, which is empty
	heartbeats := 0
	for c := peer.next(); c.kind() != chunkAbort; c = peer.next() {
		if _, found := findParameter(c.value(), paramHeartbeatInfo); c.kind() != chunkHeartbeat || !found {
			t.Fatalf("%x is no valid HEARTBEAT", c)
		}
		heartbeats++
	}
	// However busy the machine, the peer is asked this often first.
	if want := silentTicks - heartbeatTicks; heartbeats != want {
		t.Errorf("%d heartbeats came before the ABORT, want %d", heartbeats, want)
	}
	wantError(t, await(t, receiving(conn)), errPeerSilent)
	wantError(t, conn.Send([]byte("late")), errPeerSilent)
}

func TestCloseAbortsAPeerThatNeverAnswers(t *testing.T) {
	times := patientTiming
	times.linger = briskTiming.linger
	peer, conn := startNetwork(t, UDP, times).scriptedLink(t)
	check(t, conn.Send([]byte("unacknowledged")))
	check(t, await(t, inBackground(conn.Close)))
	if abort := peer.skipTo(chunkAbort); !bytes.Contains(abort, []byte("closing")) {
		t.Errorf("ABORT %q is not from Close", abort)
	}
}

// kill closes the Stack's sockets without a word to its peers, as kill -9 does.
func (u *udpStack) kill() {
	u.mu.Lock()
	defer u.mu.Unlock()
	for socket := range u.sockets {
		_ = socket.conn.Close()
	}
}

func TestKilledServerIsNoticed(t *testing.T) {
	times := timing{tick: patience, dial: patience, linger: briskTiming.linger} // so not by silence
	for _, comesBack := range []bool{false, true} {
		n := startNetwork(t, UDP, times)
		dialled, _ := n.connect(t)
		n.server.udp.kill()
		want := errRefused
		if comesBack {
			successor := startStack(t, Config{Kind: UDP, UDPPort: n.server.UDPPort()}, times)
			must(successor.Listen(S1AP, n.listener.Addr()))(t)
			want = errPeerRestarted
		}
		check(t, dialled.Send([]byte("still there?")))
		wantError(t, await(t, receiving(dialled)), want)
	}
}

// FuzzEstablishedLink gives an association arbitrary chunks under the right tag and checksum.
func FuzzEstablishedLink(f *testing.F) {
	for _, kind := range []byte{chunkData, chunkSack, chunkAbort, chunkShutdown, chunkInit, chunkCookieEcho} {
		f.Add([]byte(newChunk(kind, wholeMessage, message(20))))
	}
	f.Fuzz(func(t *testing.T, chunks []byte) {
		n := startNetwork(t, UDP, timing{tick: patientTiming.tick, dial: patience})
		peer, conn := n.scriptedLink(t)
		check(t, conn.Send([]byte("in flight")))
		peer.send(chunks[:min(len(chunks), 2*pionMaxPacket)])
		dialled, accepted := n.connect(t)
		wantWorking(t, dialled, accepted)
	})
}

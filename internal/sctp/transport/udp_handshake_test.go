package transport

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
)

func (u *udpStack) pathCount() int {
	u.mu.RLock()
	defer u.mu.RUnlock()
	return len(u.paths)
}

func TestDialPutsPortsAndPPIDOnTheWire(t *testing.T) {
	t.Parallel()
	for _, want := range []struct {
		protocol Protocol
		port     uint16
		ppid     uint32
	}{{S1AP, 36412, 18}, {SBcAP, 29168, 24}} {
		peer := newScriptedPeer(t, 0, 0)
		stack := startStack(t, Config{Kind: UDP, UDPPort: peer.udpPort()}, patientTiming)
		sent := inBackground(func() error {
			conn, err := stack.Dial(t.Context(), want.protocol, "")
			if err != nil {
				return err
			}
			return conn.Send([]byte("pdu"))
		})
		peer.skipTo(chunkInit) // as if lost
		peer.remote, _ = parseInitFields(peer.skipTo(chunkInit).value())
		peer.ports = header{source: want.port, destination: peer.lastHeard.source}
		peer.local = newInitFields()
		address := newParameter(5, loopback4.AsSlice())
		peer.send(newChunk(chunkInitAck, 0, peer.local.bytes(), address, newParameter(paramStateCookie, []byte("crumb"))))
		peer.skipTo(chunkCookieEcho) // as if lost
		if echoed := peer.skipTo(chunkCookieEcho).value(); string(echoed) != "crumb" {
			t.Errorf("echoed cookie %q", echoed)
		}
		peer.send(newChunk(chunkCookieAck, 0))

		data := peer.skipTo(chunkData)
		if wantHeader := (header{peer.ports.destination, want.port, peer.local.tag}); peer.lastHeard != wantHeader {
			t.Errorf("header %+v, want %+v", peer.lastHeard, wantHeader)
		}
		stream, _ := dataStream(data)
		if ppid := binary.BigEndian.Uint32(data[12:]); stream != 0 || ppid != want.ppid {
			t.Errorf("stream %d, PPID %d; want 0, %d", stream, ppid, want.ppid)
		}
		if data[1] != wholeMessage|flagSackAtOnce {
			t.Errorf("DATA flags %04b", data[1])
		}
		check(t, await(t, sent))
		peer.send(newChunk(chunkAbort, 0))
	}
}

func TestDialToAMutePeerEnds(t *testing.T) {
	peer := newScriptedPeer(t, 0, 0)
	config := Config{Kind: UDP, UDPPort: peer.udpPort()}

	stack := startStack(t, config, patientTiming)
	dialling := inBackground(func() error {
		_, err := stack.Dial(t.Context(), S1AP, "")
		return err
	})
	peer.skipTo(chunkInit)
	check(t, stack.Close())
	wantError(t, await(t, dialling), net.ErrClosed)

	times := briskTiming
	times.dial = times.tick
	stack = startStack(t, config, times)
	_, err := stack.Dial(t.Context(), S1AP, "")
	wantError(t, err, errNoAnswer)
	if stack.udp.pathCount() != 0 || len(stack.udp.sockets) != 0 {
		t.Error("a failed Dial kept its path or socket")
	}
}

func TestInitWithAddressesAndBundledData(t *testing.T) {
	n := startNetwork(t, UDP, briskTiming)
	peer := n.scriptedPeer(t)
	echo := peer.initiate(
		newParameter(5, loopback4.AsSlice()),
		newParameter(6, net.IPv6loopback),
		newParameter(12, []byte{0, 5, 0, 6}),
	)
	peer.send(echo, peer.data(wholeMessage, 1, 0, []byte("S1 Setup")))
	wantMessage(t, accept(t, n.listener), []byte("S1 Setup"))
}

func TestHalfOpenHandshakesKeepNothing(t *testing.T) {
	n := startNetwork(t, UDP, patientTiming)
	peer := n.scriptedPeer(t)
	for range 500 {
		peer.ports.source++
		peer.initiate()
	}
	echo := peer.initiate()
	forged := slices.Clone(echo)
	forged[len(forged)-1] ^= 1
	peer.send(forged)
	peer.send(newChunk(chunkCookieEcho, 0, []byte("short")))
	peer.sendTagged(peer.remote.tag+1, echo)
	peer.ports.source++
	peer.send(echo) // issued for another port
	peer.initiate() // its answer shows that the rest was handled

	if count := n.server.udp.pathCount(); count != 0 {
		t.Errorf("%d associations exist", count)
	}
}

func TestCookieExpires(t *testing.T) {
	signer := newCookieSigner()
	signed := signer.issue(route{}, newInitFields(), newInitFields())
	if _, ok := signer.verify(route{}, signed); !ok {
		t.Error("a fresh cookie was refused")
	}
	signer.start = signer.start.Add(-2 * cookieLifetime)
	if _, ok := signer.verify(route{}, signed); ok {
		t.Error("a stale cookie was accepted")
	}
}

func TestRestartedPeerReplacesItsAssociation(t *testing.T) {
	n := startNetwork(t, UDP, patientTiming)
	peer := n.scriptedPeer(t)
	firstEcho := peer.initiate()
	for range 2 { // the second as if the COOKIE ACK were lost
		peer.send(firstEcho)
		peer.skipTo(chunkCookieAck)
	}
	old, firstLife := accept(t, n.listener), *peer

	secondEcho := peer.initiate()
	firstLife.send(firstLife.data(wholeMessage, 0, 0, []byte("an INIT alone ends nothing")))
	wantMessage(t, old, []byte("an INIT alone ends nothing"))

	peer.send(secondEcho)
	replacement := accept(t, n.listener)
	wantError(t, await(t, receiving(old)), errPeerRestarted)
	check(t, old.Close())

	firstLife.send(firstEcho) // a straggler
	peer.send(peer.data(wholeMessage, 0, 0, []byte("back")))
	wantMessage(t, replacement, []byte("back"))
	peer.send(newChunk(chunkAbort, 0))
}

func TestFullBacklogDefersTheHandshake(t *testing.T) {
	server := startStack(t, Config{Kind: UDP}, briskTiming)
	queue := &backlog{links: make(chan link, 1)}
	bound, stop, err := server.udp.listen(S1AP, must(resolve(t.Context(), ":0", 0))(t), queue)
	check(t, err)
	defer queue.close()
	defer stop()

	newScriptedPeer(t, server.UDPPort(), bound.Port()).associate()
	late := newScriptedPeer(t, server.UDPPort(), bound.Port())
	echo := late.initiate()
	late.send(echo)
	late.send(heartbeat("anyone?"))
	if answer := late.next(); answer.kind() != chunkAbort {
		t.Fatalf("got chunk type %d, so the association exists", answer.kind())
	}
	(<-queue.links).abort()
	late.send(echo)
	late.skipTo(chunkCookieAck)
}

func TestOutOfTheBluePackets(t *testing.T) {
	peer := startNetwork(t, UDP, patientTiming).scriptedPeer(t)
	for _, unanswered := range []byte{chunkAbort, chunkShutdownComplete, chunkCookieAck, chunkError} {
		peer.sendTagged(1, newChunk(unanswered, 0))
	}
	for kind, want := range map[byte]byte{chunkSack: chunkAbort, chunkShutdownAck: chunkShutdownComplete} {
		peer.sendTagged(2, newChunk(kind, 0))
		if got := peer.next(); !bytes.Equal(got, newChunk(want, flagReflected)) || peer.lastHeard.tag != 2 {
			t.Errorf("chunk type %d was answered by %x with tag %d", kind, got, peer.lastHeard.tag)
		}
	}
}

func TestListenersShareOneUDPPort(t *testing.T) {
	n := startNetwork(t, UDP, patientTiming)
	for _, protocol := range []Protocol{S1AP, SBcAP} {
		n.listener = must(n.server.Listen(protocol, ""))(t)
		if want := fmt.Sprint("127.0.0.1:", protocol.Port); n.listener.Addr() != want {
			t.Errorf("Addr() = %s, want %s", n.listener.Addr(), want)
		}
		dialled, accepted := n.connect(t)
		wantWorking(t, dialled, accepted)
	}
	_, err := n.client.Dial(t.Context(), S1AP, ":7")
	if wantError(t, err, errRefused); !strings.Contains(err.Error(), "SCTP port 7") {
		t.Errorf("%q does not name the port", err)
	}
}

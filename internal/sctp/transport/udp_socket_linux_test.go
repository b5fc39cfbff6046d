package transport

import (
	"bytes"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"etwsd/internal/testkit/testenv"
)

// defaultCap is Linux's net.core.rmem_max.
const defaultCap = 212992

func TestWildcardAndLoopbackListenersShareAPort(t *testing.T) {
	testenv.InOwnNetwork(t, func() {
		cases := [][2]string{{"0.0.0.0", "127.0.0.1"}, {"127.0.0.1", "0.0.0.0"}, {"[::]", "127.0.0.1"}}
		defer CapReceiveBuffers(0)()
		for i, hosts := range slices.Repeat(cases, 2) {
			if i == len(cases) {
				CapReceiveBuffers(defaultCap) // each listener is now several sockets
			}
			stack := startStack(t, Config{Kind: UDP}, patientTiming)
			listeners := map[string]*Listener{}
			for _, host := range hosts {
				listeners[host] = must(stack.Listen(S1AP, host+":0"))(t)
			}
			for host, listener := range listeners {
				wantReachable(t, stack, listener, "127.0.0.1")
				if host != "127.0.0.1" {
					wantReachable(t, stack, listener, "127.0.0.2") // the answer must come from there
					continue
				}
				_, err := stack.Dial(t.Context(), S1AP, fmt.Sprint("127.0.0.2:", listener.addr.Port()))
				wantError(t, err, errRefused)
			}

			rival := startStack(t, Config{Kind: UDP, UDPPort: stack.UDPPort()}, patientTiming)
			_, err := rival.Listen(S1AP, "127.0.0.1")
			wantError(t, err, errPortInUse)
		}
	})
}

func wantReachable(t *testing.T, client *Stack, listener *Listener, host string) {
	t.Helper()
	dialled := must(client.Dial(t.Context(), S1AP, fmt.Sprint(host, ":", listener.addr.Port())))(t)
	accepted := accept(t, listener)
	wantWorking(t, dialled, accepted)
	if local, _ := accepted.link.addresses(); local.Addr().IsUnspecified() {
		t.Errorf("the association's own address is %s", local)
	}
}

func TestReceiveBufferIsRaisedToTheSystemsCap(t *testing.T) {
	setting, err := os.ReadFile("/proc/sys/net/core/rmem_max")
	if err != nil {
		t.Skipf("the cap is unknown: %v", err)
	}
	want := min(must(strconv.Atoi(strings.TrimSpace(string(setting))))(t), wantedBuffer)
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: loopback4.AsSlice()}))(t)
	if got := raiseReceiveBuffer(conn); got != want {
		t.Errorf("granted %d bytes, want %d", got, want)
	}
	check(t, conn.Close())
}

func TestCappedReceiveBufferWarnsOnce(t *testing.T) {
	var log bytes.Buffer
	u := newUDPStack(0, defaultTiming, slog.New(slog.NewTextHandler(&log, nil)))
	for _, granted := range []int{neededBuffer, 212992, 212992} {
		u.checkReceiveBuffer(granted)
	}
	if text := log.String(); strings.Count(text, "rmem_max") != 1 || !strings.Contains(text, "212992") {
		t.Errorf("logged %q", text)
	}
}

func TestACappedBufferAndWhatWaitsInIt(t *testing.T) {
	const size = 100_000
	defer CapReceiveBuffers(size)()
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: loopback4.AsSlice()}))(t)
	if granted, unread := raiseReceiveBuffer(conn), readQueue(conn).bytes; granted != size || unread != 0 {
		t.Errorf("granted %d bytes, with %d unread", granted, unread)
	}
	must(conn.WriteTo(make([]byte, 5000), conn.LocalAddr()))(t)
	eventually(t, "the datagram counts as unread", func() bool { return readQueue(conn).bytes >= 5000 })
	check(t, conn.Close())
}

func TestAFullBufferCountsItsDrops(t *testing.T) {
	const size = 100_000
	defer CapReceiveBuffers(size)()
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: loopback4.AsSlice()}))(t)
	raiseReceiveBuffer(conn)
	if drops := readQueue(conn).drops; drops != 0 {
		t.Errorf("a new socket has dropped %d datagrams", drops)
	}
	for range 10 {
		must(conn.WriteTo(make([]byte, size/2), conn.LocalAddr()))(t)
	}
	eventually(t, "over half count as dropped", func() bool { return readQueue(conn).drops > 5 })
	check(t, conn.Close())
}

func TestACappedBufferIsMadeUpForByMoreSockets(t *testing.T) {
	const datagrams = 4000 // eight times what one socket holds
	defer CapReceiveBuffers(defaultCap)()
	var log bytes.Buffer
	stack := startStack(t, Config{Kind: UDP, Log: slog.New(slog.NewTextHandler(&log, nil))}, patientTiming)
	must(stack.Listen(S1AP, ":0"))(t)
	u, peer := stack.backend.(*udpStack), newScriptedPeer(t, stack.UDPPort(), 1)
	u.mu.Lock() // the readers are held up, as on a starved machine
	defer u.mu.Unlock()
	for tag := range uint32(datagrams) {
		peer.sendTagged(tag, newChunk(chunkAbort, 0))
	}
	for socket := range u.sockets {
		if queue := socket.readQueues(); queue.drops != 0 || queue.bytes == 0 || log.Len() > 0 {
			t.Errorf("the sockets are at %+v, and the log has %q", queue, log.String())
		}
	}
}

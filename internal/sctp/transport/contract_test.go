package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"etwsd/internal/testkit/testenv"
)

// contract is what both transports promise.
var contract = []struct {
	name string
	test func(*testing.T, Kind)
}{
	{"messages keep their bounds and order", testMessagesArriveWhole},
	{"Send refuses what cannot be carried", testSendRefusesBadSizes},
	{"Close delivers what was sent", testCloseDelivers},
	{"both ends close at once", testSimultaneousClose},
	{"Close unblocks every call", testCloseUnblocks},
	{"a slow reader holds the sender back and loses nothing", testBackPressure},
	{"a blocked Send ends with the link", testBlockedSendEndsWithLink},
	{"an idle link stays up", testIdleLinkStaysUp},
	{"a port is refused, taken and freed", testPortLifeCycle},
	{"closing a Listener spares only accepted links", testListenerClose},
	{"names and IPv6", testAddressForms},
	{"a cancelled Dial says so", testCancelledDial},
	{"a burst of dials, with no thread each and nothing left behind", testManyAssociations},
}

func TestUDP(t *testing.T) { runContract(t, UDP) }

func TestKernel(t *testing.T) {
	testenv.KernelSCTP(t)
	runContract(t, Kernel)
}

func runContract(t *testing.T, kind Kind) {
	for _, clause := range contract {
		t.Run(clause.name, func(t *testing.T) { clause.test(t, kind) })
	}
}

func sendAll(conn *Conn, sizes []int) error {
	for _, size := range sizes {
		pdu := message(size)
		if err := conn.Send(pdu); err != nil {
			return err
		}
		clear(pdu) // Send must not have kept it
	}
	return nil
}

func testMessagesArriveWhole(t *testing.T, kind Kind) {
	dialled, accepted := startNetwork(t, kind, patientTiming).connect(t)
	sizes := []int{1, 2, 3, 4, 1200, 8193, 65536, 65537, 500_000, 5, MaxPDU, 6}
	for _, ends := range [][2]*Conn{{dialled, accepted}, {accepted, dialled}} {
		sent := inBackground(func() error { return sendAll(ends[0], sizes) })
		for _, size := range sizes {
			wantMessage(t, ends[1], message(size))
		}
		check(t, await(t, sent))
	}
}

func testSendRefusesBadSizes(t *testing.T, kind Kind) {
	dialled, accepted := startNetwork(t, kind, patientTiming).connect(t)
	wantError(t, dialled.Send(make([]byte, MaxPDU+1)), errTooLarge)
	if dialled.Send(nil) == nil {
		t.Error("an empty PDU was accepted")
	}
	wantWorking(t, dialled, accepted)
}

func testCloseDelivers(t *testing.T, kind Kind) {
	n := startNetwork(t, kind, patientTiming)
	dialled, accepted := n.connect(t)
	check(t, accepted.Send([]byte("never read")))
	sizes := []int{10, 200_000, 11, 200_001, 12}
	closed := inBackground(func() error { return errors.Join(sendAll(dialled, sizes), n.client.Close()) })
	for _, size := range sizes {
		wantMessage(t, accepted, message(size))
	}
	for range 2 {
		wantError(t, await(t, receiving(accepted)), io.EOF)
	}
	check(t, await(t, closed))
	if accepted.Send([]byte("late")) == nil {
		t.Error("Send succeeded after the peer had closed")
	}
}

func testSimultaneousClose(t *testing.T, kind Kind) {
	times := patientTiming
	times.linger = 2 * patience // only a completed shutdown lets Close return in time
	n := startNetwork(t, kind, times)
	for range 20 {
		dialled, accepted := n.connect(t)
		first, second := inBackground(dialled.Close), inBackground(accepted.Close)
		check(t, errors.Join(await(t, first), await(t, second)))
	}
}

// flood sends until Send fails, and returns once it has stopped making progress.
func flood(t *testing.T, conn *Conn, pdu []byte) (sent *atomic.Int64, result <-chan error) {
	t.Helper()
	const unbounded = 16 * MaxPDU
	sent = new(atomic.Int64)
	result = inBackground(func() error {
		for ; sent.Load()*int64(len(pdu)) < unbounded; sent.Add(1) {
			if err := conn.Send(pdu); err != nil {
				return err
			}
		}
		return errors.New("an unread link took 16 MiB without blocking")
	})
	for before := int64(0); before == 0 || before != sent.Load(); time.Sleep(300 * time.Millisecond) {
		if len(result) > 0 {
			t.Fatal(<-result)
		}
		before = sent.Load()
	}
	return sent, result
}

func testCloseUnblocks(t *testing.T, kind Kind) {
	t.Parallel()
	times := patientTiming
	times.linger = briskTiming.linger
	n := startNetwork(t, kind, times)
	_, accepted := n.connect(t)
	calls := []<-chan error{receiving(accepted), inBackground(func() error {
		_, err := n.listener.Accept()
		return err
	})}
	_, sending := flood(t, accepted, message(50_000))

	check(t, await(t, inBackground(n.server.Close)))
	for _, call := range append(calls, sending) {
		wantError(t, await(t, call), net.ErrClosed)
	}
	// A second Close must not hit whatever has taken the descriptors since.
	bystanders := startNetwork(t, kind, times)
	a, b := bystanders.connect(t)
	check(t, errors.Join(accepted.Close(), n.listener.Close(), n.server.Close()))
	wantWorking(t, a, b)
	bystanders.connect(t)

	wantError(t, accepted.Send([]byte("late")), net.ErrClosed)
	_, err := n.server.Listen(S1AP, ":0")
	wantError(t, err, net.ErrClosed)
	_, err = n.server.Dial(t.Context(), S1AP, bystanders.listener.Addr())
	wantError(t, err, net.ErrClosed)
}

func testBackPressure(t *testing.T, kind Kind) {
	t.Parallel()
	dialled, accepted := startNetwork(t, kind, briskTiming).connect(t)
	pdu := message(50_000)
	sent, _ := flood(t, dialled, pdu)
	time.Sleep((silentTicks + 3) * briskTiming.tick) // a full window is not silence
	for range sent.Load() + 5 {
		wantMessage(t, accepted, pdu)
	}
}

func testBlockedSendEndsWithLink(t *testing.T, kind Kind) {
	t.Parallel()
	dialled, accepted := startNetwork(t, kind, briskTiming).connect(t)
	_, sending := flood(t, dialled, message(50_000))
	accepted.link.abort()
	wantError(t, await(t, sending), errPeerAborted)
	wantError(t, await(t, receiving(dialled)), errPeerAborted)
}

func testIdleLinkStaysUp(t *testing.T, kind Kind) {
	t.Parallel()
	dialled, accepted := startNetwork(t, kind, briskTiming).connect(t)
	time.Sleep((silentTicks + 3) * briskTiming.tick)
	wantWorking(t, dialled, accepted)
}

func testPortLifeCycle(t *testing.T, kind Kind) {
	n := startNetwork(t, kind, patientTiming)
	addr := n.listener.Addr()
	dialled, _ := n.connect(t)
	if dialled.Peer() != addr {
		t.Errorf("Peer() = %s, want %s", dialled.Peer(), addr)
	}
	successor := startStack(t, Config{Kind: kind, UDPPort: n.server.UDPPort()}, patientTiming)
	for _, stack := range []*Stack{n.server, successor} {
		_, err := stack.Listen(SBcAP, addr)
		wantError(t, err, errPortInUse)
	}

	check(t, n.server.Close())
	wantError(t, await(t, receiving(dialled)), io.EOF)
	_, err := n.client.Dial(t.Context(), S1AP, addr)
	wantError(t, err, errRefused)

	n.listener = must(successor.Listen(S1AP, addr))(t)
	dialled, accepted := n.connect(t)
	wantWorking(t, dialled, accepted)
}

func testListenerClose(t *testing.T, kind Kind) {
	n := startNetwork(t, kind, patientTiming)
	dialled, accepted := n.connect(t)
	waiting := must(n.client.Dial(t.Context(), S1AP, n.listener.Addr()))(t)
	eventually(t, "the second association is queued", func() bool { return len(n.listener.queue.links) == 1 })
	check(t, n.listener.Close())

	wantError(t, await(t, receiving(waiting)), errPeerAborted)
	_, err := n.client.Dial(t.Context(), S1AP, n.listener.Addr())
	wantError(t, err, errRefused)
	wantWorking(t, dialled, accepted)
}

func skipWithoutIPv6(t *testing.T) {
	t.Helper()
	probe, err := net.ListenPacket("udp6", "[::1]:0")
	if err != nil {
		t.Skipf("this machine has no IPv6 loopback: %v", err)
	}
	check(t, probe.Close())
}

func testAddressForms(t *testing.T, kind Kind) {
	for host, peer := range map[string]string{"localhost": "127.0.0.1:", "[::1]": "[::1]:"} {
		t.Run(host, func(t *testing.T) {
			if host == "[::1]" {
				skipWithoutIPv6(t)
			}
			stack := startStack(t, Config{Kind: kind}, patientTiming)
			listener := must(stack.Listen(SBcAP, host+":0"))(t)
			dialled := must(stack.Dial(t.Context(), SBcAP, fmt.Sprint(host, ":", listener.addr.Port())))(t)
			accepted := accept(t, listener)
			wantWorking(t, dialled, accepted)
			if local, _ := dialled.link.addresses(); accepted.Peer() != fmt.Sprint(peer, local.Port()) {
				t.Errorf("Peer() = %s, but the dialling end is %s", accepted.Peer(), local)
			}
		})
	}
}

func testCancelledDial(t *testing.T, kind Kind) {
	n := startNetwork(t, kind, patientTiming)
	ctx, cancel := context.WithCancel(t.Context())
	dialled := must(n.client.Dial(ctx, S1AP, n.listener.Addr()))(t)
	cancel()
	wantWorking(t, dialled, accept(t, n.listener))
	_, err := n.client.Dial(ctx, S1AP, n.listener.Addr())
	wantError(t, err, context.Canceled)
}

func testManyAssociations(t *testing.T, kind Kind) {
	const associations = 300 // more than one socket's share, and than a backlog of 128
	threads := pprof.Lookup("threadcreate")
	threadsBefore := threads.Count()
	n := startNetwork(t, kind, patientTiming)

	var dials, echoes errgroup.Group
	for range associations {
		dials.Go(func() error {
			conn, err := n.client.Dial(t.Context(), S1AP, n.listener.Addr())
			if err == nil {
				echoes.Go(func() error { return echo(conn) })
			}
			return err
		})
	}
	check(t, dials.Wait()) // before the first Accept
	for i := range associations {
		conn := accept(t, n.listener)
		check(t, conn.Send(message(i+1)))
		wantMessage(t, conn, message(i+1))
	}
	if made := threads.Count() - threadsBefore; made > associations/3+runtime.GOMAXPROCS(0) {
		t.Errorf("%d waiting associations took %d threads", associations, made)
	}

	check(t, n.server.Close())
	wantError(t, await(t, inBackground(echoes.Wait)), io.EOF)
	check(t, n.client.Close())
	eventually(t, "every goroutine of the transport ends", func() bool {
		var stacks strings.Builder
		check(t, pprof.Lookup("goroutine").WriteTo(&stacks, 1))
		return !strings.Contains(stacks.String(), "pion/sctp") && !strings.Contains(stacks.String(), "transport.(*")
	})
}

func echo(conn *Conn) error {
	for {
		pdu, err := conn.Receive()
		if err == nil {
			err = conn.Send(pdu)
		}
		if err != nil {
			return err
		}
	}
}

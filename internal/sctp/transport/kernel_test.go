//go:build linux && !386

package transport

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"etwsd/internal/testkit/testenv"
)

func inOwnSCTPNetwork(t *testing.T, body func()) {
	t.Helper()
	testenv.KernelSCTP(t)
	testenv.InOwnNetwork(t, body)
}

// setSCTPSysctl is for inOwnSCTPNetwork: net.sctp belongs to the namespace.
func setSCTPSysctl(t *testing.T, name string, value int) {
	t.Helper()
	err := os.WriteFile("/proc/sys/net/sctp/"+name, []byte(strconv.Itoa(value)), 0)
	if errors.Is(err, os.ErrNotExist) {
		t.Skipf("this kernel has no net.sctp.%s", name)
	}
	check(t, err)
}

func kernelDescriptor(t *testing.T, conn *Conn, use func(fd int) error) {
	t.Helper()
	check(t, withDescriptor(conn.link.(*kernelLink).socket.raw, use))
}

func TestKernelPPIDsAndStreams(t *testing.T) {
	testenv.KernelSCTP(t)
	for protocol, wantPPID := range map[Protocol]uint32{S1AP: 18, SBcAP: 24} {
		listener := must(startStack(t, Config{Kind: Kernel}, patientTiming).Listen(protocol, ":0"))(t)
		peer := must(sctp.DialSCTP("sctp4", nil, must(sctp.ResolveSCTPAddr("sctp4", listener.Addr()))(t)))(t)
		check(t, peer.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))
		conn := accept(t, listener)

		must(peer.SCTPWrite([]byte("PPID 0"), &sctp.SndRcvInfo{Stream: maxStreams - 1}))(t)
		wantMessage(t, conn, []byte("PPID 0"))
		check(t, conn.Send([]byte("pdu")))
		_, info, err := peer.SCTPRead(make([]byte, 16))
		if err != nil || info.PPID != wantPPID || info.Stream != 0 {
			t.Errorf("%s was received with %+v, %v", protocol.Name, info, err)
		}
		check(t, peer.Close())
	}
}

func TestKernelSocketsDoNotDelay(t *testing.T) {
	testenv.KernelSCTP(t)
	dialled, accepted := startNetwork(t, Kernel, patientTiming).connect(t)
	for _, conn := range []*Conn{dialled, accepted} {
		kernelDescriptor(t, conn, func(fd int) error {
			noDelay, err := unix.GetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY)
			if noDelay != 1 {
				t.Errorf("SCTP_NODELAY = %d", noDelay)
			}
			return err
		})
	}
}

func TestKernelOversizedPDUEndsTheLink(t *testing.T) {
	testenv.KernelSCTP(t)
	n := startNetwork(t, Kernel, patientTiming)
	bystander, itsPeer := n.connect(t)
	dialled, accepted := n.connect(t)
	check(t, dialled.link.send(message(MaxPDU+1), nil))
	wantError(t, await(t, receiving(accepted)), errTooLarge)
	wantError(t, await(t, receiving(dialled)), errPeerAborted)
	wantWorking(t, bystander, itsPeer)
}

func TestKernelSmallSendBufferIsNamed(t *testing.T) {
	testenv.KernelSCTP(t)
	dialled, accepted := startNetwork(t, Kernel, patientTiming).connect(t)
	kernelDescriptor(t, dialled, func(fd int) error { return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, 10_000) })
	if err := dialled.Send(message(100_000)); err == nil || !strings.Contains(err.Error(), "wmem_max") {
		t.Errorf("Send returned %v", err)
	}
	wantWorking(t, dialled, accepted)
}

func TestKernelWildcardListener(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		stack := startStack(t, Config{Kind: Kernel}, patientTiming)
		for _, host := range []string{"0.0.0.0", "[::]"} {
			wantReachable(t, stack, must(stack.Listen(S1AP, host+":0"))(t), "127.0.0.1")
		}
	})
}

// Linux's own RFC 6951 lets a scripted peer fall silent, or restart, in front of a kernel socket.
const kernelUDPPort = 9900

func TestKernelNoticesASilentPeer(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		setSCTPSysctl(t, "udp_port", kernelUDPPort)
		listener := must(startStack(t, Config{Kind: Kernel}, briskTiming).Listen(S1AP, ""))(t)
		newScriptedPeer(t, kernelUDPPort, S1AP.Port).associate()
		idle := accept(t, listener)
		other := newScriptedPeer(t, kernelUDPPort, S1AP.Port)
		other.ports.source++
		other.associate()
		busy := accept(t, listener)
		check(t, busy.Send([]byte("unacknowledged")))

		for _, conn := range []*Conn{busy, idle} {
			wantError(t, await(t, receiving(conn)), errPeerSilent)
			wantError(t, conn.Send([]byte("late")), errPeerSilent)
		}
	})
}

func TestKernelRestartedPeerReplacesItsAssociation(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		setSCTPSysctl(t, "udp_port", kernelUDPPort)
		listener := must(startStack(t, Config{Kind: Kernel}, patientTiming).Listen(S1AP, ""))(t)
		peer := newScriptedPeer(t, kernelUDPPort, S1AP.Port)
		peer.associate()
		old := accept(t, listener)

		peer.associate()
		peer.send(peer.data(wholeMessage, 0, 0, []byte("back")))
		wantError(t, await(t, receiving(old)), errPeerRestarted)
		check(t, old.Close())
		replacement := accept(t, listener)
		wantMessage(t, replacement, []byte("back"))
		check(t, replacement.Send([]byte("welcome")))
		if data := peer.skipTo(chunkData); !bytes.HasSuffix(data, []byte("welcome")) {
			t.Errorf("the peer got %q", data)
		}
		peer.send(newChunk(chunkAbort, 0))
	})
}

func TestKernelDialToAMutePeerEnds(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		setSCTPSysctl(t, "udp_port", kernelUDPPort)
		setSCTPSysctl(t, "encap_port", newScriptedPeer(t, 0, 0).udpPort())
		times := briskTiming
		times.dial = 2 * times.tick
		_, err := startStack(t, Config{Kind: Kernel}, times).Dial(t.Context(), S1AP, "")
		wantError(t, err, errNoAnswer)
	})
}

func TestKernelSpeaksToTheUDPTransport(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		limitLoopback(t)
		setSCTPSysctl(t, "udp_port", kernelUDPPort)
		setSCTPSysctl(t, "encap_port", DefaultUDPPort)
		// Each end must answer the other's heartbeats: in turn, only one sends them.
		quiet := timing{tick: 5 * time.Second, dial: patience, linger: patience / 2}
		brisk := quiet
		brisk.tick = 2 * briskTiming.tick
		var links [][2]*Conn
		for i, times := range [][2]timing{{quiet, brisk}, {brisk, quiet}} {
			kernel := startStack(t, Config{Kind: Kernel}, times[0])
			client := startStack(t, Config{Kind: UDP, UDPPort: kernelUDPPort}, times[1])
			dialled, accepted := network{client: client, listener: must(kernel.Listen(S1AP, ":0"))(t)}.connect(t)
			links = append(links, [2]*Conn{dialled, accepted})

			server := startStack(t, Config{Kind: UDP, UDPPort: DefaultUDPPort}, times[1])
			listener := must(server.Listen(SBcAP, fmt.Sprintf("127.0.0.%d", i+1)))(t)
			dialled, accepted = network{client: kernel, listener: listener}.connect(t)
			links = append(links, [2]*Conn{dialled, accepted})
		}
		time.Sleep((silentTicks + 3) * brisk.tick)

		for _, ends := range links {
			echoing := inBackground(func() error { return echo(ends[1]) })
			for _, size := range []int{1, 20_000, 500_000} {
				check(t, ends[0].Send(message(size)))
				wantMessage(t, ends[0], message(size))
			}
			check(t, ends[0].Close())
			wantError(t, await(t, echoing), io.EOF)
		}
	})
}

// A socket as other software opens it lists its addresses in the INIT and offers every extension.
func TestKernelDefaultSocketReachesTheUDPTransport(t *testing.T) {
	inOwnSCTPNetwork(t, func() {
		listener := must(startStack(t, Config{Kind: UDP, UDPPort: DefaultUDPPort}, patientTiming).Listen(S1AP, ""))(t)
		setSCTPSysctl(t, "udp_port", kernelUDPPort)
		setSCTPSysctl(t, "encap_port", DefaultUDPPort)
		local := &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: net.IPv4(127, 0, 0, 1)}, {IP: net.IPv4(127, 0, 0, 2)}}}
		peer := must(sctp.DialSCTP("sctp4", local, must(sctp.ResolveSCTPAddr("sctp4", listener.Addr()))(t)))(t)
		defer func() { check(t, peer.Close()) }()
		conn := accept(t, listener)
		must(peer.SCTPWrite([]byte("S1 Setup"), &sctp.SndRcvInfo{Stream: 3, PPID: S1AP.PPID}))(t)
		wantMessage(t, conn, []byte("S1 Setup"))

		must(peer.SCTPWrite(message(20_000), nil))(t) // one chunk, at loopback's MTU
		if err := await(t, receiving(conn)); err == nil || !strings.Contains(err.Error(), "MTU") {
			t.Errorf("Receive returned %v", err)
		}
	})
}

// limitLoopback makes the namespace's loopback carry packets as Ethernet does.
// The MTU alone is not enough: Linux hands loopback several SCTP packets as one
// (GSO), and those never reach a UDP socket.
func limitLoopback(t *testing.T) {
	t.Helper()
	type attribute struct {
		unix.RtAttr
		Value uint32
	}
	request := struct {
		unix.NlMsghdr
		Link         unix.IfInfomsg
		MTU, GSOSize attribute
	}{
		NlMsghdr: unix.NlMsghdr{Type: unix.RTM_SETLINK, Flags: unix.NLM_F_REQUEST},
		Link:     unix.IfInfomsg{Index: int32(must(net.InterfaceByName("lo"))(t).Index)},
		MTU:      attribute{unix.RtAttr{Len: 8, Type: unix.IFLA_MTU}, 1500},
		GSOSize:  attribute{unix.RtAttr{Len: 8, Type: unix.IFLA_GSO_MAX_SIZE}, 1500},
	}
	request.Len = uint32(binary.Size(request))
	fd := must(unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE))(t)
	_, err := unix.Write(fd, must(binary.Append(nil, binary.NativeEndian, request))(t))
	check(t, errors.Join(err, unix.Close(fd)))
	if mtu := must(net.InterfaceByName("lo"))(t).MTU; mtu != 1500 {
		t.Fatalf("loopback's MTU is still %d", mtu)
	}
}

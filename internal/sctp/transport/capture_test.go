package transport

import (
	"encoding/hex"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"etwsd/internal/sctp/pcap"
	"etwsd/internal/testkit/testenv"
)

// The vectors stop-minimal of SBc-AP and kill-minimal of S1-AP.
const (
	stopWarningRequest = "0001000f000002000500021100000b0002489c"
	killRequest        = "002b000f000002006f000211030070000245b8"
)

func TestCaptureOverUDP(t *testing.T) { testCapture(t, UDP) }

func TestKernelCapture(t *testing.T) {
	testenv.KernelSCTP(t)
	testCapture(t, Kernel)
}

func testCapture(t *testing.T, kind Kind) {
	tshark := testenv.Tshark(t)
	path := filepath.Join(t.TempDir(), "mme.pcap")
	capture := must(pcap.Create(path))(t)
	defer func() { check(t, capture.Close()) }()
	mme := startStack(t, Config{Kind: kind, Capture: capture}, patientTiming)
	sbc, s1 := must(mme.Listen(SBcAP, ":0"))(t), must(mme.Listen(S1AP, ":0"))(t)
	peers := startStack(t, Config{Kind: kind, UDPPort: mme.UDPPort()}, patientTiming)
	cbc, toCBC := network{client: peers, listener: sbc}.connect(t)
	enb, toENB := network{client: peers, listener: s1}.connect(t)

	stop, kill := must(hex.DecodeString(stopWarningRequest))(t), must(hex.DecodeString(killRequest))(t)
	check(t, cbc.Send(stop))
	wantMessage(t, toCBC, stop)
	check(t, toENB.Send(kill))
	wantMessage(t, enb, kill)
	check(t, enb.Close())
	if await(t, receiving(toENB)) == nil || toENB.Send(kill) == nil {
		t.Fatal("a closed link still works")
	}

	// The capture is still open, and must not hold the PDU that was refused.
	cmd := exec.CommandContext(t.Context(), tshark, "-n", "-r", path, "-T", "fields", "-E", "separator=:",
		"-e", "ip.src", "-e", "sctp.srcport", "-e", "ip.dst", "-e", "sctp.dstport", "-e", "_ws.col.Protocol")
	want := fmt.Sprintf("%s:%s:SBcAP\n%s:%s:S1AP", toCBC.Peer(), sbc.Addr(), s1.Addr(), toENB.Peer())
	if got := strings.TrimSpace(string(must(cmd.Output())(t))); got != want {
		t.Errorf("tshark shows\n%s\nwant\n%s", got, want)
	}
}

package main

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

func TestDemo(t *testing.T)       { testDemo(t, "udp", "SCTP in UDP") }
func TestKernelDemo(t *testing.T) { testenv.KernelSCTP(t); testDemo(t, "auto", "kernel SCTP") }

func testDemo(t *testing.T, transport, name string) {
	capture := filepath.Join(t.TempDir(), "demo.pcap")
	out, _ := etwsd(t, 0, "", "demo", "--once", "--transport", transport, "--pcap", capture, "--air-pcap", capture+"ng")
	expectIn(t, out, name, "001-01-27   001-01-6913   no_confirm", "[ 2]  [ 5]  [ 8]x [11]x [14]x | (29)x  26", "| (30)\n", "/v1/warnings/2: killed")
	// Eight of Hokuto's 15 cells are live, with 21 phones each.
	expectIn(t, out, "without relay:  53.3% (168 of 315)", "with relay:    100.0% (315 of 315)", "wrongly alerted:     0 of 1088")

	expectIn(t, fmt.Sprint(textsIn(readAir(t, capture+"ng"))), "cell 001-01-1 sib11 4353", "津波警報 高台へ避難してください")
	tshark := testenv.Tshark(t)
	frames, err := exec.Command(tshark, "-r", capture, "-V").Output()
	nt.Must(t, err)
	expectIn(t, string(frames),
		"Write-Replace-Warning-Request", "Write-Replace-Warning-Indication", "Stop-Warning-Request", "PWS-Failure-Indication",
		"S1SetupRequest", "WriteReplaceWarningRequest", "KillRequest", "Port: 36412", "Port: 29168",
		"Warning Type Value: Tsunami", "津波警報 高台へ避難してください")
	for _, complaint := range []string{"Malformed", "Expert Info"} {
		if at := strings.Index(string(frames), complaint); at >= 0 {
			t.Errorf("tshark: %.200s", frames[at:])
		}
	}
}

func TestADemoThatIsCutShortFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	nt.Equal(t, "status", run(ctx, []string{"demo", "--once", "--transport", "udp"}, console{nil, io.Discard, io.Discard}), 1)
}

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// srsENB's capture has a link type for private use, and 15 octets before each MAC frame.
var readSrsENBCapture = []string{"-2", "-o", `uat:user_dlts:"User 2 (DLT=149)","mac-lte-framed","15","","0",""`}

// broadcastBySrsENB runs srsENB on what etwsd sib prints, and reads its capture. It needs
// no MME for that, and so no SCTP.
func broadcastBySrsENB(t *testing.T, flags ...string) []airFrame {
	example := filepath.Join(builtPeer(t, "ETWSD_TEST_SRSENB_EXAMPLES"), "sib.conf.example")
	conf, _ := sib(t, append(flags, "--sib-conf", example)...)
	capture := filepath.Join(t.TempDir(), "mac.pcap")
	// The radio's clock runs only while its samples are taken, so it takes its own.
	enb, _ := launchSrsENB(t, "--enb_files.sib_config="+writeFile(t, "sib.conf", conf), "--pcap.enable=true", "--pcap.filename="+capture,
		"--rf.device_args=tx_port=tcp://127.0.0.1:22000,rx_port=tcp://127.0.0.1:22000,id=enb,base_srate=5.76e6")
	// That is more than two rounds of 13 segments.
	const enoughBytes = 36_000
	eventually(t, "SIBs in srsENB's capture, which it has only if built with WRITE_SIB_PCAP", func() bool {
		enb.expectRunning(t)
		info, err := os.Stat(capture)
		return err == nil && info.Size() >= enoughBytes
	})
	nt.Must(t, enb.Process.Signal(syscall.SIGINT))
	eventually(t, "srsENB to exit", func() bool { return strings.Contains(enb.log.String(), "exiting") })
	return readAir(t, capture, readSrsENBCapture...)
}

func TestSrsENBBroadcastsWhatSIBPrints(t *testing.T) {
	builtPeer(t, "ETWSD_TEST_SRSENB")
	for _, kind := range []struct{ name, sib, id string }{{"tsunami", "sib11", "4353"}, {"amber", "sib12", "4379"}} {
		for i, sent := range radioTexts {
			t.Run(fmt.Sprint(kind.name, i), func(t *testing.T) {
				frames := broadcastBySrsENB(t, "--type", kind.name, "--text", sent.text, "--serial", "0x7a50")
				nt.Equal(t, "the texts", textsIn(frames), map[heard]bool{{"", kind.sib, kind.id, "7a50", sent.text, sent.pages}: true})
				nt.Equal(t, "a Primary Notification", strings.Contains(fmt.Sprint(frames), "warningType:[0380]"), kind.sib == "sib11")
			})
		}
	}
}

func TestSrsENBKeepsAwkwardTextsWhole(t *testing.T) {
	builtPeer(t, "ETWSD_TEST_SRSENB")
	for name, sent := range map[string]struct {
		text  string
		pages int
	}{
		"escapes that its GSM-7 keeps": {strings.Repeat("[a]", 25), 2},
		"escapes that it would cut":    {strings.Repeat("[a]", 30), 3},
		"letters that it lacks":        {"Aléjese # ya; // \"/*\" \\n\u200b", 1},
	} {
		t.Run(name, func(t *testing.T) {
			frames := broadcastBySrsENB(t, "--type", "amber", "--language", "es", "--text", sent.text, "--translation", "en=Go", "--serial", "0x4000")
			nt.Equal(t, "the texts", textsIn(frames), map[heard]bool{{"", "sib12", "4379", "4000", sent.text, sent.pages}: true})
		})
	}
}

package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"etwsd/internal/lab/story"
	"etwsd/internal/sctp/pcap"
	"etwsd/internal/testkit/codectest"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
	"etwsd/sbcap"
)

func TestDecodeTellsTheDemosStory(t *testing.T) {
	capture := filepath.Join(t.TempDir(), "demo.pcap")
	ask(t, 0, "demo --once --transport udp --pcap "+capture)
	expectIn(t, ask(t, 0, "decode "+capture), "earthquake, id 4352", "tsunami, id 4353", "message-accepted", "21 confirmed it in 21 cells",
		"10 never answered", "001-01-8 001-01-9 001-01-10 001-01-11 001-01-12 001-01-13 001-01-14 001-01-27 001-01-28 001-01-29", "companions and 0 probes")

	// Wireshark saves it in its own format, and counts the Confirms for itself.
	tshark := testenv.Tshark(t)
	saved, err := exec.Command(tshark, "-r", capture, "-F", "pcapng", "-w", "-").Output()
	nt.Must(t, err)
	confirms, err := exec.Command(tshark, "-r", capture, "-Y", "s1ap.WriteReplaceWarningResponse_element && s1ap.MessageIdentifier == 4353").Output()
	nt.Must(t, err)
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, err = zipper.Write(saved)
	nt.Must(t, err)
	nt.Must(t, zipper.Close())
	out, _ := etwsd(t, 0, zipped.String(), "decode", "--json")
	told, answers := parse[story.Capture](t, out), 0
	for _, message := range told.Messages {
		for _, enb := range message.Start.ENBs {
			if message.MessageID == 4353 {
				answers += enb.Answers
			}
		}
	}
	nt.Equal(t, "the tsunami warning's Confirms", []any{answers, answers >= 8}, []any{bytes.Count(confirms, []byte("\n")), true})
	nt.Equal(t, "lines of --pdus", strings.Count(ask(t, 0, "decode --pdus "+capture), `"pdu":{"protocol":`), told.Frames)

	out, log := etwsd(t, 1, string(saved[:len(saved)-50]), "decode")
	expectIn(t, out, "tsunami, id 4353")
	expectIn(t, log, fmt.Sprint("standard input: the capture is cut short after frame ", told.Frames-1))
}

func TestDecodeReadsOtherPeersHabits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cbc.pcap")
	writer, err := pcap.Create(path)
	nt.Must(t, err)
	// osmo-cbc sends PPID 0, and here no port is the standard one.
	flow := writer.Flow(netip.MustParseAddrPort("10.0.0.1:1"), netip.MustParseAddrPort("10.0.0.2:2"), 0)
	content, err := pws.EncodeText("Go\x1b[2J uphill")
	nt.Must(t, err)
	record := func(write func([]byte), message sbcap.Message) {
		pdu, err := sbcap.Encode(message)
		nt.Must(t, err)
		write(pdu)
	}
	request := &sbcap.WriteReplaceWarningRequest{MessageID: 4370, Serial: 7, Area: pws.Area{Cells: nt.Cells(1, 2)}, SendIndication: true, DataCodingScheme: &content.Coding, Content: content.Octets}
	record(flow.Sent, request)
	record(flow.Sent, request)
	record(flow.Received, &sbcap.WriteReplaceWarningResponse{MessageID: 4370, Serial: 7})
	record(flow.Received, &sbcap.WriteReplaceWarningIndication{MessageID: 4370, Serial: 7, Scheduled: &pws.AreaReport{Cells: []pws.CellReport{{Cell: nt.Cells(1)[0]}}}})
	flow.Received([]byte{0xff, 0xff})
	record(flow.Sent, &sbcap.StopWarningRequest{MessageID: 4352, Serial: 1})
	record(flow.Sent, &sbcap.StopWarningRequest{MessageID: 4370, Serial: 7})
	nt.Must(t, writer.Close())
	expectIn(t, ask(t, 0, "decode "+path), "presidential, id 4370, serial 7", `"Go\x1b[2J uphill"`, "CBC 10.0.0.1:1 asked MME 10.0.0.2:2", "1 message-accepted, 1 never answered",
		"reported 1 cell as confirmed", "never reported: 001-01-513", "1 cell confirmed the start and no stop, and may still broadcast: 001-01-257", "Its start is not in the capture", "frame 5  10.0.0.2:2 sends a PDU that a node would not take")
	expectIn(t, ask(t, 0, "decode --pdus "+path), `"hex":"ffff"`)
}

func TestDecodeNamesWhatIsNotOurs(t *testing.T) {
	const header = "d4c3b2a1 0200 0400 00000000 00000000 ffff0000"
	for file, want := range map[string]string{
		header + "65000000 00000000 00000000 14000000 14000000 4500001400000000400600000a0000010a000002": "its 1 frames hold no S1-AP or SBc-AP; 1 frames are TCP",
		header + "69000000 00000000 00000000 02000000 02000000 0000":                                     "of link type 105",
		header + "01000000 00000000 00000000 ffffffff ffffffff":                                          "damaged before its first frame",
		"1f8b0800000000000003 4b04 00 43beb7e8 01000000":                                                 "not a pcap or pcapng capture",
	} {
		_, log := etwsd(t, 1, string(codectest.Hex(file)), "decode")
		expectIn(t, log, want)
	}
	expectIn(t, ask(t, usageStatus, "decode "+topologyFile), "is not a pcap or pcapng capture; for PDUs in hex, give --protocol")
}

package pcap

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"etwsd/internal/testkit/testenv"
)

var (
	ppids = map[string]uint32{"s1ap": 18, "sbcap": 24}
	// The ports are those of other protocols, Diameter and M3UA.
	local  = netip.MustParseAddrPort("192.0.2.1:3868")
	remote = netip.MustParseAddrPort("192.0.2.2:2905")
)

func vector(t *testing.T, protocol, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "..", "testdata", "vectors", protocol+".json"))
	if err != nil {
		t.Fatal(err)
	}
	var vectors []struct{ Name, Hex string }
	if err := json.Unmarshal(text, &vectors); err != nil {
		t.Fatal(err)
	}
	for _, v := range vectors {
		if pdu, err := hex.DecodeString(v.Hex); v.Name == name && err == nil {
			return pdu
		}
	}
	t.Fatalf("no %s vector %s", protocol, name)
	return nil
}

// dissect has tshark read what write captures, while the file is still open. It returns a line for each frame.
func dissect(t *testing.T, write func(*Writer), arguments ...string) []string {
	t.Helper()
	tshark := testenv.Tshark(t)
	path := filepath.Join(t.TempDir(), "test.pcap")
	w, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	write(w)
	cmd := exec.CommandContext(t.Context(), tshark,
		append([]string{"-n", "-r", path, "-T", "fields", "-E", "separator=|"}, arguments...)...)
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir()) // default settings
	output, err := cmd.Output()
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return strings.Fields(strings.ReplaceAll(string(output), " ", "_"))
}

func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("tshark shows\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestFramesAreDissectedAndTheirChecksumsRight(t *testing.T) {
	got := dissect(t, func(w *Writer) {
		w.lastTag.Store(0)
		s1 := w.Flow(local, remote, ppids["s1ap"])
		s1.Received(vector(t, "s1ap", "setup-macro"))
		s1.Sent(vector(t, "s1ap", "write-every-ie"))
		s1.Sent(vector(t, "s1ap", "kill-minimal"))
		w.Flow(local, remote, ppids["s1ap"]).Received(vector(t, "s1ap", "setup-macro")) // it reconnected
		sbc := w.Flow(netip.MustParseAddrPort("[::1]:1"), netip.MustParseAddrPort("[2001:db8::2]:2"), ppids["sbcap"])
		sbc.Received(vector(t, "sbcap", "write-cells"))
	}, "-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE",
		"-e", "_ws.col.Source", "-e", "sctp.srcport", "-e", "sctp.verification_tag", "-e", "sctp.data_tsn_raw",
		"-e", "sctp.checksum.status", "-e", "s1ap.procedureCode", "-e", "sbc-ap.procedureCode", "-e", "_ws.expert.message")
	wantLines(t, got,
		"192.0.2.2|2905|0x00000002|1|1|17||",
		"192.0.2.1|3868|0x00000001|1|1|36||",
		"192.0.2.1|3868|0x00000001|2|1|43||",
		"192.0.2.2|2905|0x00000004|1|1|17||",
		"2001:db8::2|2|0x00000006|1|1||0|")
}

func TestLargePDUsAreReassembled(t *testing.T) {
	got := dissect(t, func(w *Writer) {
		for _, protocol := range []string{"s1ap", "sbcap"} {
			w.Flow(local, remote, ppids[protocol]).Sent(vector(t, protocol, "write-10000-cells"))
		}
	}, "-e", "sctp.fragment", "-e", "s1ap.id", "-e", "sbc-ap.id", "-e", "_ws.expert.message")
	wantLines(t, got, "|||", "1,2|111,112,113,114,115||", "|||", "3,4||5,11,15,10,7|")
}

func TestConcurrentFlowsKeepFramesWhole(t *testing.T) {
	const flows, each = 8, 25
	pdu := vector(t, "s1ap", "write-cells")
	got := dissect(t, func(w *Writer) {
		var writers sync.WaitGroup
		for range flows {
			writers.Go(func() {
				flow := w.Flow(local, remote, ppids["s1ap"])
				for range each {
					flow.Sent(pdu)
				}
			})
		}
		writers.Wait()
	}, "-e", "s1ap.procedureCode", "-e", "_ws.expert.message")
	wantLines(t, got, slices.Repeat([]string{"36|"}, flows*each)...)
}

var errDiskFull = errors.New("disk full")

// smallDisk fails every write after the first few.
type smallDisk struct{ room, writes int }

func (d *smallDisk) Write(data []byte) (int, error) {
	if d.writes++; d.writes > d.room {
		return 0, fmt.Errorf("write %d: %w", d.writes, errDiskFull)
	}
	return len(data), nil
}

func (*smallDisk) Close() error { return nil }

func TestCloseReportsTheFirstFailedWrite(t *testing.T) {
	disk := &smallDisk{room: 2}
	w, err := newWriter(disk)
	if err != nil {
		t.Fatal(err)
	}
	flow := w.Flow(local, remote, ppids["s1ap"])
	for range 5 {
		flow.Sent([]byte("pdu"))
	}
	for range 2 {
		if err := w.Close(); !errors.Is(err, errDiskFull) || disk.writes != 3 {
			t.Errorf("after %d writes, Close returned %v", disk.writes, err)
		}
	}
}

func TestNothingIsWrittenAfterClose(t *testing.T) {
	disk := &smallDisk{room: 1}
	w, err := newWriter(disk)
	if err != nil {
		t.Fatal(err)
	}
	first := w.Close()
	w.Flow(local, remote, ppids["s1ap"]).Received([]byte("pdu"))
	if err := errors.Join(first, w.Close()); err != nil || disk.writes != 1 {
		t.Errorf("after %d writes, Close returned %v", disk.writes, err)
	}
}

func TestCreateFailsEarly(t *testing.T) {
	if _, err := Create(filepath.Join(t.TempDir(), "absent", "test.pcap")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("in a missing directory: %v", err)
	}
	if _, err := newWriter(&smallDisk{}); !errors.Is(err, errDiskFull) {
		t.Errorf("on a full disk: %v", err)
	}
}

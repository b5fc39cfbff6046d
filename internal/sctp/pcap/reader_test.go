package pcap_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"net/netip"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"etwsd/internal/sctp/pcap"
	"etwsd/internal/testkit/codectest"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

func hexOf(format string, values ...any) []byte { return codectest.Hex(fmt.Sprintf(format, values...)) }

func padded(chunk []byte) []byte { return append(chunk, make([]byte, -len(chunk)&3)...) }

// data is a DATA chunk of RFC 9260 3.3.1. Flag 2 begins a message, and 1 ends it.
func data(flags, tsn int, text string) []byte {
	return padded(append(hexOf("00%02x %04x %08x 0000 0000 00000012", flags, 16+len(text), tsn), text...))
}

// iData is that of RFC 8260 2.1. number is the PPID in a first fragment.
func iData(flags, tsn, message, number int, text string) []byte {
	return padded(append(hexOf("40%02x %04x %08x 0000 0000 %08x %08x", flags, 20+len(text), tsn, message, number), text...))
}

func sctp(chunks ...[]byte) []byte {
	packet := slices.Concat(hexOf("1388 8e3c 0000002a 00000000"), slices.Concat(chunks...))
	binary.LittleEndian.PutUint32(packet[8:], crc32.Checksum(packet, crc32.MakeTable(crc32.Castagnoli)))
	return packet
}

func ipv4(protocol, fragment int, payload []byte) []byte {
	return append(hexOf("4500 %04x 0001 %04x 40%02x 0000 0a000001 0a000002", 20+len(payload), fragment, protocol), payload...)
}

func udp(payload []byte) []byte {
	return ipv4(17, 0, append(hexOf("c000 c001 %04x 0000", 8+len(payload)), payload...))
}

func captureOf(link int, frames ...[]byte) []byte {
	file := hexOf("a1b2c3d4 0002 0004 00000000 00000000 0000ffff %08x", link)
	for _, frame := range frames {
		file = slices.Concat(file, hexOf("00000001 00000000 %08x %08x", len(frame), len(frame)), frame)
	}
	return file
}

func readAll(file []byte) (pdus []string, summary pcap.Summary, err error) {
	summary, err = pcap.Read(bytes.NewReader(file), func(m pcap.Message) { pdus = append(pdus, fmt.Sprint(m.PPID, ":", string(m.PDU))) })
	return pdus, summary, err
}

func TestEachWrappingIsRead(t *testing.T) {
	const macs = "020000000002 020000000001"
	packet := sctp(data(3, 1, "a whole message"))
	plain := ipv4(132, 0, packet)
	for name, file := range map[string][]byte{
		"Ethernet, padded": captureOf(1, slices.Concat(hexOf(macs+"0800"), plain, make([]byte, 9))),
		"two VLANs":        captureOf(1, append(hexOf(macs+"88a8 0001 8100 0002 0800"), plain...)),
		"BSD loopback":     captureOf(0, append(hexOf("02000000"), plain...)),
		"Linux cooked":     captureOf(113, append(hexOf("0000 0304 0006 0000000000000000 0800"), plain...)),
		"Linux cooked v2":  captureOf(276, append(hexOf("0800 0000 00000001 0304 00 06 0000000000000000"), plain...)),
		"IPv6":             captureOf(101, append(hexOf("60000000 %04x 8440 %032x %032x", len(packet), 1, 2), packet...)),
		"IP fragments":     captureOf(101, ipv4(132, 3, packet[24:]), ipv4(132, 0x2000, packet[:24])),
		"UDP, at any port": captureOf(101, udp(packet), udp([]byte("some other datagram, long enough"))),
		"bare SCTP":        captureOf(248, packet),
		"srsENB's own":     captureOf(150, []byte("a whole message")),
	} {
		pdus, _, err := readAll(file)
		nt.Must(t, err)
		nt.Equal(t, name, pdus, []string{"18:a whole message"})
	}
}

func TestMessagesAreReassembledAndTakenOnce(t *testing.T) {
	pdus, summary, err := readAll(captureOf(248,
		sctp(hexOf("0300 0010 00000001 00010000 00000000"), data(3, 1, "a"), data(3, 2, "b")), sctp(data(3, 2, "b")),
		sctp(data(1, 5, "e")), sctp(data(2, 3, "c")), sctp(data(0, 4, "d")), sctp(data(0, 4, "d")),
		sctp(iData(2, 6, 1, 18, "f"), iData(3, 7, 2, 18, "h"), iData(1, 8, 1, 1, "g")),
		sctp(data(2, 9, "lost"), data(1, 11, "its middle")), sctp(data(3, 12, "snapped"))[:30],
	))
	nt.Must(t, err)
	nt.Equal(t, "the messages", []any{pdus, summary.Partial, summary.Short}, []any{[]string{"18:a", "18:b", "18:cde", "18:h", "18:fg"}, 1, 1})
}

// ownCaptures is one capture as we write it, and as Wireshark saves it.
func ownCaptures(t *testing.T) map[string][]byte {
	path := filepath.Join(t.TempDir(), "own.pcap")
	writer, err := pcap.Create(path)
	nt.Must(t, err)
	flow := writer.Flow(netip.MustParseAddrPort("[::1]:1"), netip.MustParseAddrPort("[::1]:2"), 18)
	flow.Sent([]byte("one"))
	flow.Received([]byte("two"))
	flow.Sent([]byte("three"))
	nt.Must(t, writer.Close())
	files := map[string][]byte{"ours": []byte(nt.ReadFile(t, path))}
	for _, format := range []string{"pcapng", "nsecpcap"} {
		files[format], err = exec.Command(testenv.Tshark(t), "-r", path, "-F", format, "-w", "-").Output()
		nt.Must(t, err)
	}
	return files
}

func TestACutCaptureIsReadAsFarAsItGoes(t *testing.T) {
	all := []string{"18:one", "18:two", "18:three"}
	for name, file := range ownCaptures(t) {
		quiet := 0
		for length := 4; length <= len(file); length++ {
			pdus, _, err := readAll(file[:length])
			where := fmt.Sprint("cut short after frame ", len(pdus), ", at 20")
			if len(pdus) == 0 {
				where = "cut short before its first frame"
			}
			if err == nil {
				quiet++
			} else if !strings.Contains(err.Error(), where) {
				t.Fatalf("%s, %d octets: %v", name, length, err)
			}
			if !slices.Equal(pdus, all[:len(pdus)]) || length == len(file) && (err != nil || len(pdus) < len(all)) {
				t.Fatalf("%s, %d octets: %q, %v", name, length, pdus, err)
			}
		}
		if quiet > 5 { // only between blocks can a cut not be seen
			t.Errorf("%s: %d cuts went unnoticed", name, quiet)
		}
	}
}

func TestDamageNeverLosesWhatCameBefore(t *testing.T) {
	for name, file := range ownCaptures(t) {
		for at := range file {
			damaged := slices.Clone(file)
			damaged[at] ^= 0xff
			if pdus, _, _ := readAll(damaged); at > bytes.Index(file, []byte("two")) && !slices.Contains(pdus, "18:one") {
				t.Errorf("%s, octet %d: %q", name, at, pdus)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(captureOf(101, udp(sctp(data(2, 1, "a"), data(1, 2, "b"))), ipv4(132, 0x2000, sctp(iData(2, 3, 1, 18, "c")))))
	f.Add(hexOf("0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000 01000000 14000000 f8000000 00000000 14000000"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if pdus, summary, _ := readAll(file); len(pdus) > 0 && summary.Frames == 0 {
			t.Error("messages came from no frame")
		}
	})
}

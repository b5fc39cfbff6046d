package codectest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// CheckWithTshark has an independent dissector read the cases' PDUs. It must
// find the same IEs as ToJSON, and nothing to remark on.
func (c Codec[M]) CheckWithTshark(t *testing.T, ppid int, idField string, tables ...[]Case[M]) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	cases := slices.Concat(tables...)
	// A pcap file of bare SCTP packets, each with one DATA chunk.
	capture := Hex("d4c3b2a1 0200 0400 00000000 00000000 00000400 f8000000")
	for i, test := range cases {
		packet := Hex(fmt.Sprintf("0001 0002 00000001 00000000  0003 %04x %08x 0000 %04x %08x", 16+len(test.PDU), i, i, ppid))
		packet = slices.Concat(packet, test.PDU, make([]byte, -len(test.PDU)&3))
		for _, word := range []int{0, 0, len(packet), len(packet)} {
			capture = binary.LittleEndian.AppendUint32(capture, uint32(word))
		}
		capture = append(capture, packet...)
	}
	tshark := exec.CommandContext(t.Context(), "tshark", "-n", "-r", "-", "-T", "fields", "-e", idField, "-e", "_ws.expert.message")
	tshark.Stdin = bytes.NewReader(capture)
	var complaints bytes.Buffer
	tshark.Stderr = &complaints
	output, err := tshark.Output()
	lines := strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")
	if err != nil || len(lines) != len(cases) {
		t.Fatalf("tshark read %d PDUs of %d: %v\n%s", len(lines), len(cases), err, &complaints)
	}
	for i, test := range cases {
		doc := c.document(t, test.PDU)
		if want := strings.Join(idsIn([]any{doc["ies"], doc["protocolExtensions"]}), ",") + "\t"; lines[i] != want {
			t.Errorf("%s, %s: tshark says %q, want %q", test.Message.Name(), test.Name, lines[i], want)
		}
	}
}

// idsIn lists the ids of IEs, those of nested IEs after their parent's.
func idsIn(node any) (ids []string) {
	switch node := node.(type) {
	case []any:
		for _, item := range node {
			ids = append(ids, idsIn(item)...)
		}
	case map[string]any:
		if id, ok := node["id"]; ok {
			return append([]string{fmt.Sprint(id)}, idsIn(node["value"])...)
		}
		for _, value := range node {
			ids = append(ids, idsIn(value)...)
		}
	}
	return ids
}

package companion

import (
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/internal/ground/earth"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

var small = Message{
	WarningID: 4353, WarningSerial: 0x7050, Type: 0x0380, Text: "津", Timeout: time.Unix(0x60000000, 0).UTC(), Revision: 2, Lean: true,
	Zones: Zones{RelayRangeM: 300, Destination: earth.Outline{Unit: 130, Rings: [][][2]int32{{{-2, 1}, {68, 1}, {-2, 4}}}}},
}

func encode(t testing.TB, message Message) (contents [][]byte) {
	parts, err := Encode(message)
	nt.Must(t, err)
	for _, part := range parts {
		nt.Equal(t, "coding", part.Coding, pws.CodingBinary)
		contents = append(contents, part.Octets)
	}
	return contents
}

// The octets are worked out by hand from docs/reference/wire.md.
func TestFormatVersion2(t *testing.T) {
	body, err := hex.DecodeString("01" + "48" + "026d25" + "01" + "ac02" + "01" + "8201" + "03" + "0203" + "008c01" + "068b01" + "00")
	nt.Must(t, err)
	contents := encode(t, small)
	data, err := pws.DecodeData(contents[0])
	nt.Must(t, err)
	nt.Equal(t, "octets", hex.EncodeToString(data), fmt.Sprintf("02"+"1101"+"7050"+"0380"+"60000000"+"00000002"+"%08x"+"0001"+"0001"+"%x", crc32.ChecksumIEEE(body), body))
	decoded, err := Decode(contents)
	nt.Must(t, err)
	nt.Equal(t, "decoded", decoded, small)
}

// fullest has zones of the most octets.
func fullest(t *testing.T, text string) Message {
	message := small
	message.Text, message.Zones.Forwarding = text, earth.Outline{Unit: 130, Rings: make([][][2]int32, 1)}
	for i := range int32(291) {
		message.Zones.Forwarding.Rings[0] = append(message.Zones.Forwarding.Rings[0], [2]int32{i, i % 2})
	}
	nt.Equal(t, "octets", message.Zones.Destination.Octets()+message.Zones.Forwarding.Octets(), MaxZoneOctets-1)
	return message
}

func TestOnlyALongTextNeedsASecondPart(t *testing.T) {
	for text, parts := range map[string]int{
		"": 1, strings.Repeat("波", 295): 1, strings.Repeat("a", 670): 1,
		strings.Repeat("波", 615): 2, strings.Repeat("é", 1395): 2, strings.Repeat("€", 690): 2,
	} {
		message := fullest(t, text)
		contents := encode(t, message)
		decoded, err := Decode(contents)
		nt.Must(t, err)
		nt.Equal(t, fmt.Sprint("a text of ", len(text)), []any{len(contents), decoded}, []any{parts, message})
	}
	tooLong := fullest(t, "")
	tooLong.Zones.Forwarding.Rings[0] = append(tooLong.Zones.Forwarding.Rings[0], [2]int32{291, 1})
	if _, err := Encode(tooLong); err == nil {
		t.Error("zones of 601 octets were encoded")
	}
}

func TestPartsComeInAnyOrder(t *testing.T) {
	long := fullest(t, strings.Repeat("波", 615))
	contents := encode(t, long)
	slices.Reverse(contents)
	decoded, err := Decode(contents)
	nt.Must(t, err)
	nt.Equal(t, "decoded", decoded, long)
	if _, err := Decode(contents[1:]); err == nil {
		t.Error("a missing part went unnoticed")
	}
	contents[0] = contents[1]
	if _, err := Decode(contents); err == nil {
		t.Error("a repeated part went unnoticed")
	}
}

func FuzzDecode(f *testing.F) {
	data, _ := pws.DecodeData(encode(f, small)[0])
	f.Add(data[headerSize:])
	f.Fuzz(func(t *testing.T, body []byte) {
		head, _ := hex.DecodeString(fmt.Sprintf("02%028x%08x00010001", 0, crc32.ChecksumIEEE(body)))
		content, err := pws.EncodeData(append(head, body...))
		if err != nil {
			return
		}
		if message, err := Decode([][]byte{content.Octets}); err == nil && message.Zones.Destination.Octets()+message.Zones.Forwarding.Octets() > len(body) {
			t.Errorf("%d octets gave %+v", len(body), message)
		}
	})
}

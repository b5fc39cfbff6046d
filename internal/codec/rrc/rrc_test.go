package rrc_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"etwsd/internal/codec/rrc"
	"etwsd/internal/sctp/pcap"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
)

const earthquake, amber = 4352, 4379

// dissect has tshark read the PDUs, and gives these of its RRC fields for each.
func dissect(t *testing.T, pdus []rrc.PDU, fields ...string) (frames [][]string) {
	t.Helper()
	var capture bytes.Buffer
	writer, err := pcap.NewRadioWriter(&capture)
	nt.Must(t, err)
	for _, pdu := range pdus {
		nt.Must(t, writer.Write(time.Unix(0, 0), "test", pdu))
	}
	nt.Must(t, writer.Flush())
	tshark := exec.Command(testenv.Tshark(t), "-r", "-", "-T", "fields", "-e", "_ws.malformed")
	for _, field := range fields {
		tshark.Args = append(tshark.Args, "-e", "lte-rrc."+field)
	}
	tshark.Stdin = &capture
	out, err := tshark.Output()
	nt.Must(t, err)
	for line := range strings.Lines(string(out)) {
		values := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		nt.Equal(t, fmt.Sprint("what is malformed in frame ", len(frames)+1), values[0], "")
		frames = append(frames, values[1:])
	}
	nt.Equal(t, "frames", len(frames), len(pdus))
	return frames
}

func sibsOf(t *testing.T, message rrc.Message) []rrc.PDU {
	t.Helper()
	pdus, err := message.SIBs()
	nt.Must(t, err)
	return pdus
}

// numbered has no two neighbouring segments alike.
func numbered(count int) []byte {
	octets := make([]byte, count)
	for i := range octets {
		octets[i] = byte(i % 251)
	}
	return octets
}

func TestPagingAndPrimary(t *testing.T) {
	etws := rrc.Message{ID: 4353, Serial: 0x7abc, Primary: new(pws.NewWarningType(pws.Tsunami, true, false))}
	pdus := append([]rrc.PDU{etws.Paging(), rrc.Message{ID: amber}.Paging()}, sibsOf(t, etws)...)
	nt.Equal(t, "the fields", dissect(t, pdus, "etws_Indication", "cmas_Indication_r9", "messageIdentifier", "serialNumber", "warningType"), [][]string{
		{"0", "", "", "", ""}, // true is an ENUMERATED's first value
		{"", "0", "", "", ""},
		{"", "", "4353", "7abc", "0300"},
	})
}

func TestSchedule(t *testing.T) {
	var pdus []rrc.PDU
	for _, test := range []struct {
		cell string
		tac  uint16
		sibs []rrc.Kind
	}{{"440-10-268435455", 65535, []rrc.Kind{rrc.SIB10, rrc.SIB11, rrc.SIB12}}, {"310-419-1", 7, nil}} {
		cell, err := pws.ParseCellID(test.cell)
		nt.Must(t, err)
		pdu, err := rrc.Schedule(cell, test.tac, test.sibs)
		nt.Must(t, err)
		pdus = append(pdus, pdu)
	}
	nt.Equal(t, "the fields", dissect(t, pdus, "MCC_MNC_Digit", "trackingAreaCode", "cellIdentity", "SIB_Type", "si_Periodicity", "si_WindowLength"), [][]string{
		{"4,4,0,1,0", "ffff", "fffffff0", "0,7,8,9", "0,0,0,0", "5"}, // sibType3 is 0
		{"3,1,0,4,1,9", "0007", "00000010", "0", "0", "5"},
	})
	_, err := rrc.Schedule(pws.CellID{PLMN: pws.PLMN{0xaa, 0xbb, 0xcc}}, 1, nil)
	nt.Equal(t, "a PLMN of no digits is refused", err != nil, true)
}

func TestTsharkPutsTheSegmentsTogether(t *testing.T) {
	var messages []rrc.Message
	var pdus []rrc.PDU
	for pages := 1; pages <= pws.MaxPages; pages++ {
		content, err := pws.EncodeData(numbered(pages * pws.PageOctets))
		nt.Must(t, err)
		for _, message := range []rrc.Message{{ID: earthquake}, {ID: amber}, {ID: amber, Coordinates: numbered(1)}, {ID: amber, Coordinates: numbered(130)}, {ID: amber, Coordinates: numbered(1024)}} {
			message.Serial, message.Content = pws.Serial(len(messages)), content
			messages, pdus = append(messages, message), append(pdus, sibsOf(t, message)...)
		}
	}
	var fields []string
	for _, field := range []string{"messageIdentifier", "serialNumber", "warningMessageSegmentNumber", "warningMessageSegmentType", "dataCodingScheme", "warningMessageSegment"} {
		fields = append(fields, field, field+"_r9")
	}
	frames := dissect(t, pdus, append(fields, "warningAreaCoordinatesSegment_r15")...)
	for _, message := range messages {
		var content, coordinates string
		count, release := message.Segments(), int(message.ContentSIB()-rrc.SIB11)
		for number, frame := range frames[:count] {
			want := []string{fmt.Sprint(uint16(message.ID)), fmt.Sprintf("%04x", uint16(message.Serial)), fmt.Sprint(number), "0", ""}
			if number == count-1 {
				want[3] = "1"
			}
			if number == 0 {
				want[4] = "44"
			}
			for i := range want {
				nt.Equal(t, fields[2*i+release], frame[2*i+release], want[i])
			}
			content, coordinates = content+frame[10+release], coordinates+frame[12]
		}
		nt.Equal(t, "the content", content, hex.EncodeToString(message.Content.Octets))
		nt.Equal(t, "the coordinates", coordinates, hex.EncodeToString(message.Coordinates))
		frames = frames[count:]
	}
	nt.Equal(t, "frames left", len(frames), 0)
}

func TestEverySIBFitsAndTheRoomIsUsed(t *testing.T) {
	const mostOfS1AP = 9600
	octets := numbered(mostOfS1AP)
	for _, message := range []rrc.Message{{ID: earthquake}, {ID: amber}, {ID: amber, Coordinates: octets[:129]}, {ID: amber, Coordinates: octets[:1024]}} {
		largest := 0
		for size := 1; size <= mostOfS1AP; size += 1 + size/1300*97 {
			message.Content.Octets = octets[:size]
			pdus := sibsOf(t, message)
			nt.Equal(t, "segments", len(pdus), message.Segments())
			for _, pdu := range pdus {
				largest = max(largest, len(pdu.Octets))
			}
		}
		if largest > rrc.MaxOctets || largest < rrc.MaxOctets-1 { // a short length takes one octet less
			t.Errorf("%v with %d octets of coordinates: the largest has %d octets", message.ContentSIB(), len(message.Coordinates), largest)
		}
	}
}

func TestSixtyFourSegmentsAreTheMost(t *testing.T) {
	message := rrc.Message{ID: earthquake, Content: pws.Content{Octets: numbered(64 * 267)}}
	nt.Equal(t, "segments", len(sibsOf(t, message)), rrc.MaxSegments)
	message.Content.Octets = numbered(64*267 + 1)
	_, err := message.SIBs()
	nt.Equal(t, "the error", fmt.Sprint(err), "message 4352 needs 65 segments of sib11, and the limit is 64")
}

func TestSIB11HasNoCoordinates(t *testing.T) {
	plain := rrc.Message{ID: earthquake, Content: pws.Content{Octets: numbered(84)}}
	fenced := plain
	fenced.Coordinates = numbered(500)
	nt.Equal(t, "the SIBs", sibsOf(t, fenced), sibsOf(t, plain))
}

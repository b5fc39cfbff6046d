package s1ap

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

// extendedArea has two cells, of which the first has an unknown extension.
const extendedArea = "007140 00 0001 40 00f110 0001b010 0000 232900 02 1234" + ct.CellHex

func TestUnusualPDUsAreKeptAndReported(t *testing.T) {
	for _, test := range []struct {
		name    string
		pdu     []byte
		unknown []UnknownIE
		shows   string
	}{
		{name: "order", pdu: ct.PDU("002b00", serialHex, idHex), shows: "IE 111 (MessageIdentifier) is out of order"},
		{name: "procedure's criticality", pdu: ct.PDU("002b40", idHex, serialHex), shows: "the procedure has criticality ignore"},
		{name: "IE's criticality", pdu: ct.PDU("002b00", idHex, "007080 7001"), shows: "IE 112 (SerialNumber) has criticality notify"},
		{name: "repeat", pdu: ct.PDU("002b00", idHex, serialHex, "007000 7002"), shows: "IE 112 (SerialNumber) is repeated"},
		{
			name: "unknown IEs", pdu: ct.PDU("002b00", "232800 aa", idHex, "232980 bb", serialHex),
			unknown: []UnknownIE{{ID: 9000, Criticality: Reject, Value: []byte{0xaa}}, {ID: 9001, Criticality: Notify, Value: []byte{0xbb}}},
			shows:   `{"id": 9000, "name": null, "criticality": "reject", "unknown": true, "value": "aa"}`,
		},
		{
			name: "unknown extension", pdu: ct.PDU("002b00", idHex, serialHex, extendedArea),
			unknown: []UnknownIE{{ID: 9001, Criticality: Reject, Value: []byte{0x12, 0x34}}},
			shows:   "IE 9001 is unknown or not understood; its criticality is reject",
		},
		{
			name: "alternative of a later release", pdu: ct.PDU("002b00", idHex, serialHex, "007140 80 01 aa"),
			unknown: []UnknownIE{{ID: 113, Criticality: Ignore, Value: ct.Hex("80 01 aa")}},
			shows:   `"name": "WarningAreaList", "criticality": "ignore", "unknown": true, "value": "8001aa"`,
		},
		{
			name: "extension addition", pdu: ct.PDU("002b00", idHex, serialHex, "007140 20 0000 80 00f110 0007 0280 01 aa"),
			shows: `"tAC": "0007", "extensionAdditions": [null, "aa"]`,
		},
		{name: "standard extension", pdu: ct.PDU("001d00", "004000 00 4001c0 00f110 0000 00e800 01 00"), shows: `"extensionValue": "nbiot"`},
		{name: "name outside the alphabet", pdu: ct.PDU("001d00", "003c40 0100 615f62"), shows: `"value": "a_b", "raw": "0100615f62"`},
		{name: "name beyond the size", pdu: ct.PDU("001d00", "003c40 80 8097"+strings.Repeat("61", 151)), shows: `"value": "aaaa`},
		{name: "empty list", pdu: ct.PDU("201100", "006900 0000 00f110 0000 0001 00 1a", "005740 c8", "00f740 00"), shows: `"value": []`},
		{name: "item's criticality", pdu: ct.PDU("200e00", "005d40 00 005b00 01 00"), shows: `{"id": 91, "criticality": "reject", "value": {}}`},
	} {
		t.Run(test.name, func(t *testing.T) {
			message := tested.RoundTrip(t, test.pdu)
			if got := UnknownIEs(message); !reflect.DeepEqual(got, test.unknown) {
				t.Errorf("the unknown IEs are %v, want %v", got, test.unknown)
			}
			if kill, ok := message.(*KillRequest); ok && (kill.MessageID != 4353 || kill.Serial != 0x7001) {
				t.Errorf("decoded %+v", kill)
			}
			ct.Shows(t, tested.JSON(t, test.pdu), test.shows)
		})
	}
}

func TestEditsOfAnUnusualMessage(t *testing.T) {
	const oddSerial, repeat, unknown = "007040 7001", "007000 7fff", "232840 aa"
	original := ct.PDU("002b40", oddSerial, unknown, idHex, extendedArea, repeat)
	message := tested.RoundTrip(t, original).(*KillRequest)
	for name, test := range map[string]struct {
		edit func(*KillRequest)
		want []string
	}{
		"changed": {func(m *KillRequest) { m.Serial++ }, []string{"007040 7002", unknown, idHex, extendedArea}},
		"removed": {func(m *KillRequest) { m.Area = pws.Area{} }, []string{oddSerial, unknown, idHex, repeat}},
		"new":     {func(m *KillRequest) { m.KillAll = true }, []string{oddSerial, unknown, idHex, extendedArea, repeat, "00bf00 00"}},
		"shortened": {
			func(m *KillRequest) { m.Area.Cells = m.Area.Cells[1:] },
			[]string{oddSerial, unknown, idHex, "007140 00 0000" + ct.CellHex, repeat},
		},
		"added": {
			func(m *KillRequest) { AddUnknownIE(m, UnknownIE{ID: 1, Value: []byte{2}}) },
			[]string{oddSerial, unknown, idHex, extendedArea, repeat, "000100 02"},
		},
	} {
		edited := *message
		test.edit(&edited)
		ct.Same(t, name, ct.PDU("002b40", test.want...))(Encode(&edited))
	}
	ct.Same(t, "the message that was copied", original)(Encode(message))
	if got := HeaderOf(message); got != (Header{ProcedureCode: 43, Criticality: Ignore}) || !slices.Equal(RepeatedIEs(message), []uint16{112}) {
		t.Errorf("the header is %+v, and the repeated IEs are %v", got, RepeatedIEs(message))
	}
}

func TestMissingIEs(t *testing.T) {
	pdu := ct.PDU("001100", "004000"+supportedTAsHex)
	message, err := Decode(pdu)
	ct.Fails(t, err, "s1ap: S1SetupRequest: mandatory IE 59 (Global-ENB-ID) is missing")
	missing, _ := errors.AsType[*MissingIEError](err)
	want := []IEDiagnostic{{Criticality: Reject, ID: 59, Type: Missing}, {Criticality: Ignore, ID: 137, Type: Missing}}
	if missing == nil || missing.ProcedureCode != 17 || missing.Kind != Initiating || !slices.Equal(missing.IEs, want) {
		t.Fatalf("the error is %#v", missing)
	}
	request := message.(*S1SetupRequest)
	if !reflect.DeepEqual(request.SupportedTAs, supportedTAs) {
		t.Errorf("decoded %+v", request)
	}
	ct.Same(t, "Encode", pdu)(Encode(request))
	doc := tested.JSON(t, pdu)
	ct.Shows(t, doc, `"missing": [59, 137]`, "mandatory IE 137 (DefaultPagingDRX) is missing; its criticality is ignore")
	ct.Same(t, "FromJSON", pdu)(FromJSON(doc))

	request.ENB = ct.ENB
	ct.Same(t, "Encode once mended", ct.PDU("001100", "003b00"+ct.ENBHex, "004000"+supportedTAsHex))(Encode(request))
}

func TestMandatoryIEOfALaterReleaseIsMissing(t *testing.T) {
	message, err := Decode(ct.PDU("003340", "00de00 00"+ct.CellHex, "003b00 00 00f110 82 01 aa"))
	ct.Fails(t, err, "mandatory IE 59 (Global-ENB-ID) is missing")
	if enb := message.(*PWSFailureIndication).ENB; enb != (pws.ENBID{}) || len(UnknownIEs(message)) != 1 {
		t.Errorf("the eNB is %v, and the unknown IEs are %v", enb, UnknownIEs(message))
	}
}

func TestUnserved(t *testing.T) {
	paging, private := ct.PDU("000a40", "005040 1234"), ct.Hex("002740 02 abcd")
	tested.Check(t, []testCase{
		{Name: "list of IEs", Message: &Unserved{ProcedureCode: 10, Criticality: Ignore, Value: paging[4:]}, PDU: paging},
		{Name: "anything else", Message: &Unserved{ProcedureCode: 39, Criticality: Ignore, Value: private[4:]}, PDU: private},
	})
	ct.Shows(t, tested.JSON(t, paging), `"message": null, "procedureCode": 10, "kind": "initiatingMessage", "criticality": "ignore", "unserved": true`, `"id": 80`)
	ct.Shows(t, tested.JSON(t, private), `"unserved": true, "value": "abcd"`)
}

// The IE's length and the message's each pass every boundary at some size.
func TestFragmentBoundaries(t *testing.T) {
	for _, boundary := range []int{128, 16384, 32768, 65536, 81920} {
		for size := boundary - 14; size <= boundary+1; size++ {
			message := &ErrorIndication{}
			AddUnknownIE(message, UnknownIE{ID: 9000, Criticality: Ignore, Value: bytes.Repeat([]byte{0xc1, 0, 0x80}, size)[:size]})
			pdu, err := Encode(message)
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(tested.RoundTrip(t, pdu), Message(message)) {
				t.Errorf("an IE of %d octets came back changed", size)
			}
		}
	}
}

func TestAreaOfExactlyOneFragment(t *testing.T) {
	pdu, err := Encode(&KillRequest{Area: pws.Area{Cells: ct.Cells(2340)}}) // 4 + 7 × 2,340 = 16,384
	if err != nil {
		t.Fatal(err)
	}
	if start := ct.Hex("002b00 c1 000003 006f00020000 007000020000 007140 c1 00 0923"); !bytes.HasPrefix(pdu, start) {
		t.Errorf("the PDU begins %.30x, want %x", pdu, start)
	}
	if end := ct.Hex("44f001 00923010 00"); !bytes.HasSuffix(pdu, end) {
		t.Errorf("the PDU ends %x, want the last cell and an empty piece, %x", pdu[len(pdu)-len(end):], end)
	}
	if got := tested.RoundTrip(t, pdu).(*KillRequest).Area.Cells; !slices.Equal(got, ct.Cells(2340)) {
		t.Errorf("%d cells came back, or other ones", len(got))
	}
}

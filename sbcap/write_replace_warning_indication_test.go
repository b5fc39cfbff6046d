package sbcap

import (
	"reflect"
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var writeReplaceWarningIndicationCases = []testCase{
	{
		Name:    "no list",
		Message: &WriteReplaceWarningIndication{MessageID: 4353, Serial: 0x7001, Scheduled: &pws.AreaReport{}},
		PDU:     ct.PDU("000340", idHex, serialHex, "001700 00"),
	},
	{
		Name:    "every list",
		Message: &WriteReplaceWarningIndication{MessageID: 4353, Serial: 0x7001, Scheduled: ct.Report(0)},
		PDU: ct.PDU("000340", idHex, serialHex,
			"001700 70 0000"+ct.CellHex+"0000"+ct.TAIHex+"0000"+ct.CellHex+"0000 00 000009 0000"+ct.CellHex),
	},
	{
		Name:    "an eNB with no area list",
		Message: &WriteReplaceWarningIndication{MessageID: 4352, Serial: 0x7000, EmptyENBs: []pws.ENBID{{PLMN: ct.PLMN, ID: 3}}},
		PDU:     ct.Hex("0003401e400002000500021100000b000270000000001d4009000000f11000000030"),
	},
}

func TestWriteReplaceWarningIndication(t *testing.T) {
	tested.Check(t, writeReplaceWarningIndicationCases)
}

func TestEmptyAreaListAmongTheIEs(t *testing.T) {
	pdu := ct.PDU("000340", idHex, serialHex, "001d40 00"+ct.ENBHex)
	message := tested.RoundTrip(t, pdu).(*WriteReplaceWarningIndication)
	if !reflect.DeepEqual(message.EmptyENBs, []pws.ENBID{ct.ENB}) {
		t.Errorf("the eNBs are %v", message.EmptyENBs)
	}
	ct.Shows(t, tested.JSON(t, pdu), "IE 29 (Broadcast-Empty-Area-List) belongs in protocolExtensions")

	message.EmptyENBs[0].ID = 3
	ct.Same(t, "Encode after an edit", ct.Hex("000340 1e 40 0002 000500 02 1101 000b00 02 7001 0000 001d40 09 00 00 00f110 00 000030"))(Encode(message))
}

func TestEmptyAreaListBesideAnUnknownExtension(t *testing.T) {
	const ies, unknown = " 40 0002 000500 02 1101 000b00 02 7001 ", " 232840 01 00 "
	pdu := ct.Hex("000340 23" + ies + "0001" + unknown + "001d40 09 00" + ct.ENBHex)
	message := tested.RoundTrip(t, pdu).(*WriteReplaceWarningIndication)
	if len(message.EmptyENBs) != 1 || len(UnknownIEs(message)) != 1 {
		t.Errorf("the eNBs are %v, and the unknown IEs %v", message.EmptyENBs, UnknownIEs(message))
	}
	ct.Shows(t, tested.JSON(t, pdu), `"extensionValue": [{"pLMNidentity": "00f110"`)

	message.EmptyENBs = nil
	ct.Same(t, "Encode without the list", ct.Hex("000340 16"+ies+"0000"+unknown))(Encode(message))
}

func TestABrokenEmptyAreaListCostsOnlyItself(t *testing.T) {
	pdu := ct.Hex("000340 17 40 0002 000500 02 1101 000b00 02 7001 0000 001d40 02 0000")
	message := tested.RoundTrip(t, pdu).(*WriteReplaceWarningIndication)
	if message.EmptyENBs != nil || len(UnknownIEs(message)) != 1 {
		t.Errorf("the eNBs are %v, and the unknown IEs %v", message.EmptyENBs, UnknownIEs(message))
	}
}

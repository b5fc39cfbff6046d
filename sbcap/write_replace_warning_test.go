package sbcap

import (
	"strings"
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var writeReplaceWarningCases = []testCase{
	{
		Name:    "least request",
		Message: &WriteReplaceWarningRequest{MessageID: 4353, Serial: 0x7001, Broadcasts: 1},
		PDU:     ct.PDU("000000", idHex, serialHex, "000a00 0000", "000700 0001"),
	},
	{
		Name: "every IE",
		Message: &WriteReplaceWarningRequest{
			MessageID: 4353, Serial: 0x7001, TAIs: []pws.TAI{ct.TAI}, Area: pws.Area{Cells: []pws.CellID{ct.Cell}},
			RepetitionPeriod: 4096, ExtendedRepetitionPeriod: 131071, Broadcasts: 3,
			WarningType: new(pws.NewWarningType(pws.Tsunami, true, true)), SecurityInfo: make([]byte, 50),
			DataCodingScheme: new(pws.CodingUCS2), Content: ct.Hex(ct.PageHex), Concurrent: true, Coordinates: []byte{4, 5},
			OMCID: []byte("om"), SendIndication: true, ENB: new(ct.ENB),
		},
		PDU: ct.PDU("000000", idHex, serialHex, "000e00 0000"+ct.TAIHex, "000f40 00 0000"+ct.CellHex,
			"000a00 1000", "001500 80 01efff", "000700 0003", "001240 0380", "001140"+strings.Repeat("00", 50), "000340 48",
			"001040 0053"+ct.PageHex, "001340 08 6f6d", "001400 00", "001840 00", "001c40"+ct.ENBHex, "002e40 0001 0405"),
	},
	{
		Name:    "accepted",
		Message: &WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x7001},
		PDU:     ct.PDU("200000", idHex, serialHex, "000100 00"),
	},
	{
		Name: "refused",
		Message: &WriteReplaceWarningResponse{
			MessageID: 4353, Serial: 0x7001, Cause: CauseTrackingAreaNotValid, Diagnostics: diagnostics, UnknownTAIs: []pws.TAI{ct.TAI},
		},
		PDU: ct.PDU("200000", idHex, serialHex, "000100 04", diagnosticsHex, "001640 0000"+ct.TAIHex),
	},
}

func TestWriteReplaceWarning(t *testing.T) { tested.Check(t, writeReplaceWarningCases) }

func warningFor(cells int) Message {
	return &WriteReplaceWarningRequest{
		MessageID: 4353, Serial: 0x7001, TAIs: []pws.TAI{ct.TAI}, Area: pws.Area{Cells: ct.Cells(cells)}, RepetitionPeriod: 5, Broadcasts: 3,
		WarningType:      new(pws.NewWarningType(pws.Tsunami, true, true)),
		DataCodingScheme: new(pws.CodingUCS2), Content: make([]byte, 1+2*(pws.PageOctets+1)),
	}
}

func BenchmarkWriteReplaceWarning(b *testing.B) { tested.Benchmark(b, warningFor) }

package s1ap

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
		PDU:     ct.PDU("002400", idHex, serialHex, "007200 0000", "007300 0001"),
	},
	{
		Name: "every IE",
		Message: &WriteReplaceWarningRequest{
			MessageID: 4353, Serial: 0x7001, Area: pws.Area{Cells: []pws.CellID{ct.Cell}},
			RepetitionPeriod: 4095, ExtendedRepetitionPeriod: 131071, Broadcasts: 3,
			WarningType: new(pws.NewWarningType(pws.Tsunami, true, true)), SecurityInfo: make([]byte, 50),
			DataCodingScheme: new(pws.CodingUCS2), Content: ct.Hex(ct.PageHex), Concurrent: true, Coordinates: []byte{4, 5},
		},
		PDU: ct.PDU("002400", idHex, serialHex, "007140 00 0000"+ct.CellHex,
			"007200 0fff", "009000 80 01efff", "007300 0003", "007440 0380", "007540"+strings.Repeat("00", 50),
			"007640 48", "007740 0053"+ct.PageHex, "008e00 00", "011e40 0001 0405"),
	},
	{
		Name:    "response without cells",
		Message: &WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x7001, Diagnostics: diagnostics},
		PDU:     ct.PDU("202400", idHex, serialHex, diagnosticsHex),
	},
	{
		Name:    "response by cell",
		Message: &WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x7001, Completed: &pws.AreaReport{Cells: ct.Report(0).Cells}},
		PDU:     ct.PDU("202400", idHex, serialHex, "007840 00 0000"+ct.CellHex),
	},
	{
		Name:    "response by tracking area",
		Message: &WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x7001, Completed: &pws.AreaReport{TAIs: ct.Report(0).TAIs}},
		PDU:     ct.PDU("202400", idHex, serialHex, "007840 20 0000"+ct.TAIHex+"0000"+ct.CellHex),
	},
	{
		Name:    "response by emergency area",
		Message: &WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x7001, Completed: &pws.AreaReport{EAIs: ct.Report(0).EAIs}},
		PDU:     ct.PDU("202400", idHex, serialHex, "007840 40 0000 00 000009 0000"+ct.CellHex),
	},
}

func TestWriteReplaceWarning(t *testing.T) { tested.Check(t, writeReplaceWarningCases) }

func warningFor(cells int) Message {
	return &WriteReplaceWarningRequest{
		MessageID: 4353, Serial: 0x7001, Area: pws.Area{Cells: ct.Cells(cells)}, RepetitionPeriod: 5, Broadcasts: 3,
		WarningType:      new(pws.NewWarningType(pws.Tsunami, true, true)),
		DataCodingScheme: new(pws.CodingUCS2), Content: make([]byte, 1+2*(pws.PageOctets+1)),
	}
}

func BenchmarkWriteReplaceWarning(b *testing.B) { tested.Benchmark(b, warningFor) }

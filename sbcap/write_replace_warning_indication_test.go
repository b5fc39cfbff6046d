package sbcap

import (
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
		Message: &WriteReplaceWarningIndication{MessageID: 4353, Serial: 0x7001, Scheduled: ct.Report(0), EmptyENBs: []pws.ENBID{ct.ENB}},
		PDU: ct.PDU("000340", idHex, serialHex,
			"001700 70 0000"+ct.CellHex+"0000"+ct.TAIHex+"0000"+ct.CellHex+"0000 00 000009 0000"+ct.CellHex, "001d40 00"+ct.ENBHex),
	},
}

func TestWriteReplaceWarningIndication(t *testing.T) {
	tested.Check(t, writeReplaceWarningIndicationCases)
}

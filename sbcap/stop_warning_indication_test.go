package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var stopWarningIndicationCases = []testCase{
	{
		Name:    "no report",
		Message: &StopWarningIndication{MessageID: 4353, Serial: 0x7001},
		PDU:     ct.PDU("000440", idHex, serialHex),
	},
	{
		Name:    "every list",
		Message: &StopWarningIndication{MessageID: 4353, Serial: 0x7001, Cancelled: ct.Report(3), EmptyENBs: []pws.ENBID{ct.ENB}},
		PDU: ct.PDU("000440", idHex, serialHex,
			"001900 70 0000"+ct.CellHex+"0003 0000"+ct.TAIHex+"0000"+ct.CellHex+"0003 0000 00 000009 0000"+ct.CellHex+"0003",
			"001d40 00"+ct.ENBHex),
	},
}

func TestStopWarningIndication(t *testing.T) { tested.Check(t, stopWarningIndicationCases) }

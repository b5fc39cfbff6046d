package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var pwsRestartIndicationCases = []testCase{
	{
		Name:    "every IE",
		Message: &PWSRestartIndication{Cells: []pws.CellID{ct.Cell}, ENB: ct.ENB, TAIs: []pws.TAI{ct.TAI}, EAIs: []pws.EAI{9}},
		PDU:     ct.PDU("000540", "001e00 00"+ct.CellHex, "001c00"+ct.ENBHex, "001f00 0000"+ct.TAIHex, "002000 00 000009"),
	},
}

func TestPWSRestartIndication(t *testing.T) { tested.Check(t, pwsRestartIndicationCases) }

package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var pwsRestartIndicationCases = []testCase{
	{
		Name:    "every IE",
		Message: &PWSRestartIndication{Cells: []pws.CellID{ct.Cell}, ENB: ct.ENB, TAIs: []pws.TAI{ct.TAI}, EAIs: []pws.EAI{9}},
		PDU:     ct.PDU("003140", "00b600 00"+ct.CellHex, "003b00"+ct.ENBHex, "00bc00 0000"+ct.TAIHex, "00be00 00 000009"),
	},
}

func TestPWSRestartIndication(t *testing.T) { tested.Check(t, pwsRestartIndicationCases) }

package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var pwsFailureIndicationCases = []testCase{
	{
		Name:    "two cells",
		Message: &PWSFailureIndication{Cells: []pws.CellID{ct.Cell, ct.ENB.Cell(2)}, ENB: ct.ENB},
		PDU:     ct.PDU("000640", "002100 01"+ct.CellHex+"00f110 0001b020", "001c00"+ct.ENBHex),
	},
}

func TestPWSFailureIndication(t *testing.T) { tested.Check(t, pwsFailureIndicationCases) }

package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

var errorIndicationCases = []testCase{
	{
		Name:    "no IE",
		Message: &ErrorIndication{},
		PDU:     ct.PDU("000240"),
	},
	{
		Name:    "every IE",
		Message: &ErrorIndication{Cause: new(CauseTransferSyntaxError), Diagnostics: diagnostics},
		PDU:     ct.PDU("000240", "000140 0d", diagnosticsHex),
	},
}

func TestErrorIndication(t *testing.T) { tested.Check(t, errorIndicationCases) }

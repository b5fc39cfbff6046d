package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

var errorIndicationCases = []testCase{
	{
		Name:    "no IE",
		Message: &ErrorIndication{},
		PDU:     ct.PDU("000f40"),
	},
	{
		Name: "every IE",
		Message: &ErrorIndication{
			MMEUEID: new(uint32(0xffffffff)), ENBUEID: new(uint32(0)), Cause: new(CauseSemanticError),
			Diagnostics: diagnostics, STMSI: &STMSI{MMECode: 0x1a, MTMSI: 0x01020304},
		},
		PDU: ct.PDU("000f40", "000040 c0 ffffffff", "000840 00 00", "000240 34", diagnosticsHex, "006040 0680 01020304"),
	},
}

func TestErrorIndication(t *testing.T) { tested.Check(t, errorIndicationCases) }

package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var stopWarningCases = []testCase{
	{
		Name: "every IE",
		Message: &StopWarningRequest{
			MessageID: 4353, Serial: 0x7001, TAIs: []pws.TAI{ct.TAI}, Area: pws.Area{EAIs: []pws.EAI{9}}, OMCID: []byte("om"), SendIndication: true, StopAll: true,
		},
		PDU: ct.PDU("000100", idHex, serialHex, "000e00 0000"+ct.TAIHex, "000f40 40 0000 000009", "001340 08 6f6d", "001a40 00", "001b00 00"),
	},
	{
		Name:    "in a tracking area",
		Message: &StopWarningRequest{MessageID: 4353, Serial: 0x7001, Area: pws.Area{TAIs: []pws.TAI{ct.TAI}}, SendIndication: true},
		PDU:     ct.PDU("000100", idHex, serialHex, "000f40 20 0000"+ct.TAIHex, "001a40 00"),
	},
	{
		Name: "response",
		Message: &StopWarningResponse{
			MessageID: 4353, Serial: 0x7001, Cause: CauseValidMessageNotIdentified, Diagnostics: diagnostics, UnknownTAIs: []pws.TAI{ct.TAI},
		},
		PDU: ct.PDU("200100", idHex, serialHex, "000100 03", diagnosticsHex, "001640 0000"+ct.TAIHex),
	},
}

func TestStopWarning(t *testing.T) { tested.Check(t, stopWarningCases) }

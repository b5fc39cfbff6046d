package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

var resetCases = []testCase{
	{
		Name:    "whole interface",
		Message: &Reset{Cause: CauseOMIntervention},
		PDU:     ct.PDU("000e00", "000240 43", "005c00 00"),
	},
	{
		Name:    "partial",
		Message: &Reset{Cause: CauseMiscUnspecified, Connections: []UEConnection{{MMEUEID: new(uint32(5)), ENBUEID: new(uint32(0x102))}, {}}},
		PDU:     ct.PDU("000e00", "000240 44", "005c00 40 01 005b00 05 6005400102 005b00 01 00"),
	},
	{
		Name:    "acknowledge",
		Message: &ResetAcknowledge{Connections: []UEConnection{{MMEUEID: new(uint32(5)), ENBUEID: new(uint32(0x102))}, {}}, Diagnostics: diagnostics},
		PDU:     ct.PDU("200e00", "005d40 01 005b40 05 6005400102 005b40 01 00", diagnosticsHex),
	},
}

func TestReset(t *testing.T) { tested.Check(t, resetCases) }

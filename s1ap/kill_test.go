package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var killCases = []testCase{
	{
		Name:    "all, in a tracking area",
		Message: &KillRequest{MessageID: 4353, Serial: 0x7001, Area: pws.Area{TAIs: []pws.TAI{ct.TAI}}, KillAll: true},
		PDU:     ct.PDU("002b00", idHex, serialHex, "007140 20 0000"+ct.TAIHex, "00bf00 00"),
	},
	{
		Name:    "in an emergency area",
		Message: &KillRequest{MessageID: 4353, Serial: 0x7001, Area: pws.Area{EAIs: []pws.EAI{9}}},
		PDU:     ct.PDU("002b00", idHex, serialHex, "007140 40 0000 000009"),
	},
	{
		Name:    "response by cell",
		Message: &KillResponse{MessageID: 4353, Serial: 0x7001, Cancelled: &pws.AreaReport{Cells: ct.Report(3).Cells}, Diagnostics: diagnostics},
		PDU:     ct.PDU("202b00", idHex, serialHex, "008d40 00 0000"+ct.CellHex+"0003", diagnosticsHex),
	},
	{
		Name:    "response by tracking area",
		Message: &KillResponse{MessageID: 4353, Serial: 0x7001, Cancelled: &pws.AreaReport{TAIs: ct.Report(3).TAIs}},
		PDU:     ct.PDU("202b00", idHex, serialHex, "008d40 20 0000"+ct.TAIHex+"0000"+ct.CellHex+"0003"),
	},
	{
		Name:    "response by emergency area",
		Message: &KillResponse{MessageID: 4353, Serial: 0x7001, Cancelled: &pws.AreaReport{EAIs: ct.Report(3).EAIs}},
		PDU:     ct.PDU("202b00", idHex, serialHex, "008d40 40 0000 00 000009 0000"+ct.CellHex+"0003"),
	},
}

func TestKill(t *testing.T) { tested.Check(t, killCases) }

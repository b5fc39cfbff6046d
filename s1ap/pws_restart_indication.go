package s1ap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// PWSRestartIndication names cells that are back and hold no warnings
// (TS 36.413 9.1.13.5).
type PWSRestartIndication struct {
	Cells []pws.CellID // 1 to 256
	ENB   pws.ENBID
	TAIs  []pws.TAI // 1 to 2,048
	EAIs  []pws.EAI // up to 256

	kept
}

// Name implements [Message].
func (*PWSRestartIndication) Name() string { return "PWSRestartIndication" }

var pwsRestartIndication = pdu.Define(procedurePWSRestartIndication, Initiating, Ignore, pdu.Plain,
	pdu.Mandatory(ieRestartedCells, Reject, func(m *PWSRestartIndication) *[]pws.CellID { return &m.Cells }),
	pdu.Mandatory(ieENB, Reject, func(m *PWSRestartIndication) *pws.ENBID { return &m.ENB }),
	pdu.Mandatory(ieRestartTAIs, Reject, func(m *PWSRestartIndication) *[]pws.TAI { return &m.TAIs }),
	pdu.Optional(ieRestartEAIs, Reject, func(m *PWSRestartIndication) *[]pws.EAI { return &m.EAIs }),
)

package s1ap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// PWSFailureIndication names cells that cannot broadcast (TS 36.413 9.1.13.6).
type PWSFailureIndication struct {
	Cells []pws.CellID // 1 to 256
	ENB   pws.ENBID

	kept
}

// Name implements [Message].
func (*PWSFailureIndication) Name() string { return "PWSFailureIndication" }

var pwsFailureIndication = pdu.Define(procedurePWSFailureIndication, Initiating, Ignore, pdu.Plain,
	pdu.Mandatory(ieFailedCells, Reject, func(m *PWSFailureIndication) *[]pws.CellID { return &m.Cells }),
	pdu.Mandatory(ieENB, Reject, func(m *PWSFailureIndication) *pws.ENBID { return &m.ENB }),
)

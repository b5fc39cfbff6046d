package sbcap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// PWSFailureIndication names cells that cannot broadcast (TS 29.168 4.3.4.2.8).
type PWSFailureIndication struct {
	Cells []pws.CellID // 1 to 256
	ENB   pws.ENBID

	kept
}

// Name implements [Message].
func (*PWSFailureIndication) Name() string { return "PWS-Failure-Indication" }

var pwsFailureIndication = pdu.Define(procedurePWSFailureIndication, Initiating, Ignore, pdu.WithExtensions,
	pdu.Mandatory(ieFailedCells, Reject, func(m *PWSFailureIndication) *[]pws.CellID { return &m.Cells }),
	pdu.Mandatory(ieENB, Reject, func(m *PWSFailureIndication) *pws.ENBID { return &m.ENB }),
)

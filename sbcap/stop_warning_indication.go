package sbcap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// StopWarningIndication reports where a broadcast was stopped (TS 29.168 4.3.4.2.6).
type StopWarningIndication struct {
	MessageID pws.MessageID
	Serial    pws.Serial
	Cancelled *pws.AreaReport
	EmptyENBs []pws.ENBID // up to 256

	kept
}

// Name implements [Message].
func (*StopWarningIndication) Name() string { return "Stop-Warning-Indication" }

var stopWarningIndication = pdu.Define(procedureStopWarningIndication, Initiating, Ignore, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *StopWarningIndication) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *StopWarningIndication) *pws.Serial { return &m.Serial }),
	pdu.OptionalPointer(ieCancelled, Reject, func(m *StopWarningIndication) **pws.AreaReport { return &m.Cancelled }),
	pdu.Optional(ieEmptyENBs, Ignore, func(m *StopWarningIndication) *[]pws.ENBID { return &m.EmptyENBs }),
)

package sbcap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// StopWarningRequest ends a broadcast (TS 29.168 4.3.4.2.3).
type StopWarningRequest struct {
	MessageID      pws.MessageID
	Serial         pws.Serial
	TAIs           []pws.TAI
	Area           pws.Area
	OMCID          []byte // up to 20 octets
	SendIndication bool
	StopAll        bool

	kept
}

// Name implements [Message].
func (*StopWarningRequest) Name() string { return "Stop-Warning-Request" }

var stopWarningRequest = pdu.Define(procedureStopWarning, Initiating, Reject, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *StopWarningRequest) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *StopWarningRequest) *pws.Serial { return &m.Serial }),
	pdu.Optional(ieTAIs, Reject, func(m *StopWarningRequest) *[]pws.TAI { return &m.TAIs }),
	pdu.Optional(ieArea, Ignore, func(m *StopWarningRequest) *pws.Area { return &m.Area }),
	pdu.Optional(ieOMCID, Ignore, func(m *StopWarningRequest) *[]byte { return &m.OMCID }),
	pdu.Optional(ieSendStopIndication, Ignore, func(m *StopWarningRequest) *bool { return &m.SendIndication }),
	pdu.Optional(ieStopAll, Reject, func(m *StopWarningRequest) *bool { return &m.StopAll }),
)

// StopWarningResponse accepts or refuses a request (TS 29.168 4.3.4.2.4).
type StopWarningResponse struct {
	MessageID   pws.MessageID
	Serial      pws.Serial
	Cause       Cause
	Diagnostics *CriticalityDiagnostics
	UnknownTAIs []pws.TAI

	kept
}

// Name implements [Message].
func (*StopWarningResponse) Name() string { return "Stop-Warning-Response" }

var stopWarningResponse = pdu.Define(procedureStopWarning, Successful, Reject, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *StopWarningResponse) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *StopWarningResponse) *pws.Serial { return &m.Serial }),
	pdu.Mandatory(ieCause, Reject, func(m *StopWarningResponse) *Cause { return &m.Cause }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *StopWarningResponse) **CriticalityDiagnostics { return &m.Diagnostics }),
	pdu.Optional(ieUnknownTAIs, Ignore, func(m *StopWarningResponse) *[]pws.TAI { return &m.UnknownTAIs }),
)

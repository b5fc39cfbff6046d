package s1ap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// KillRequest ends a broadcast (TS 36.413 9.1.13.3).
type KillRequest struct {
	MessageID pws.MessageID
	Serial    pws.Serial
	Area      pws.Area
	KillAll   bool

	kept
}

// Name implements [Message].
func (*KillRequest) Name() string { return "KillRequest" }

var killRequest = pdu.Define(procedureKill, Initiating, Reject, pdu.Plain,
	pdu.Mandatory(ieMessageID, Reject, func(m *KillRequest) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *KillRequest) *pws.Serial { return &m.Serial }),
	pdu.Optional(ieArea, Ignore, func(m *KillRequest) *pws.Area { return &m.Area }),
	pdu.Optional(ieKillAll, Reject, func(m *KillRequest) *bool { return &m.KillAll }),
)

// KillResponse says where the broadcast ended (TS 36.413 9.1.13.4).
type KillResponse struct {
	MessageID   pws.MessageID
	Serial      pws.Serial
	Cancelled   *pws.AreaReport // exactly one of its lists
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*KillResponse) Name() string { return "KillResponse" }

var killResponse = pdu.Define(procedureKill, Successful, Reject, pdu.Plain,
	pdu.Mandatory(ieMessageID, Reject, func(m *KillResponse) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *KillResponse) *pws.Serial { return &m.Serial }),
	pdu.OptionalPointer(ieCancelled, Ignore, func(m *KillResponse) **pws.AreaReport { return &m.Cancelled }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *KillResponse) **CriticalityDiagnostics { return &m.Diagnostics }),
)

package s1ap

import "etwsd/internal/codec/pdu"

// Reset releases the connections of UEs (TS 36.413 9.1.8.1).
type Reset struct {
	Cause       Cause
	Connections []UEConnection // up to 256; none means the whole interface

	kept
}

// Name implements [Message].
func (*Reset) Name() string { return "Reset" }

var reset = pdu.Define(procedureReset, Initiating, Reject, pdu.Plain,
	pdu.Mandatory(ieCause, Ignore, func(m *Reset) *Cause { return &m.Cause }),
	pdu.Mandatory(ieResetType, Reject, func(m *Reset) *[]UEConnection { return &m.Connections }),
)

// ResetAcknowledge confirms a Reset (TS 36.413 9.1.8.2).
type ResetAcknowledge struct {
	Connections []UEConnection // those of a partial Reset
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*ResetAcknowledge) Name() string { return "ResetAcknowledge" }

var resetAcknowledge = pdu.Define(procedureReset, Successful, Reject, pdu.Plain,
	pdu.Optional(ieResetConnections, Ignore, func(m *ResetAcknowledge) *[]UEConnection { return &m.Connections }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *ResetAcknowledge) **CriticalityDiagnostics { return &m.Diagnostics }),
)

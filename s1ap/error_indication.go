package s1ap

import "etwsd/internal/codec/pdu"

// ErrorIndication reports an error that no response can carry (TS 36.413 9.1.8.3).
type ErrorIndication struct {
	MMEUEID     *uint32
	ENBUEID     *uint32 // 24 bits
	Cause       *Cause
	Diagnostics *CriticalityDiagnostics
	STMSI       *STMSI

	kept
}

// Name implements [Message].
func (*ErrorIndication) Name() string { return "ErrorIndication" }

var errorIndication = pdu.Define(procedureErrorIndication, Initiating, Ignore, pdu.Plain,
	pdu.OptionalPointer(ieMMEUEID, Ignore, func(m *ErrorIndication) **uint32 { return &m.MMEUEID }),
	pdu.OptionalPointer(ieENBUEID, Ignore, func(m *ErrorIndication) **uint32 { return &m.ENBUEID }),
	pdu.OptionalPointer(ieCause, Ignore, func(m *ErrorIndication) **Cause { return &m.Cause }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *ErrorIndication) **CriticalityDiagnostics { return &m.Diagnostics }),
	pdu.OptionalPointer(ieSTMSI, Ignore, func(m *ErrorIndication) **STMSI { return &m.STMSI }),
)

package sbcap

import "etwsd/internal/codec/pdu"

// ErrorIndication reports an error that no response can carry (TS 29.168 4.3.3B).
type ErrorIndication struct {
	Cause       *Cause
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*ErrorIndication) Name() string { return "Error-Indication" }

var errorIndication = pdu.Define(procedureErrorIndication, Initiating, Ignore, pdu.Plain,
	pdu.OptionalPointer(ieCause, Ignore, func(m *ErrorIndication) **Cause { return &m.Cause }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *ErrorIndication) **CriticalityDiagnostics { return &m.Diagnostics }),
)

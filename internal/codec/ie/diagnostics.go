package ie

import (
	"math"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/pdu"
)

const maxErrors = 256

// Diagnostics is Criticality Diagnostics (TS 36.413 9.2.1.21), given the
// identifiers of TriggeringMessage and the name of the list of IEs.
func Diagnostics(triggers, listName string) asn.Type[pdu.CriticalityDiagnostics] {
	type whole = pdu.CriticalityDiagnostics
	criticality := asn.Enumerated[asn.Criticality](asn.CriticalityNames)
	item := asn.Sequence(asn.Usual,
		asn.Part("iECriticality", criticality, func(d *pdu.IEDiagnostic) *asn.Criticality { return &d.Criticality }),
		asn.Part("iE-ID", asn.Integer[uint16](0, math.MaxUint16), func(d *pdu.IEDiagnostic) *uint16 { return &d.ID }),
		asn.Part("typeOfError", asn.Enumerated[pdu.ErrorType](pdu.ErrorTypeNames), func(d *pdu.IEDiagnostic) *pdu.ErrorType { return &d.Type }),
	)
	code := asn.Integer[uint8](0, math.MaxUint8)
	trigger := asn.Enumerated[pdu.Kind](asn.Enumeration(triggers))
	return asn.Sequence(asn.Usual,
		asn.OptionalPart("procedureCode", asn.Pointer(code), func(d *whole) **uint8 { return &d.ProcedureCode }),
		asn.OptionalPart("triggeringMessage", asn.Pointer(trigger), func(d *whole) **pdu.Kind { return &d.TriggeringMessage }),
		asn.OptionalPart("procedureCriticality", asn.Pointer(criticality), func(d *whole) **asn.Criticality { return &d.ProcedureCriticality }),
		asn.OptionalPart(listName, asn.List(item, 1, maxErrors), func(d *whole) *[]pdu.IEDiagnostic { return &d.IEs }),
	)
}

package pdu

import (
	"fmt"
	"strings"

	"etwsd/internal/codec/asn"
)

// ErrorType says what is wrong with an IE.
type ErrorType uint8

// The types of error, by their value on the wire.
const (
	NotUnderstood ErrorType = iota
	Missing
)

// ErrorTypeNames are the ASN.1 identifiers of TypeOfError.
var ErrorTypeNames = asn.Enumeration("not-understood missing ...")

func (t ErrorType) String() string { return ErrorTypeNames.Of(uint8(t)) }

// IEDiagnostic names an IE that was missing or not understood.
type IEDiagnostic struct {
	Criticality asn.Criticality
	ID          uint16
	Type        ErrorType
}

// CriticalityDiagnostics tells a sender which parts of its message were missing
// or not understood (TS 36.413 9.2.1.21).
type CriticalityDiagnostics struct {
	ProcedureCode        *uint8
	TriggeringMessage    *Kind
	ProcedureCriticality *asn.Criticality
	IEs                  []IEDiagnostic // at most 256
}

// MissingIEError reports a message that lacks mandatory IEs (TS 36.413 10.3.5).
type MissingIEError struct {
	ProcedureCode uint8
	Kind          Kind
	Criticality   asn.Criticality // of the procedure
	IEs           []IEDiagnostic

	names map[uint16]string
}

func (e *MissingIEError) Error() string {
	findings := make([]string, len(e.IEs))
	for i, ie := range e.IEs {
		findings[i] = e.describe(ie)
	}
	return strings.Join(findings, "; ")
}

func (e *MissingIEError) describe(ie IEDiagnostic) string {
	return fmt.Sprintf("mandatory IE %d (%s) is missing; its criticality is %s", ie.ID, e.names[ie.ID], ie.Criticality)
}

func (e *MissingIEError) add(missing asn.FieldType) {
	if e.names == nil {
		e.names = make(map[uint16]string)
	}
	e.names[missing.ID] = missing.Name
	e.IEs = append(e.IEs, IEDiagnostic{missing.Criticality, missing.ID, Missing})
}

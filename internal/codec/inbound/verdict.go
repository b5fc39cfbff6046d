// Package inbound decodes what a peer sent and decides what a node must do about
// unknown, missing, repeated and misordered IEs and unknown procedures
// (TS 36.413 clause 10, TS 29.168 4.5).
package inbound

import (
	"errors"
	"fmt"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/pdu"
)

const maxDiagnosedIEs = 256

var errMisordered = errors.New("its IEs are out of order")

// Verdict is what to do with one PDU. Any of its fields may be nil.
type Verdict[Message any] struct {
	// Message is to be acted on.
	Message Message
	// Ignored goes into the response to Message.
	Ignored *pdu.CriticalityDiagnostics
	// Reply is to be sent back as it is.
	Reply Message
	// Problem is to be logged.
	Problem error
}

// severity is the worst that is wrong with a message.
type severity int

const (
	acceptable severity = iota
	toNotify
	toReject
	falselyConstructed
)

// evidence is what a codec found in a message.
type evidence struct {
	decodeErr  error
	unknown    []asn.Field
	repeated   []uint16
	misordered bool
	// areaListID is the id of the Warning Area List. By its criticality it may be
	// ignored, but a request without it covers every cell: a false alarm.
	areaListID uint16
}

type finding struct {
	severity severity
	ies      []pdu.IEDiagnostic
	problem  error
}

func (f *finding) raise(to severity, problem error) {
	if to > f.severity {
		f.severity, f.problem = to, problem
	}
}

func (f *finding) add(ie pdu.IEDiagnostic, problem error) {
	switch ie.Criticality {
	case asn.Reject:
		f.raise(toReject, problem)
	case asn.Notify:
		f.raise(toNotify, problem)
	default:
		return
	}
	if len(f.ies) < maxDiagnosedIEs {
		f.ies = append(f.ies, ie)
	}
}

func weigh(e evidence) (f finding) {
	notUnderstood := make(map[uint16]bool)
	for _, ie := range e.unknown {
		if ie.ID == e.areaListID {
			ie.Criticality = asn.Reject
		}
		notUnderstood[ie.ID] = ie.Criticality == asn.Reject
		f.add(pdu.IEDiagnostic{Criticality: ie.Criticality, ID: ie.ID, Type: pdu.NotUnderstood},
			fmt.Errorf("IE %d is not understood, and its criticality is %v", ie.ID, ie.Criticality))
	}
	if missing, ok := errors.AsType[*pdu.MissingIEError](e.decodeErr); ok {
		for _, ie := range missing.IEs {
			if !notUnderstood[ie.ID] {
				f.add(ie, missing)
			}
		}
	}
	if len(e.repeated) > 0 {
		f.raise(falselyConstructed, fmt.Errorf("IE %d is repeated", e.repeated[0]))
	}
	if e.misordered {
		f.raise(falselyConstructed, errMisordered)
	}
	return f
}

// inResponse is the diagnostics for a procedure's own response.
func (f *finding) inResponse() *pdu.CriticalityDiagnostics {
	if len(f.ies) == 0 {
		return nil
	}
	return &pdu.CriticalityDiagnostics{IEs: f.ies}
}

// Diagnose names the procedure that an Error Indication is about.
func Diagnose(header pdu.Header, ies []pdu.IEDiagnostic) *pdu.CriticalityDiagnostics {
	return &pdu.CriticalityDiagnostics{
		ProcedureCode: &header.ProcedureCode, TriggeringMessage: &header.Kind, ProcedureCriticality: &header.Criticality, IEs: ies,
	}
}

func unserved(header pdu.Header) error {
	return fmt.Errorf("procedure %d (criticality %v) is not served", header.ProcedureCode, header.Criticality)
}

// isErrorIndication goes by the first octets, so that one that does not even
// decode is not answered with another, and so on for ever.
func isErrorIndication(octets []byte, procedureCode byte) bool {
	return len(octets) > 1 && octets[0] == 0 && octets[1] == procedureCode
}

// Package screen decodes what a peer sent and decides whether a node may act on
// it, by the criticality of what is unknown or missing (TS 36.413 clause 10,
// TS 29.168 4.5).
//
// Each function gives either a message to act on, or an error to log. With the
// error may come a rejection to send back.
package screen

import (
	"errors"
	"fmt"

	"etwsd/internal/asn"
	"etwsd/internal/pdu"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	maxDiagnosedIEs = 256

	sbcWarningAreaList = 15
	s1WarningAreaList  = 113
)

// objections lists the IEs that forbid acting on a message.
//
// The Warning Area List may be ignored by its criticality, but a request without
// it covers every cell. One that is not understood would be a false alarm.
func objections(decodeErr error, unknown []asn.Field, areaListID uint16) (ies []pdu.IEDiagnostic, err error) {
	if missing, ok := errors.AsType[*pdu.MissingIEError](decodeErr); ok {
		for _, ie := range missing.IEs {
			if ie.Criticality == asn.Reject {
				ies, err = append(ies, ie), decodeErr
			}
		}
	}
	for _, ie := range unknown {
		if (ie.Criticality == asn.Reject || ie.ID == areaListID) && len(ies) < maxDiagnosedIEs {
			ies = append(ies, pdu.IEDiagnostic{Criticality: asn.Reject, ID: ie.ID, Type: pdu.NotUnderstood})
			if err == nil {
				err = fmt.Errorf("IE %d is not understood and cannot be ignored", ie.ID)
			}
		}
	}
	return ies, err
}

// diagnose names the procedure too, as an Error Indication must.
func diagnose(header pdu.Header, ies []pdu.IEDiagnostic) *pdu.CriticalityDiagnostics {
	return &pdu.CriticalityDiagnostics{
		ProcedureCode: &header.ProcedureCode, TriggeringMessage: &header.Kind, ProcedureCriticality: &header.Criticality, IEs: ies,
	}
}

func unserved(header pdu.Header) error {
	return fmt.Errorf("procedure %d (criticality %v) is not served", header.ProcedureCode, header.Criticality)
}

// S1AP screens an S1-AP PDU.
func S1AP(octets []byte) (message, rejection s1ap.Message, err error) {
	message, err = s1ap.Decode(octets)
	if message == nil {
		return nil, &s1ap.ErrorIndication{Cause: new(s1ap.CauseTransferSyntaxError)}, err
	}
	header, cause := s1ap.HeaderOf(message), s1ap.CauseAbstractSyntaxErrorReject
	if _, ok := message.(*s1ap.Unserved); ok {
		if header.Criticality == s1ap.Notify {
			cause = s1ap.CauseAbstractSyntaxErrorNotify
		}
		if header.Criticality != s1ap.Ignore {
			rejection = &s1ap.ErrorIndication{Cause: &cause, Diagnostics: diagnose(header, nil)}
		}
		return nil, rejection, unserved(header)
	}
	ies, err := objections(err, s1ap.UnknownIEs(message), s1WarningAreaList)
	if err == nil {
		return message, nil, nil
	}
	switch message.(type) {
	case *s1ap.ErrorIndication: // never answered with another (10.5)
	case *s1ap.S1SetupRequest:
		rejection = &s1ap.S1SetupFailure{Cause: cause, Diagnostics: &s1ap.CriticalityDiagnostics{IEs: ies}}
	default:
		if header.Kind == s1ap.Initiating {
			rejection = &s1ap.ErrorIndication{Cause: &cause, Diagnostics: diagnose(header, ies)}
		}
	}
	return nil, rejection, fmt.Errorf("%s: %w", message.Name(), err)
}

// SBcAP screens an SBc-AP PDU.
func SBcAP(octets []byte) (message, rejection sbcap.Message, err error) {
	message, err = sbcap.Decode(octets)
	if message == nil {
		return nil, &sbcap.ErrorIndication{Cause: new(sbcap.CauseTransferSyntaxError)}, err
	}
	header := sbcap.HeaderOf(message)
	if _, ok := message.(*sbcap.Unserved); ok {
		if header.Criticality != sbcap.Ignore {
			rejection = &sbcap.ErrorIndication{Cause: new(sbcap.CauseUnrecognisedMessage), Diagnostics: diagnose(header, nil)}
		}
		return nil, rejection, unserved(header)
	}
	ies, err := objections(err, sbcap.UnknownIEs(message), sbcWarningAreaList)
	if err == nil {
		return message, nil, nil
	}
	return nil, rejectSBcAP(message, header, ies), fmt.Errorf("%s: %w", message.Name(), err)
}

// rejectSBcAP refuses in the procedure's own Response where it can fill one in.
func rejectSBcAP(message sbcap.Message, header pdu.Header, ies []pdu.IEDiagnostic) sbcap.Message {
	const messageIdentifier, serialNumber = 5, 11
	cause, identified := sbcap.CauseAbstractSyntaxErrorReject, true
	for _, ie := range ies {
		if ie.Type == pdu.Missing {
			cause = sbcap.CauseMissingMandatoryElement
		}
		identified = identified && ie.ID != messageIdentifier && ie.ID != serialNumber
	}
	diagnostics := &sbcap.CriticalityDiagnostics{IEs: ies}
	switch message := message.(type) {
	case *sbcap.ErrorIndication:
		return nil
	case *sbcap.WriteReplaceWarningRequest:
		if identified {
			return &sbcap.WriteReplaceWarningResponse{MessageID: message.MessageID, Serial: message.Serial, Cause: cause, Diagnostics: diagnostics}
		}
	case *sbcap.StopWarningRequest:
		if identified {
			return &sbcap.StopWarningResponse{MessageID: message.MessageID, Serial: message.Serial, Cause: cause, Diagnostics: diagnostics}
		}
	}
	if header.Kind != sbcap.Initiating {
		return nil
	}
	return &sbcap.ErrorIndication{Cause: &cause, Diagnostics: diagnose(header, ies)}
}

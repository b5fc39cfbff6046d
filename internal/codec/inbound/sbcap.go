package inbound

import (
	"fmt"
	"slices"

	"etwsd/sbcap"
)

const (
	sbcErrorIndication   = 2
	sbcMessageIdentifier = 5
	sbcSerialNumber      = 11
	sbcWarningAreaList   = 15
)

var sbcCauses = map[severity]sbcap.Cause{
	toNotify:           sbcap.CauseAbstractSyntaxErrorNotify,
	toReject:           sbcap.CauseAbstractSyntaxErrorReject,
	falselyConstructed: sbcap.CauseFalselyConstructedMessage,
}

// SBcAP screens an SBc-AP PDU.
func SBcAP(octets []byte) Verdict[sbcap.Message] {
	verdict := strictSBcAP(octets)
	if verdict.Message == nil || mayBeMisread(verdict.Message) {
		if salvaged := salvage(octets); salvaged.Message != nil {
			return salvaged
		}
	}
	return verdict
}

// strictSBcAP keeps to TS 29.168 4.5.
func strictSBcAP(octets []byte) (verdict Verdict[sbcap.Message]) {
	message, err := sbcap.Decode(octets)
	switch {
	case isErrorIndication(octets, sbcErrorIndication): // 4.5.5
		return Verdict[sbcap.Message]{Message: message, Problem: err}
	case message == nil:
		return Verdict[sbcap.Message]{Reply: &sbcap.ErrorIndication{Cause: new(sbcap.CauseTransferSyntaxError)}, Problem: err}
	}
	header := sbcap.HeaderOf(message)
	if _, ok := message.(*sbcap.Unserved); ok {
		if header.Criticality != sbcap.Ignore {
			verdict.Reply = &sbcap.ErrorIndication{Cause: new(sbcap.CauseUnrecognisedMessage), Diagnostics: Diagnose(header, nil)}
		}
		verdict.Problem = unserved(header)
		return verdict
	}
	found := weigh(evidence{err, sbcap.UnknownIEs(message), sbcap.RepeatedIEs(message), sbcap.Misordered(message), sbcWarningAreaList})
	if found.severity == acceptable {
		return Verdict[sbcap.Message]{Message: message}
	}
	cause := sbcCauses[found.severity]
	if found.severity == toReject && slices.ContainsFunc(found.ies, func(ie sbcap.IEDiagnostic) bool { return ie.Type == sbcap.Missing }) {
		cause = sbcap.CauseMissingMandatoryElement
	}
	refusal := refuse(message, cause, found)
	indication := &sbcap.ErrorIndication{Cause: &cause, Diagnostics: Diagnose(header, found.ies)}
	verdict.Problem = fmt.Errorf("%s: %w", message.Name(), found.problem)
	switch {
	case found.severity == toNotify && refusal != nil:
		verdict.Message, verdict.Ignored = message, found.inResponse()
	case found.severity == toNotify:
		verdict.Message, verdict.Reply = message, indication
	case refusal != nil:
		verdict.Reply = refusal
	case header.Kind == sbcap.Initiating: // a bad response is handled locally
		verdict.Reply = indication
	}
	return verdict
}

// refuse gives the procedure's own Response, or nil where it has none or the
// request lacks what one needs. SBc-AP has no unsuccessful outcome.
func refuse(message sbcap.Message, cause sbcap.Cause, found finding) sbcap.Message {
	if slices.ContainsFunc(found.ies, func(ie sbcap.IEDiagnostic) bool { return ie.ID == sbcMessageIdentifier || ie.ID == sbcSerialNumber }) {
		return nil
	}
	switch message := message.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		return &sbcap.WriteReplaceWarningResponse{MessageID: message.MessageID, Serial: message.Serial, Cause: cause, Diagnostics: found.inResponse()}
	case *sbcap.StopWarningRequest:
		return &sbcap.StopWarningResponse{MessageID: message.MessageID, Serial: message.Serial, Cause: cause, Diagnostics: found.inResponse()}
	default:
		return nil
	}
}

package inbound

import (
	"errors"
	"fmt"

	"etwsd/internal/codec/aper"
	"etwsd/s1ap"
)

const (
	s1ErrorIndication = 15
	s1MMEUEID         = 0
	s1ENBUEID         = 8
	s1WarningAreaList = 113
)

// ErrUESignalling is the Problem with a message about a phone. It is to be
// expected of a real eNB.
var ErrUESignalling = errors.New("UE signalling is not served")

var s1Causes = map[severity]s1ap.Cause{
	toNotify:           s1ap.CauseAbstractSyntaxErrorNotify,
	toReject:           s1ap.CauseAbstractSyntaxErrorReject,
	falselyConstructed: s1ap.CauseFalselyConstructedMessage,
}

// S1AP screens an S1-AP PDU.
func S1AP(octets []byte) (verdict Verdict[s1ap.Message]) {
	message, err := s1ap.Decode(octets)
	switch {
	case isErrorIndication(octets, s1ErrorIndication): // 10.5
		return Verdict[s1ap.Message]{Message: message, Problem: err}
	case message == nil:
		return Verdict[s1ap.Message]{Reply: &s1ap.ErrorIndication{Cause: new(s1ap.CauseTransferSyntaxError)}, Problem: err}
	}
	if other, ok := message.(*s1ap.Unserved); ok {
		return unservedS1(other)
	}
	found := weigh(evidence{err, s1ap.UnknownIEs(message), s1ap.RepeatedIEs(message), s1ap.Misordered(message), s1WarningAreaList})
	if found.severity == acceptable {
		return Verdict[s1ap.Message]{Message: message}
	}
	header, cause := s1ap.HeaderOf(message), s1Causes[found.severity]
	indication := &s1ap.ErrorIndication{Cause: &cause, Diagnostics: Diagnose(header, found.ies)}
	verdict.Problem = fmt.Errorf("%s: %w", message.Name(), found.problem)
	if found.severity == toNotify {
		verdict.Message = message
		switch message.(type) {
		case *s1ap.S1SetupRequest, *s1ap.ENBConfigurationUpdate, *s1ap.Reset, *s1ap.WriteReplaceWarningRequest, *s1ap.KillRequest:
			verdict.Ignored = found.inResponse()
		default:
			verdict.Reply = indication
		}
		return verdict
	}
	switch message.(type) {
	case *s1ap.S1SetupRequest:
		verdict.Reply = &s1ap.S1SetupFailure{Cause: cause, Diagnostics: found.inResponse()}
	case *s1ap.ENBConfigurationUpdate:
		verdict.Reply = &s1ap.ENBConfigurationUpdateFailure{Cause: cause, Diagnostics: found.inResponse()}
	default:
		if header.Kind == s1ap.Initiating { // a bad response is handled locally
			verdict.Reply = indication
		}
	}
	return verdict
}

// unservedS1 follows 10.3.4.1, but for UE signalling. That is refused even where
// it may be ignored, so that the eNB is told which phone will get no service.
func unservedS1(message *s1ap.Unserved) (verdict Verdict[s1ap.Message]) {
	header := s1ap.HeaderOf(message)
	reply := &s1ap.ErrorIndication{Cause: new(s1ap.CauseAbstractSyntaxErrorReject), Diagnostics: Diagnose(header, nil)}
	reply.MMEUEID, reply.ENBUEID = ueIDs(message.Value)
	verdict = Verdict[s1ap.Message]{Reply: reply, Problem: unserved(header)}
	if reply.ENBUEID != nil {
		verdict.Problem = fmt.Errorf("procedure %d: %w", header.ProcedureCode, ErrUESignalling)
	}
	switch {
	case header.Criticality == s1ap.Notify:
		reply.Cause = new(s1ap.CauseAbstractSyntaxErrorNotify)
	case header.Criticality == s1ap.Ignore && reply.ENBUEID != nil:
		reply.Cause = new(s1ap.CauseMiscUnspecified)
	case header.Criticality == s1ap.Ignore:
		verdict.Reply = nil
	}
	return verdict
}

// ueIDs looks through a message's IEs for the two ids of a phone.
func ueIDs(message []byte) (mme, enb *uint32) {
	r := aper.NewReader(message)
	r.Bits(8)
	for count := r.Bits(16); count > 0 && r.Err() == nil; count-- {
		id := r.Bits(16)
		r.Bits(8)
		// An id is a length in the first two bits, and then its octets.
		value := r.Open()
		if r.Err() != nil || len(value) < 2 || len(value) != 2+int(value[0]>>6) {
			continue
		}
		var number uint32
		for _, octet := range value[1:] {
			number = number<<8 | uint32(octet)
		}
		switch {
		case id == s1MMEUEID:
			mme = &number
		case id == s1ENBUEID && number < 1<<24:
			enb = &number
		}
	}
	return mme, enb
}

package inbound_test

import (
	"testing"

	"etwsd/internal/codec/inbound"
	ct "etwsd/internal/testkit/codectest"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// An IE with id 9000, in each criticality.
const toReject, toIgnore, toNotify = "232800 00", "232840 00", "232880 00"

type diagnostics = s1ap.CriticalityDiagnostics

func about(id uint16, criticality s1ap.Criticality, fault s1ap.ErrorType) []s1ap.IEDiagnostic {
	return []s1ap.IEDiagnostic{{Criticality: criticality, ID: id, Type: fault}}
}

func procedure(code uint8, kind s1ap.Kind, criticality s1ap.Criticality, ies []s1ap.IEDiagnostic) *diagnostics {
	return &diagnostics{ProcedureCode: &code, TriggeringMessage: &kind, ProcedureCriticality: &criticality, IEs: ies}
}

var (
	rejected = about(9000, s1ap.Reject, s1ap.NotUnderstood)
	notified = about(9000, s1ap.Notify, s1ap.NotUnderstood)
)

type testCase[Message any] struct {
	name    string
	pdu     []byte
	acted   bool
	ignored *diagnostics
	reply   Message
}

func check[Message any](t *testing.T, screened func([]byte) inbound.Verdict[Message], cases []testCase[Message]) {
	for _, test := range cases {
		t.Run(test.name, func(t *testing.T) {
			verdict := screened(test.pdu)
			nt.Equal(t, "acted on", any(verdict.Message) != nil, test.acted)
			nt.Equal(t, "for the response", verdict.Ignored, test.ignored)
			nt.Equal(t, "reply", verdict.Reply, test.reply)
			nt.Equal(t, "logged", verdict.Problem != nil, !test.acted || test.ignored != nil || any(test.reply) != nil)
		})
	}
}

func TestSBcAP(t *testing.T) {
	const write, response, id, serial, period, count, cause = "000000", "200000", "000500 1101", "000b00 646d", "000a00 0000", "000700 0001", "000100 00"
	refusal := func(cause sbcap.Cause, diagnostics *diagnostics) sbcap.Message {
		return &sbcap.WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x646d, Cause: cause, Diagnostics: diagnostics}
	}
	indication := func(cause sbcap.Cause, diagnostics *diagnostics) sbcap.Message {
		return &sbcap.ErrorIndication{Cause: &cause, Diagnostics: diagnostics}
	}
	check(t, inbound.SBcAP, []testCase[sbcap.Message]{
		{name: "unknown IE, ignore", pdu: ct.PDU(write, id, toIgnore, serial, period, count), acted: true},
		{name: "unknown IE, notify", pdu: ct.PDU(write, id, serial, period, count, toNotify), acted: true, ignored: &diagnostics{IEs: notified}},
		{name: "unknown IE, reject", pdu: ct.PDU(write, id, serial, period, count, toReject), reply: refusal(sbcap.CauseAbstractSyntaxErrorReject, &diagnostics{IEs: rejected})},
		{name: "area list of an unknown kind", pdu: ct.PDU(write, id, serial, "000f40 800100", period, count),
			reply: refusal(sbcap.CauseAbstractSyntaxErrorReject, &diagnostics{IEs: about(15, sbcap.Reject, sbcap.NotUnderstood)})},
		{name: "missing IE", pdu: ct.PDU(write, id, serial, period),
			reply: refusal(sbcap.CauseMissingMandatoryElement, &diagnostics{IEs: about(7, sbcap.Reject, sbcap.Missing)})},
		{name: "missing IE that the Response needs", pdu: ct.PDU(write, id, period, count),
			reply: indication(sbcap.CauseMissingMandatoryElement, procedure(0, sbcap.Initiating, sbcap.Reject, about(11, sbcap.Reject, sbcap.Missing)))},
		{name: "repeated IE", pdu: ct.PDU(write, id, serial, period, period, count), reply: refusal(sbcap.CauseFalselyConstructedMessage, nil)},
		{name: "misordered IEs", pdu: ct.PDU(write, serial, id, period, count), reply: refusal(sbcap.CauseFalselyConstructedMessage, nil)},
		{name: "response, notify", pdu: ct.PDU(response, id, serial, cause, toNotify), acted: true,
			reply: indication(sbcap.CauseAbstractSyntaxErrorNotify, procedure(0, sbcap.Successful, sbcap.Reject, notified))},
		{name: "response, missing IE", pdu: ct.PDU(response, id, serial)},
		{name: "unknown procedure, ignore", pdu: ct.PDU("006340")},
		{name: "unknown procedure, reject", pdu: ct.PDU("006300"), reply: indication(sbcap.CauseUnrecognisedMessage, procedure(99, sbcap.Initiating, sbcap.Reject, nil))},
		{name: "garbage", pdu: []byte{0xff}, reply: indication(sbcap.CauseTransferSyntaxError, nil)},
		{name: "Error Indication with a repeated IE", pdu: ct.PDU("000240", "000140 06", "000140 700080"), acted: true},
		{name: "Error Indication cut short", pdu: ct.Hex("00024008")},
	})
}

func TestS1AP(t *testing.T) {
	const setup, kill, enb, areas, paging = "001100", "002b00", "003b00 0000f110000019b0", "004000 000001c000f110", "008940 40"
	const id, serial = "006f00 1100", "007000 7000"
	indication := func(cause s1ap.Cause, diagnostics *diagnostics) s1ap.Message {
		return &s1ap.ErrorIndication{Cause: &cause, Diagnostics: diagnostics}
	}
	check(t, inbound.S1AP, []testCase[s1ap.Message]{
		{name: "missing IE, ignore", pdu: ct.PDU(setup, enb, areas), acted: true},
		{name: "missing IE, reject", pdu: ct.PDU(setup, enb, paging),
			reply: &s1ap.S1SetupFailure{Cause: s1ap.CauseAbstractSyntaxErrorReject, Diagnostics: &diagnostics{IEs: about(64, s1ap.Reject, s1ap.Missing)}}},
		{name: "misordered IEs", pdu: ct.PDU(setup, areas, enb, paging), reply: &s1ap.S1SetupFailure{Cause: s1ap.CauseFalselyConstructedMessage}},
		{name: "unknown IE, notify", pdu: ct.PDU(setup, enb, areas, paging, toNotify), acted: true, ignored: &diagnostics{IEs: notified}},
		{name: "update, reject", pdu: ct.PDU("001d00", toReject),
			reply: &s1ap.ENBConfigurationUpdateFailure{Cause: s1ap.CauseAbstractSyntaxErrorReject, Diagnostics: &diagnostics{IEs: rejected}}},
		{name: "no failure message, reject", pdu: ct.PDU(kill, id, serial, toReject),
			reply: indication(s1ap.CauseAbstractSyntaxErrorReject, procedure(43, s1ap.Initiating, s1ap.Reject, rejected))},
		{name: "no failure message, repeated IE", pdu: ct.PDU(kill, id, serial, serial),
			reply: indication(s1ap.CauseFalselyConstructedMessage, procedure(43, s1ap.Initiating, s1ap.Reject, nil))},
		{name: "response, reject", pdu: ct.PDU("202b00", id, serial, toReject)},
		{name: "response, notify", pdu: ct.PDU("202b00", id, serial, toNotify), acted: true,
			reply: indication(s1ap.CauseAbstractSyntaxErrorNotify, procedure(43, s1ap.Successful, s1ap.Reject, notified))},
		{name: "unknown procedure, ignore", pdu: ct.PDU("00c840")},
		{name: "unknown procedure, notify", pdu: ct.PDU("00c880"), reply: indication(s1ap.CauseAbstractSyntaxErrorNotify, procedure(200, s1ap.Initiating, s1ap.Notify, nil))},
		{name: "UE signalling", pdu: ct.PDU("000d40", "000000 c0fffffffe", "000800 80011e7f", "001a00 00"), reply: &s1ap.ErrorIndication{
			MMEUEID: new(uint32(0xfffffffe)), ENBUEID: new(uint32(73343)), Cause: &s1ap.CauseMiscUnspecified, Diagnostics: procedure(13, s1ap.Initiating, s1ap.Ignore, nil),
		}},
		{name: "Error Indication, reject", pdu: ct.PDU("000f40", toReject), acted: true},
		{name: "Error Indication cut short", pdu: ct.Hex("000f4008")},
	})
}

func FuzzRepliesCanBeSent(f *testing.F) {
	f.Add(ct.PDU("000d40", "000800 80011e7f"))
	f.Add(ct.PDU("000000", "000500 1101", "000b00 646d", toReject))
	f.Add(ct.PDU("000440", "000b00 646d", "000500 1101", "001d40 01"+ct.ENBHex+ct.ENBHex))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		if reply := inbound.S1AP(pdu).Reply; reply != nil {
			_, err := s1ap.Encode(reply)
			nt.Must(t, err)
		}
		if reply := inbound.SBcAP(pdu).Reply; reply != nil {
			_, err := sbcap.Encode(reply)
			nt.Must(t, err)
		}
	})
}

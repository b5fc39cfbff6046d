package screen_test

import (
	"encoding/hex"
	"testing"

	nt "etwsd/internal/nodetest"
	"etwsd/internal/screen"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

func octets(t *testing.T, text string) []byte {
	pdu, err := hex.DecodeString(text)
	nt.Must(t, err)
	return pdu
}

func TestSBcAP(t *testing.T) {
	const identity, schedule = "000500021101" + "000b0002646d", "000a00020000" + "000700020001"
	refusal := func(cause sbcap.Cause, id uint16, fault sbcap.ErrorType) sbcap.Message {
		return &sbcap.WriteReplaceWarningResponse{MessageID: 4353, Serial: 0x646d, Cause: cause,
			Diagnostics: &sbcap.CriticalityDiagnostics{IEs: []sbcap.IEDiagnostic{{Criticality: sbcap.Reject, ID: id, Type: fault}}}}
	}
	for _, test := range []struct {
		name, pdu string
		acted     bool
		rejection sbcap.Message
	}{
		{"an unknown IE to ignore", "00000020000005" + identity + schedule + "2328400100", true, nil},
		{"an unknown IE to reject", "00000020000005" + identity + schedule + "2328000100", false,
			refusal(sbcap.CauseAbstractSyntaxErrorReject, 9000, sbcap.NotUnderstood)},
		{"an area list of an unknown kind", "00000022000005" + identity + "000f4003800100" + schedule, false,
			refusal(sbcap.CauseAbstractSyntaxErrorReject, 15, sbcap.NotUnderstood)},
		{"a missing IE", "00000015000003" + identity + "000a00020000", false, refusal(sbcap.CauseMissingMandatoryElement, 7, sbcap.Missing)},
		{"an unknown procedure to ignore", "006340030000" + "00", false, nil},
		{"an unknown procedure to reject", "006300030000" + "00", false, &sbcap.ErrorIndication{
			Cause:       new(sbcap.CauseUnrecognisedMessage),
			Diagnostics: &sbcap.CriticalityDiagnostics{ProcedureCode: new(uint8(99)), TriggeringMessage: new(sbcap.Initiating), ProcedureCriticality: new(sbcap.Reject)},
		}},
		{"a bad Response", "2000000f000002" + identity, false, nil},
	} {
		message, rejection, err := screen.SBcAP(octets(t, test.pdu))
		nt.Equal(t, test.name+": acted on, and no error", []bool{message != nil, err == nil}, []bool{test.acted, test.acted})
		nt.Equal(t, test.name, rejection, test.rejection)
	}
}

func TestS1AP(t *testing.T) {
	const enb, areas = "003b00080000f110000019b0", "00400007000001c000f110"
	message, rejection, err := screen.S1AP(octets(t, "0011001a000002"+enb+areas))
	if message == nil || rejection != nil {
		t.Errorf("a setup without its paging cycle, which may be ignored: %v", err)
	}
	_, rejection, _ = screen.S1AP(octets(t, "0011000f000001"+enb))
	nt.Equal[s1ap.Message](t, "a setup without tracking areas", rejection, &s1ap.S1SetupFailure{
		Cause:       s1ap.CauseAbstractSyntaxErrorReject,
		Diagnostics: &s1ap.CriticalityDiagnostics{IEs: []s1ap.IEDiagnostic{{Criticality: s1ap.Reject, ID: 64, Type: s1ap.Missing}}},
	})
	if message, rejection, _ = screen.S1AP(octets(t, "000f4008000001"+"2328000100")); message != nil || rejection != nil {
		t.Errorf("a bad Error Indication gives %v, %v", message, rejection)
	}
}

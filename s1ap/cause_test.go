package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

func TestCause(t *testing.T) {
	for _, test := range []struct {
		cause       Cause
		name, value string
	}{
		{Cause{GroupRadioNetwork, 35}, "radioNetwork/x2-handover-triggered", "0460"},
		{Cause{GroupRadioNetwork, 36}, "radioNetwork/redirection-towards-1xRTT", "0800"},
		{Cause{GroupRadioNetwork, 44}, "radioNetwork/release-due-to-discontinuous-coverage", "0880"},
		{Cause{GroupRadioNetwork, 100}, "radioNetwork/extension-64", "0c 01 40"},
		{Cause{GroupTransport, 1}, "transport/unspecified", "14"},
		{Cause{GroupTransport, 2}, "transport/extension-0", "1800"},
		{Cause{GroupNAS, 6}, "nas/iab-not-authorized", "2820"},
		{CauseTransferSyntaxError, "protocol/transfer-syntax-error", "30"},
		{CauseAbstractSyntaxErrorReject, "protocol/abstract-syntax-error-reject", "31"},
		{CauseAbstractSyntaxErrorNotify, "protocol/abstract-syntax-error-ignore-and-notify", "32"},
		{CauseNotCompatibleWithState, "protocol/message-not-compatible-with-receiver-state", "33"},
		{CauseSemanticError, "protocol/semantic-error", "34"},
		{CauseFalselyConstructedMessage, "protocol/abstract-syntax-error-falsely-constructed-message", "35"},
		{CauseOMIntervention, "misc/om-intervention", "43"},
		{CauseMiscUnspecified, "misc/unspecified", "44"},
		{CauseUnknownPLMN, "misc/unknown-PLMN", "45"},
	} {
		if got := test.cause.String(); got != test.name {
			t.Errorf("%#v is named %s, want %s", test.cause, got, test.name)
		}
		tested.Check(t, []testCase{{Name: test.name, Message: &ErrorIndication{Cause: &test.cause}, PDU: ct.PDU("000f40", "000240"+test.value)}})
	}
}

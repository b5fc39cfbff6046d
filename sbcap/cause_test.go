package sbcap

import (
	"testing"
)

func TestCauseNames(t *testing.T) {
	for cause, want := range map[Cause]string{
		CauseAccepted:                  "message-accepted",
		CauseParameterValueInvalid:     "parameter-value-invalid",
		CauseUnrecognisedMessage:       "unrecognised-message",
		CauseMissingMandatoryElement:   "missing-mandatory-element",
		CauseCapacityExceeded:          "mME-capacity-exceeded",
		CauseTransferSyntaxError:       "transfer-syntax-error",
		CauseAbstractSyntaxErrorReject: "abstract-syntax-error-reject",
		CauseFalselyConstructedMessage: "abstract-syntax-error-falsely-constructed-message",
		19:                             "undefined(19)",
	} {
		if got := cause.String(); got != want {
			t.Errorf("cause %d is named %s, want %s", cause, got, want)
		}
	}
}

package sbcap

import "etwsd/internal/codec/asn"

// Cause is the outcome of a request, or the reason for an Error Indication
// (TS 29.168 4.3.4.3.2).
type Cause uint8

// The causes, by their value on the wire.
const (
	CauseAccepted Cause = iota
	CauseParameterNotRecognised
	CauseParameterValueInvalid
	CauseValidMessageNotIdentified
	CauseTrackingAreaNotValid
	CauseUnrecognisedMessage
	CauseMissingMandatoryElement
	CauseCapacityExceeded
	CauseMemoryExceeded
	CauseBroadcastNotSupported
	CauseBroadcastNotOperational
	CauseMessageReferenceAlreadyUsed
	CauseUnspecifiedError
	CauseTransferSyntaxError
	CauseSemanticError
	CauseNotCompatibleWithState
	CauseAbstractSyntaxErrorReject
	CauseAbstractSyntaxErrorNotify
	CauseFalselyConstructedMessage
)

var causeNames = asn.Enumeration(`
	message-accepted parameter-not-recognised parameter-value-invalid
	valid-message-not-identified tracking-area-not-valid unrecognised-message
	missing-mandatory-element mME-capacity-exceeded mME-memory-exceeded
	warning-broadcast-not-supported warning-broadcast-not-operational
	message-reference-already-used unspecified-error transfer-syntax-error
	semantic-error message-not-compatible-with-receiver-state
	abstract-syntax-error-reject abstract-syntax-error-ignore-and-notify
	abstract-syntax-error-falsely-constructed-message`)

// String is the cause's name in the ASN.1, such as message-accepted.
func (c Cause) String() string { return causeNames.Of(uint8(c)) }

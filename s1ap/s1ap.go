// Package s1ap encodes and decodes the part of S1-AP (TS 36.413) that an MME and
// an eNB need in order to set up their link and broadcast warnings.
//
// A field of an optional IE is absent when it is nil, empty, zero or false. A
// decoded message encodes to the octets that it came from, however unusual they
// were; see docs/reference/codecs.md. All functions are safe for concurrent use.
package s1ap

import (
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/pdu"
)

// Message is a pointer to one of this package's message structs.
type Message interface {
	// Name is the message's name in the ASN.1.
	Name() string
	opaque() *pdu.Kept
}

// kept is embedded in each message, to hold what its fields do not.
type kept pdu.Kept

func (k *kept) opaque() *pdu.Kept { return (*pdu.Kept)(k) }

var codec = pdu.Protocol[Message]{
	Name: "s1ap",
	Served: []pdu.Definition{
		writeReplaceWarningRequest, writeReplaceWarningResponse,
		killRequest, killResponse,
		pwsRestartIndication,
		pwsFailureIndication,
		s1SetupRequest, s1SetupResponse, s1SetupFailure,
		enbConfigurationUpdate, enbConfigurationUpdateAcknowledge, enbConfigurationUpdateFailure,
		reset, resetAcknowledge,
		errorIndication,
	},
	Described: []pdu.Definition{initialUEMessage},
	Ending:    pdu.Plain,
	Kept:      Message.opaque,
	Wrap:      func(u *pdu.Unserved) Message { return (*Unserved)(u) },
	Unwrap:    func(m Message) *pdu.Unserved { u, _ := m.(*Unserved); return (*pdu.Unserved)(u) },
}

// Encode checks a message's ranges and sizes, and gives its PDU.
func Encode(message Message) ([]byte, error) { return codec.Encode(message) }

// Decode reads a PDU into a message that shares no memory with it. Where
// mandatory IEs are missing, the error wraps a [*MissingIEError] and the partly
// filled message comes too. With any other error the message is nil.
func Decode(octets []byte) (Message, error) { return codec.Decode(octets) }

// ToJSON spells out a PDU, with findings on how it departs from the standard.
func ToJSON(octets []byte) ([]byte, error) { return codec.ToJSON(octets) }

// FromJSON builds a PDU from the form that [ToJSON] gives.
func FromJSON(doc []byte) ([]byte, error) { return codec.FromJSON(doc) }

// HeaderOf gives a message's procedure code, kind and criticality.
func HeaderOf(message Message) Header { return codec.Header(message) }

// UnknownIEs lists the IEs of a message whose id or value is not understood,
// then such extensions at any depth. Their criticality says what to do.
func UnknownIEs(message Message) []UnknownIE { return codec.KeptBy(message).Unknown() }

// AddUnknownIE puts an IE at the end of any message but an [Unserved].
func AddUnknownIE(message Message, unknown UnknownIE) { codec.KeptBy(message).Add(unknown) }

// RepeatedIEs lists the ids of the IEs that came more than once. The message's
// field holds the first.
func RepeatedIEs(message Message) []uint16 { return codec.KeptBy(message).Repeated() }

// Misordered reports whether a message's IEs came out of the standard's order.
func Misordered(message Message) bool { return codec.KeptBy(message).Misordered() }

// Unserved is a message of a procedure that this package has no struct for.
type Unserved struct {
	ProcedureCode uint8
	Kind          Kind
	Criticality   Criticality
	Value         []byte // the message, still encoded
}

// Name implements [Message]. The ASN.1 name is not known.
func (*Unserved) Name() string { return "Unserved" }

func (*Unserved) opaque() *pdu.Kept { return nil }

// The types below are the same in packages sbcap and s1ap.
type (
	// Criticality says what to do with a procedure or IE that is not understood.
	Criticality = asn.Criticality
	// Kind is a message's part in its procedure.
	Kind = pdu.Kind
	// Header is a ProcedureCode, a Kind and a Criticality.
	Header = pdu.Header
	// UnknownIE is an ID, a Criticality and a Value that is still encoded.
	UnknownIE = asn.Field
	// MissingIEError has the ProcedureCode, Kind and Criticality of a message,
	// and the mandatory IEs that it lacks.
	MissingIEError = pdu.MissingIEError
	// CriticalityDiagnostics has an optional ProcedureCode, TriggeringMessage and
	// ProcedureCriticality, and up to 256 IEs.
	CriticalityDiagnostics = pdu.CriticalityDiagnostics
	// IEDiagnostic is the Criticality, ID and error Type of one IE.
	IEDiagnostic = pdu.IEDiagnostic
	// ErrorType says what is wrong with an IE.
	ErrorType = pdu.ErrorType
)

// The values of [Criticality], [Kind] and [ErrorType].
const (
	Reject = asn.Reject
	Ignore = asn.Ignore
	Notify = asn.Notify

	Initiating   = pdu.Initiating
	Successful   = pdu.Successful
	Unsuccessful = pdu.Unsuccessful

	NotUnderstood = pdu.NotUnderstood
	Missing       = pdu.Missing
)

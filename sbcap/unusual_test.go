package sbcap

import (
	"reflect"
	"slices"
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

func TestRepeatedIEOfAnotherType(t *testing.T) {
	message := tested.RoundTrip(t, ct.PDU("000240", "000140 06", "000140 700080")).(*ErrorIndication)
	if *message.Cause != CauseMissingMandatoryElement || !slices.Equal(RepeatedIEs(message), []uint16{1}) {
		t.Errorf("the cause is %v, and the repeated IEs are %v", *message.Cause, RepeatedIEs(message))
	}
}

func TestProtocolExtensionsOutliveAnEdit(t *testing.T) {
	// RAT-Selector-5GS follows the IEs.
	const before, after = "000100 16 40 0002 000500 02 1101 000b00 02", "0000 002640 01 00"
	message := tested.RoundTrip(t, ct.Hex(before+"7001"+after)).(*StopWarningRequest)
	if got, want := UnknownIEs(message), []UnknownIE{{ID: 38, Criticality: Ignore, Value: []byte{0}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the unknown IEs are %v, want %v", got, want)
	}
	message.Serial = 0x7002
	ct.Same(t, "Encode", ct.Hex(before+"7002"+after))(Encode(message))
}

func TestUnservedOutcome(t *testing.T) {
	message := &Unserved{ProcedureCode: 0, Kind: Unsuccessful, Criticality: Notify, Value: ct.Hex("000001 232800 01 00")}
	tested.Check(t, []testCase{{Name: "no such message", Message: message, PDU: ct.PDU("400080", "232800 00")}})
	if got := HeaderOf(message); got != (Header{Kind: Unsuccessful, Criticality: Notify}) {
		t.Errorf("the header is %+v", got)
	}
}

func TestAddedIEIsDecodedAsUnknown(t *testing.T) {
	message := &ErrorIndication{}
	AddUnknownIE(message, UnknownIE{ID: 9000, Criticality: Notify, Value: []byte{1}})
	tested.Check(t, []testCase{{Name: "alone", Message: message, PDU: ct.PDU("000240", "232880 01")}})
}

func TestLimitsOfItsOwn(t *testing.T) {
	for want, message := range map[string]Message{
		"sbcap: Write-Replace-Warning-Request: IE 10 (Repetition-Period): 4097 is outside 0..4096": &WriteReplaceWarningRequest{RepetitionPeriod: 4097},
		"IE 19 (Omc-Id): has 21 octets, must have 1..20":                                           &StopWarningRequest{OMCID: make([]byte, 21)},
		"IE 29 (Broadcast-Empty-Area-List): has 257 items, must have 1..256":                       &StopWarningIndication{EmptyENBs: make([]pws.ENBID, 257)},
	} {
		_, err := Encode(message)
		ct.Fails(t, err, want)
	}
}

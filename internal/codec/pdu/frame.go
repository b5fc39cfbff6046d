package pdu

import (
	"slices"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// Frame is a PDU that is read as far as its list of IEs, and no further. It
// aliases the input.
type Frame struct {
	Header
	IEs    []asn.Field
	around margins
}

var anyMessage = Define[anonymous](0, Initiating, asn.Reject, WithExtensions).outline()

// OpenFrame reads a PDU of SBc-AP whose IEs may be unreadable.
func OpenFrame(octets []byte) (Frame, error) {
	envelope, err := openEnvelope(octets)
	if err != nil {
		return Frame{}, err
	}
	var fields body
	if err := anyMessage.body.Read(new(asn.Decoder), envelope.Value, &fields); err != nil {
		return Frame{}, err
	}
	return Frame{envelope.Header, fields.ies, marginsOf(envelope.Value, fields.extensions)}, nil
}

// Only gives the PDU with one IE, and without its extensions.
func (f Frame) Only(ie asn.Field) ([]byte, error) {
	return Frame{Header: f.Header, IEs: []asn.Field{ie}}.Without(nil)
}

// Without gives the PDU without the IEs of some ids.
func (f Frame) Without(ids []uint16) ([]byte, error) {
	kept := slices.DeleteFunc(slices.Clone(f.IEs), func(ie asn.Field) bool { return slices.Contains(ids, ie.ID) })
	return encode(func(w *aper.Writer) error {
		return putMessage(w, f.Header, f.around, kept, func() (int, error) { return 0, nil })
	})
}

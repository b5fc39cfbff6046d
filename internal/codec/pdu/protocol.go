package pdu

import (
	"bytes"
	"errors"
	"fmt"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// Message is what the messages of both protocols have in common.
type Message interface{ Name() string }

// Protocol is the codec of the messages M.
type Protocol[M Message] struct {
	// Name is the name of the protocol's package.
	Name string
	// Served are the messages that have a struct.
	Served []Definition
	// Described are unserved messages that JSON still spells out.
	Described []Definition
	// Ending is that of any other message.
	Ending asn.Ending
	// Kept finds a message's opaque field.
	Kept func(M) *Kept
	// Wrap and Unwrap convert the package's own Unserved. Unwrap gives nil for
	// any other message.
	Wrap   func(*Unserved) M
	Unwrap func(M) *Unserved
}

// Unserved has the fields of each package's type of that name.
type Unserved struct {
	ProcedureCode uint8
	Kind          Kind
	Criticality   asn.Criticality
	Value         []byte
}

func (u *Unserved) header() Header { return Header{u.ProcedureCode, u.Kind, u.Criticality} }

var errNoMessage = errors.New("the message is nil, or of a type that this package does not define")

func find(definitions []Definition, match func(Definition) bool) Definition {
	for _, definition := range definitions {
		if match(definition) {
			return definition
		}
	}
	return nil
}

func (p *Protocol[M]) owner(message M) Definition {
	return find(p.Served, func(d Definition) bool { return d.owns(message) })
}

func (h Header) selects(d Definition) bool {
	return d.outline().ProcedureCode == h.ProcedureCode && d.outline().Kind == h.Kind
}

// fail says which protocol, and which message if known, an error is about.
func (p *Protocol[M]) fail(definition Definition, err error) error {
	switch {
	case err == nil:
		return nil
	case definition == nil || definition.outline().name == "":
		return fmt.Errorf("%s: %w", p.Name, err)
	default:
		return fmt.Errorf("%s: %s: %w", p.Name, definition.outline().name, err)
	}
}

// Encode checks a message and gives its PDU.
func (p *Protocol[M]) Encode(message M) ([]byte, error) {
	definition := p.owner(message)
	octets, err := encode(func(w *aper.Writer) error {
		if definition != nil {
			return definition.put(w, message, p.Kept(message))
		}
		if unserved := p.Unwrap(message); unserved != nil {
			return Envelope{unserved.header(), unserved.Value}.put(w)
		}
		return errNoMessage
	})
	return octets, p.fail(definition, err)
}

// Decode reads a PDU. With a MissingIEError it also gives the message.
func (p *Protocol[M]) Decode(octets []byte) (M, error) {
	var none M
	envelope, err := openEnvelope(octets)
	if err != nil {
		return none, p.fail(nil, err)
	}
	definition := find(p.Served, envelope.selects)
	if definition == nil {
		return p.Wrap(&Unserved{envelope.ProcedureCode, envelope.Kind, envelope.Criticality, bytes.Clone(envelope.Value)}), nil
	}
	found, err := definition.get(envelope)
	if err != nil {
		return none, p.fail(definition, err)
	}
	message := found.message.(M)
	*p.Kept(message) = keep(envelope, &found)
	if found.missing != nil {
		return message, p.fail(definition, found.missing)
	}
	return message, nil
}

// KeptBy is a message's opaque field, or a spare one if it has none.
func (p *Protocol[M]) KeptBy(message M) *Kept {
	if p.owner(message) == nil {
		return new(Kept)
	}
	return p.Kept(message)
}

// Header is the header that a message came with, or else will be sent with.
func (p *Protocol[M]) Header(message M) Header {
	if origin := p.KeptBy(message).origin; origin != nil {
		return origin.Header
	}
	if definition := p.owner(message); definition != nil {
		return definition.outline().Header
	}
	if unserved := p.Unwrap(message); unserved != nil {
		return unserved.header()
	}
	return Header{}
}

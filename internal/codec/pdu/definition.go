package pdu

import (
	"fmt"
	"math"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// IE is a protocol's id and name for values of one type.
type IE[T any] struct {
	ID   uint16
	Name string
	Type asn.Type[T]
}

// NewIE names a type.
func NewIE[T any](id uint16, name string, t asn.Type[T]) IE[T] { return IE[T]{id, name, t} }

// Row is one IE of the message S.
type Row[S any] struct {
	asn.FieldType
	value     asn.Type[S]
	mandatory bool
	// extension says that its place is in protocolExtensions.
	extension bool
	clear     func(*S)
}

// Optional is an IE held in the field that at selects. Its type must have an
// absent value.
func Optional[S, T any](ie IE[T], criticality asn.Criticality, at func(*S) *T) Row[S] {
	return Row[S]{
		FieldType: asn.FieldType{ID: ie.ID, Name: ie.Name, Criticality: criticality, Syntax: ie.Type.Syntax},
		value:     asn.Project(ie.Type, at),
		clear:     func(message *S) { *at(message) = *new(T) },
	}
}

// Mandatory is an IE that is always there.
func Mandatory[S, T any](ie IE[T], criticality asn.Criticality, at func(*S) *T) Row[S] {
	row := Optional(ie, criticality, at)
	row.mandatory = true
	return row
}

// OptionalPointer is an IE whose field is nil when it is absent.
func OptionalPointer[S, T any](ie IE[T], criticality asn.Criticality, at func(*S) **T) Row[S] {
	return Optional(NewIE(ie.ID, ie.Name, asn.Pointer(ie.Type)), criticality, at)
}

// Extension is an optional IE whose place is in protocolExtensions. It is also
// read from among the IEs. Its row follows all others.
func Extension[S, T any](ie IE[T], criticality asn.Criticality, at func(*S) *T) Row[S] {
	row := Optional(ie, criticality, at)
	row.extension = true
	return row
}

// Explained gives the IE a meaning that draws on the rest of its message.
func (r Row[S]) Explained(meaning func(*S) any) Row[S] {
	r.value.Meaning = meaning
	return r
}

func (r *Row[S]) present(message *S) bool { return r.mandatory || !r.value.Absent(message) }

func (r *Row[S]) put(w *aper.Writer, criticality asn.Criticality, message *S) error {
	if err := r.value.PutField(w, r.ID, criticality, message); err != nil {
		return r.Locate(err)
	}
	return nil
}

// The two endings of a message's SEQUENCE.
var (
	Plain          = asn.Ending{Extensible: true}
	WithExtensions = asn.Ending{Extensible: true, Container: extensionsKey}
)

// Definition is the codec of one message. What it takes and gives as any is a
// pointer to the message's struct.
type Definition interface {
	outline() *outline
	// owns reports whether message is a pointer to that struct, and not nil.
	owns(message any) bool
	put(w *aper.Writer, message any, kept *Kept) error
	get(e Envelope) (reading, error)
	meaning(message any, row int) any
}

// outline is the part of a definition that does not depend on the struct.
type outline struct {
	Header
	name string
	// ies has every row, and extensions those of protocolExtensions.
	ies, extensions asn.FieldSet
	body            asn.Type[body]
}

// body is a message whose fields are still encoded.
type body struct{ ies, extensions []asn.Field }

type definition[S any] struct {
	shape outline
	rows  []Row[S]
}

// Define makes the codec of the message S from its IEs, in the standard's
// order. There may be up to 64.
func Define[S any, P interface {
	*S
	Name() string
}](code uint8, kind Kind, criticality asn.Criticality, ending asn.Ending, rows ...Row[S]) Definition {
	d := &definition[S]{rows: rows}
	d.shape = outline{
		Header:     Header{code, kind, criticality},
		name:       P(new(S)).Name(),
		ies:        asn.FieldSet{ValueKey: "value", Labelled: true},
		extensions: asn.FieldSet{ValueKey: asn.ExtensionValueKey},
	}
	for _, row := range rows {
		d.shape.ies.Known = append(d.shape.ies.Known, row.FieldType)
		if row.extension {
			d.shape.extensions.Known = append(d.shape.extensions.Known, row.FieldType)
		}
	}
	parts := []asn.Component[body]{
		asn.Part(iesKey, asn.List(d.shape.ies.Type(), 0, math.MaxUint16), func(b *body) *[]asn.Field { return &b.ies }),
	}
	if ending.Container != "" {
		container := asn.List(d.shape.extensions.Type(), 1, math.MaxUint16)
		parts = append(parts, asn.OptionalPart(ending.Container, container, func(b *body) *[]asn.Field { return &b.extensions }))
	}
	d.shape.body = asn.Sequence(asn.Ending{Extensible: ending.Extensible}, parts...)
	return d
}

func (d *definition[S]) outline() *outline { return &d.shape }

func (d *definition[S]) owns(message any) bool {
	typed, _ := message.(*S)
	return typed != nil
}

func (d *definition[S]) meaning(message any, row int) any {
	if explain := d.rows[row].value.Meaning; explain != nil && d.rows[row].present(message.(*S)) {
		return explain(message.(*S))
	}
	return nil
}

func (d *definition[S]) put(w *aper.Writer, message any, kept *Kept) error {
	if kept.origin != nil {
		return d.replay(w, message.(*S), kept)
	}
	extensions, err := d.renewExtensions(nil, everyRow, message.(*S))
	if err != nil {
		return err
	}
	return putMessage(w, d.shape.Header, margins{extensions: extensions}, kept.added, func() (count int, err error) {
		for i := range d.rows {
			if row := &d.rows[i]; !row.extension && row.present(message.(*S)) {
				if err := row.put(w, row.Criticality, message.(*S)); err != nil {
					return 0, err
				}
				count++
			}
		}
		return count, nil
	})
}

// margins are what a message has before and after its list of IEs. They are zero
// and empty unless the message has extensions.
type margins struct {
	preamble   byte // without hasExtensions
	extensions []asn.Field
	additions  []byte
}

// hasExtensions is the preamble's bit for protocolExtensions.
const hasExtensions = 0x40

// putMessage writes a PDU around the IEs that putIEs writes and counts.
func putMessage(w *aper.Writer, header Header, around margins, added []asn.Field, putIEs func() (int, error)) error {
	if err := header.put(w); err != nil {
		return err
	}
	mark := w.BeginOpen()
	if len(around.extensions) > 0 {
		around.preamble |= hasExtensions
	}
	w.Octets([]byte{around.preamble, 0, 0})
	count, err := putIEs()
	if err != nil {
		return err
	}
	for _, field := range added {
		if err := field.Put(w); err != nil {
			return err
		}
	}
	if count += len(added); count > math.MaxUint16 {
		return fmt.Errorf("has %d IEs, must have at most %d", count, math.MaxUint16)
	}
	w.Bytes()[mark+1], w.Bytes()[mark+2] = byte(count>>8), byte(count)
	if err := putExtensions(w, around.extensions); err != nil {
		return err
	}
	w.Octets(around.additions)
	w.EndOpen(mark)
	return nil
}

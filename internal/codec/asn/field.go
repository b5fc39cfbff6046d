package asn

import (
	"bytes"
	"fmt"

	"etwsd/internal/codec/aper"
)

// Criticality tells a receiver what to do with a procedure or an IE that it
// does not understand (TS 36.413 10.3.2).
type Criticality uint8

// The criticalities, by their value on the wire.
const (
	Reject Criticality = iota
	Ignore
	Notify
)

// CriticalityNames are the ASN.1 identifiers of Criticality.
var CriticalityNames = Enumeration("reject ignore notify")

func (c Criticality) String() string { return CriticalityNames.Of(uint8(c)) }

// Field is an IE or an extension whose value is still encoded.
type Field struct {
	ID          uint16
	Criticality Criticality
	Value       []byte
}

// Clone copies the field, so that it no longer aliases the input.
func (f Field) Clone() Field {
	f.Value = bytes.Clone(f.Value)
	if len(f.Value) == 0 {
		f.Value = nil
	}
	return f
}

// Put writes the field.
func (f Field) Put(w *aper.Writer) error {
	if err := putFieldHeader(w, f.ID, f.Criticality); err != nil {
		return fmt.Errorf("IE %d: %w", f.ID, err)
	}
	w.Open(f.Value)
	return nil
}

// PutField writes a field around a value of the type.
func (t *Type[T]) PutField(w *aper.Writer, id uint16, criticality Criticality, value *T) error {
	if err := putFieldHeader(w, id, criticality); err != nil {
		return err
	}
	mark := w.BeginOpen()
	err := t.Put(w, value)
	w.EndOpen(mark)
	return err
}

func putFieldHeader(w *aper.Writer, id uint16, criticality Criticality) error {
	w.Uint16(id)
	return At("criticality", w.Constrained(uint64(criticality), 0, uint64(Notify)))
}

func getField(d *Decoder, field *Field) error {
	d.Align()
	if field.ID = uint16(d.Bits(16)); d.Err() != nil {
		return At("id", d.Err())
	}
	if field.Criticality = Criticality(d.Constrained(0, uint64(Notify))); d.Err() != nil {
		return At("criticality", d.Err())
	}
	field.Value = d.Open()
	return d.Err()
}

// FieldType is what the standard says of the fields that have one id.
type FieldType struct {
	ID          uint16
	Name        string
	Criticality Criticality
	Syntax      Syntax
}

// Locate places an error in a field of this type.
func (t FieldType) Locate(err error) error { return fmt.Errorf("IE %d (%s): %w", t.ID, t.Name, err) }

// FieldSet is the fields that a container may hold.
type FieldSet struct {
	Known []FieldType
	// ValueKey is the JSON key of a field's value.
	ValueKey string
	// Labelled adds to the JSON each field's name, or the mark of an unknown one.
	Labelled bool
}

// Index is the place in Known of the type with the given id, or -1.
func (s *FieldSet) Index(id uint16) int {
	for i := range s.Known {
		if s.Known[i].ID == id {
			return i
		}
	}
	return -1
}

// Type is a ProtocolIE-Field or a ProtocolExtensionField. The Field that it
// reads aliases the input.
func (s *FieldSet) Type() Type[Field] {
	const headerBits = 16 + 8 + 8
	return leaf(Type[Field]{
		Put: func(w *aper.Writer, field *Field) error { return field.Put(w) },
		Get: func(d *Decoder, field *Field) error {
			err := getField(d, field)
			if err != nil && s.Index(field.ID) >= 0 {
				return s.Known[s.Index(field.ID)].Locate(err)
			}
			return err
		},
	}, headerBits, s.show, s.parse)
}

// Single is a ProtocolIE-SingleContainer of one kind of IE.
func Single[T any](id uint16, name string, criticality Criticality, t Type[T]) Type[T] {
	set := &FieldSet{Known: []FieldType{{id, name, criticality, t.Syntax}}, ValueKey: "value"}
	return Type[T]{
		Syntax: set.Type().Syntax,
		Put:    func(w *aper.Writer, value *T) error { return t.PutField(w, id, criticality, value) },
		Get: func(d *Decoder, value *T) error {
			var field Field
			if err := getField(d, &field); err != nil {
				return err
			}
			if field.ID != id {
				return ErrNotUnderstood
			}
			d.Lossy = d.Lossy || field.Criticality != criticality
			return t.Read(d, field.Value, value)
		},
	}
}

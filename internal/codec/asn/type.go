// Package asn describes ASN.1 types by composing them. One description binds a
// type to a Go value, to aligned PER and to JSON, without reflection.
//
// Go values are plain and leave extensions out. JSON is made straight from the
// bits, so it shows them.
package asn

import (
	"errors"
	"fmt"
	"strings"

	"etwsd/internal/codec/aper"
)

// ErrNotUnderstood marks a value from a later release, such as a new
// alternative of a CHOICE. It is well formed, but no Go value can hold it.
var ErrNotUnderstood = errors.New("the value is from a later release")

// Decoder is a reader that notes what the Go value leaves out.
type Decoder struct {
	aper.Reader
	// Lossy is set once the Go value would not encode to the same bits.
	Lossy bool
	// Unknown collects the extensions that no description names.
	Unknown []Field
}

// within turns the decoder to a complete encoding for the time of read.
func (d *Decoder) within(octets []byte, read func() error) error {
	outer := d.Reader
	d.Reader = aper.NewReader(octets)
	err := read()
	if err == nil {
		err = d.End()
	}
	d.Reader = outer
	return err
}

// Syntax converts a type between PER and JSON.
type Syntax struct {
	// minBits is a lower bound on a value's size, to check a list's count by.
	minBits int
	show    func(*Decoder) (any, error)
	parse   func(*aper.Writer, any) error
}

// Show gives the JSON form of a complete encoding.
func (s Syntax) Show(octets []byte) (any, error) {
	d := Decoder{Reader: aper.NewReader(octets)}
	value, err := s.show(&d)
	if err != nil {
		return nil, err
	}
	return value, d.End()
}

// Parse gives the complete encoding of a JSON form.
func (s Syntax) Parse(value any) ([]byte, error) {
	var w aper.Writer
	err := s.parse(&w, value)
	if len(w.Bytes()) == 0 {
		w.Bits(0, 8) // X.691 11.1.3.1
	}
	return w.Bytes(), err
}

// Type is an ASN.1 type bound to the Go type T.
type Type[T any] struct {
	Syntax
	// Put checks a value and writes it.
	Put func(*aper.Writer, *T) error
	// Get reads into a zero value, which then shares no memory with the input,
	// unless it is a Field.
	Get func(*Decoder, *T) error
	// Absent, if set, tells the value that stands for "not there".
	Absent func(*T) bool
	// Meaning, if set, gives a value in words, as a JSON value.
	Meaning func(*T) any
}

// Read decodes a complete encoding, such as an open type's, with d.
func (t *Type[T]) Read(d *Decoder, octets []byte, value *T) error {
	return d.within(octets, func() error { return t.Get(d, value) })
}

// Explained gives the type a meaning.
func (t Type[T]) Explained(meaning func(T) any) Type[T] {
	t.Meaning = func(value *T) any { return meaning(*value) }
	return t
}

// Named explains the type's values by their String method.
func Named[T fmt.Stringer](t Type[T]) Type[T] {
	return t.Explained(func(value T) any { return value.String() })
}

// ZeroAbsent lets the zero value stand for "not there".
func ZeroAbsent[T comparable](t Type[T]) Type[T] {
	t.Absent = func(value *T) bool {
		var zero T
		return *value == zero
	}
	return t
}

// Pointer lets nil stand for "not there".
func Pointer[T any](t Type[T]) Type[*T] {
	pointer := ZeroAbsent(Project(t, func(value **T) *T { return *value }))
	pointer.Get = func(d *Decoder, value **T) error {
		*value = new(T)
		return t.Get(d, *value)
	}
	return pointer
}

// Project binds a type to one part of a larger Go value.
func Project[Whole, Part any](t Type[Part], at func(*Whole) *Part) Type[Whole] {
	whole := Type[Whole]{
		Syntax: t.Syntax,
		Put:    func(w *aper.Writer, value *Whole) error { return t.Put(w, at(value)) },
		Get:    func(d *Decoder, value *Whole) error { return t.Get(d, at(value)) },
	}
	if t.Absent != nil {
		whole.Absent = func(value *Whole) bool { return t.Absent(at(value)) }
	}
	if t.Meaning != nil {
		whole.Meaning = func(value *Whole) any { return t.Meaning(at(value)) }
	}
	return whole
}

// Itself is the projection of a value onto all of it.
func Itself[T any](value *T) *T { return value }

// pathError says where in a value an error is, as in cellIDList[2].cell-ID.
type pathError struct {
	path string
	err  error
}

func (e *pathError) Error() string { return e.path + ": " + e.err.Error() }
func (e *pathError) Unwrap() error { return e.err }

// At places an error in the named component. It passes nil on.
func At(name string, err error) error {
	if err == nil {
		return nil
	}
	inner, nested := err.(*pathError) //nolint:errorlint // only a path that nothing has wrapped can be extended
	switch {
	case !nested:
		return &pathError{name, err}
	case strings.HasPrefix(inner.path, "["):
		return &pathError{name + inner.path, inner.err}
	default:
		return &pathError{name + "." + inner.path, inner.err}
	}
}

func atIndex(index int, err error) error { return At(fmt.Sprintf("[%d]", index), err) }

package asn

import (
	"slices"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

// Component is a named part of a SEQUENCE or a CHOICE that is held in a T.
type Component[T any] struct {
	Type[T]
	name     string
	optional bool
}

// Part is a component held in the part of T that at selects.
func Part[T, P any](name string, t Type[P], at func(*T) *P) Component[T] {
	return Component[T]{Type: Project(t, at), name: name}
}

// OptionalPart is Part with OPTIONAL. Its type must have an absent value.
func OptionalPart[T, P any](name string, t Type[P], at func(*T) *P) Component[T] {
	return Component[T]{Type: Project(t, at), name: name, optional: true}
}

// Ending is how a SEQUENCE provides for growth, after its components.
type Ending struct {
	// Container names its optional ProtocolExtensionContainer, if it has one.
	Container string
	// Known are the standard extensions of that container.
	Known []FieldType
	// Extensible says that it has an extension marker.
	Extensible bool
}

// Usual is the ending of nearly every SEQUENCE in 3GPP's protocols.
var Usual = Ending{Container: "iE-Extensions", Extensible: true}

// UsualWith is Usual with standard extensions.
func UsualWith(known ...FieldType) Ending {
	ending := Usual
	ending.Known = known
	return ending
}

// Sequence is a SEQUENCE (X.691 19).
func Sequence[T any](ending Ending, components ...Component[T]) Type[T] {
	s := &sequence[T]{components: components, extensible: ending.Extensible}
	if ending.Container != "" {
		s.components = append(slices.Clip(components), extensions[T](ending))
	}
	t := Type[T]{Syntax: Syntax{show: s.show, parse: s.parse}, Put: s.put, Get: s.get}
	for _, component := range s.components {
		s.keys = append(s.keys, component.name)
		if component.optional {
			s.optionals++
			t.minBits++
		} else {
			t.minBits += component.minBits
		}
		if component.Meaning != nil {
			s.explained = append(s.explained, component)
			t.Meaning = s.meaning
		}
	}
	if s.extensible {
		s.keys = append(s.keys, AdditionsKey)
	}
	return t
}

type sequence[T any] struct {
	components []Component[T]
	explained  []Component[T]
	keys       []string
	optionals  int
	extensible bool
}

// write lays out the preamble, then each component that is there.
func (s *sequence[T]) write(w *aper.Writer, extended bool, absent func(*Component[T]) bool, put func(*Component[T]) error) error {
	if s.extensible {
		w.Bool(extended)
	}
	for i := range s.components {
		if c := &s.components[i]; c.optional {
			w.Bool(!absent(c))
		}
	}
	for i := range s.components {
		if c := &s.components[i]; !c.optional || !absent(c) {
			if err := put(c); err != nil {
				return At(c.name, err)
			}
		}
	}
	return nil
}

// read follows the preamble to each component that is there, and reports
// whether extension additions come next.
func (s *sequence[T]) read(d *Decoder, get func(*Component[T]) error) (extended bool, err error) {
	extended = s.extensible && d.Bool()
	present, unread := d.Bits(s.optionals), s.optionals
	for i := range s.components {
		c := &s.components[i]
		if c.optional {
			if unread--; present>>unread&1 == 0 {
				continue
			}
		}
		if err := get(c); err != nil {
			return false, At(c.name, err)
		}
	}
	return extended, d.Err()
}

func (s *sequence[T]) put(w *aper.Writer, value *T) error {
	return s.write(w, false,
		func(c *Component[T]) bool { return c.Absent(value) },
		func(c *Component[T]) error { return c.Put(w, value) })
}

func (s *sequence[T]) get(d *Decoder, value *T) error {
	extended, err := s.read(d, func(c *Component[T]) error { return c.Get(d, value) })
	if err != nil || !extended {
		return err
	}
	d.Lossy = true
	return At(AdditionsKey, readAdditions(d, func(bool, []byte) {}))
}

func (s *sequence[T]) show(d *Decoder) (any, error) {
	object := jsondoc.Object{}
	extended, err := s.read(d, func(c *Component[T]) error {
		node, err := c.show(d)
		object.Add(c.name, node)
		return err
	})
	if err != nil || !extended {
		return object, err
	}
	additions, err := showAdditions(d)
	object.Add(AdditionsKey, additions)
	return object, At(AdditionsKey, err)
}

func (s *sequence[T]) parse(w *aper.Writer, node any) error {
	object, err := jsondoc.AsObject(node, s.keys...)
	if err != nil {
		return err
	}
	additions := object.Get(AdditionsKey)
	err = s.write(w, additions != nil,
		func(c *Component[T]) bool { return object.Get(c.name) == nil },
		func(c *Component[T]) error { return c.parse(w, object.Get(c.name)) })
	if err != nil || additions == nil {
		return err
	}
	return At(AdditionsKey, parseAdditions(w, additions))
}

func (s *sequence[T]) meaning(value *T) any {
	if len(s.explained) == 1 && !s.explained[0].optional {
		return s.explained[0].Meaning(value)
	}
	object := jsondoc.Object{}
	for _, c := range s.explained {
		if !c.optional || !c.Absent(value) {
			object.Add(c.name, c.Meaning(value))
		}
	}
	return object
}

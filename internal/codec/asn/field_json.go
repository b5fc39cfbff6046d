package asn

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"etwsd/internal/codec/jsondoc"
)

// RawKey is the JSON key of a field's octets, which are shown where the value
// cannot be read or would not encode to them.
const RawKey = "raw"

func (s *FieldSet) show(field Field) any {
	var name, value any
	err := ErrNotUnderstood
	exact := false
	if index := s.Index(field.ID); index >= 0 {
		known := s.Known[index]
		name = known.Name
		if value, err = known.Syntax.Show(field.Value); err == nil {
			exact = known.Syntax.Reproduces(value, field.Value)
		}
	}
	object := jsondoc.Object{{Key: "id", Value: jsondoc.Number(uint64(field.ID))}}
	if s.Labelled {
		object.Add("name", name)
	}
	object.Add("criticality", field.Criticality.String())
	if errors.Is(err, ErrNotUnderstood) {
		if s.Labelled || name != nil {
			object.Add("unknown", true)
		}
		object.Add(s.ValueKey, jsondoc.Hex(field.Value))
		return object
	}
	if err == nil {
		object.Add(s.ValueKey, value)
	}
	if !exact {
		object.Add(RawKey, jsondoc.Hex(field.Value))
	}
	return object
}

// Reproduces reports whether a JSON form encodes to exactly these octets.
func (s Syntax) Reproduces(value any, octets []byte) bool {
	encoded, err := s.Parse(value)
	return err == nil && bytes.Equal(encoded, octets)
}

func (s *FieldSet) parse(node any) (Field, error) {
	object, err := jsondoc.AsObject(node, "id", "name", "criticality", s.ValueKey, "unknown", RawKey, "meaning")
	if err != nil {
		return Field{}, err
	}
	id, known, err := s.identify(object)
	if err != nil {
		return Field{}, err
	}
	field := Field{ID: id}
	if given := object.Get("criticality"); given == nil && known != nil {
		field.Criticality = known.Criticality
	} else if index, err := CriticalityNames.Index(given); err != nil {
		return field, At("criticality", err)
	} else {
		field.Criticality = Criticality(index)
	}
	if known == nil || object.Get("unknown") == true {
		field.Value, err = jsondoc.AsHex(object.Get(s.ValueKey))
		if err != nil {
			return field, fmt.Errorf("unknown IE %d: %w", id, At(s.ValueKey, err))
		}
	} else if field.Value, err = s.parseValue(known.Syntax, object); err != nil {
		return field, known.Locate(err)
	}
	return field, nil
}

// identify finds a field's type by its name or its id; given both, they must agree.
func (s *FieldSet) identify(object jsondoc.Object) (uint16, *FieldType, error) {
	var named *FieldType
	if name := object.Get("name"); name != nil {
		names := make([]string, len(s.Known))
		for i, known := range s.Known {
			names[i] = known.Name
		}
		if len(names) == 0 {
			return 0, nil, At("name", errors.New("no IE is known here; give an id, and the value in hex"))
		}
		index, err := jsondoc.AsName(name, names)
		if err != nil {
			return 0, nil, At("name", err)
		}
		if named = &s.Known[index]; object.Get("id") == nil {
			return named.ID, named, nil
		}
	}
	number, err := jsondoc.AsNumber(object.Get("id"), 0, math.MaxUint16)
	switch id := uint16(number); {
	case err != nil:
		return 0, nil, At("id", err)
	case named != nil && named.ID != id:
		return 0, nil, At("id", fmt.Errorf("%s has id %d, not %d", named.Name, named.ID, id))
	case s.Index(id) < 0:
		return id, nil, nil
	default:
		return id, &s.Known[s.Index(id)], nil
	}
}

// parseValue prefers the raw octets, unless the value beside them was edited.
func (s *FieldSet) parseValue(syntax Syntax, object jsondoc.Object) ([]byte, error) {
	value := object.Get(s.ValueKey)
	if object.Get(RawKey) != nil {
		raw, err := jsondoc.AsHex(object.Get(RawKey))
		if err != nil || value == nil {
			return raw, At(RawKey, err)
		}
		if shown, err := syntax.Show(raw); err == nil && jsondoc.Equal(shown, value) {
			return raw, nil
		}
	}
	octets, err := syntax.Parse(value)
	return octets, At(s.ValueKey, err)
}

package asn

import (
	"math"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

// AdditionsKey is the JSON key of what follows a SEQUENCE's extension marker:
// for each addition its open type in hex, or null where it is absent.
const AdditionsKey = "extensionAdditions"

// ExtensionValueKey is the JSON key of a ProtocolExtensionField's value.
const ExtensionValueKey = "extensionValue"

// extensions is a ProtocolExtensionContainer, which T has no room for.
func extensions[T any](ending Ending) Component[T] {
	set := FieldSet{Known: ending.Known, ValueKey: ExtensionValueKey}
	container := List(set.Type(), 1, math.MaxUint16)
	return Component[T]{name: ending.Container, optional: true, Type: Type[T]{
		Syntax: container.Syntax,
		Absent: func(*T) bool { return true },
		Get: func(d *Decoder, _ *T) error {
			var fields []Field
			err := container.Get(d, &fields)
			d.Lossy = true
			for _, field := range fields {
				if set.Index(field.ID) < 0 {
					d.Unknown = append(d.Unknown, field)
				}
			}
			return err
		},
	}}
}

// readAdditions visits each extension addition (X.691 19.7-9).
func readAdditions(d *Decoder, visit func(present bool, octets []byte)) error {
	count := d.SmallLength()
	bitmap := d.Reader
	for i := 0; i < count && d.Err() == nil; i++ {
		d.Bool()
	}
	for i := 0; i < count && d.Err() == nil; i++ {
		if bitmap.Bool() {
			visit(true, d.Open())
		} else {
			visit(false, nil)
		}
	}
	return d.Err()
}

func showAdditions(d *Decoder) (any, error) {
	var nodes []any
	err := readAdditions(d, func(present bool, octets []byte) {
		if present {
			nodes = append(nodes, jsondoc.Hex(octets))
		} else {
			nodes = append(nodes, nil)
		}
	})
	return nodes, err
}

func parseAdditions(w *aper.Writer, node any) error {
	nodes, err := jsondoc.AsArray(node)
	if err != nil {
		return err
	}
	if err := w.SmallLength(len(nodes)); err != nil {
		return At("length", err)
	}
	for _, node := range nodes {
		w.Bool(node != nil)
	}
	for i, node := range nodes {
		if node == nil {
			continue
		}
		octets, err := jsondoc.AsHex(node)
		if err != nil {
			return atIndex(i, err)
		}
		w.Open(octets)
	}
	return nil
}

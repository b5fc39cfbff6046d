package asn

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

// Unsigned is a Go type that holds an ASN.1 number.
type Unsigned interface{ ~uint8 | ~uint16 | ~uint32 }

// leaf completes a type whose Go value holds all that its bits do.
func leaf[T any](t Type[T], minBits int, toJSON func(T) any, fromJSON func(any) (T, error)) Type[T] {
	t.minBits = minBits
	t.show = func(d *Decoder) (any, error) {
		var value T
		if err := t.Get(d, &value); err != nil {
			return nil, err
		}
		return toJSON(value), nil
	}
	t.parse = func(w *aper.Writer, node any) error {
		value, err := fromJSON(node)
		if err != nil {
			return err
		}
		return t.Put(w, &value)
	}
	return t
}

func numeric[T Unsigned](t Type[T], minBits int, low, high uint64) Type[T] {
	return leaf(t, minBits,
		func(value T) any { return jsondoc.Number(uint64(value)) },
		func(node any) (T, error) {
			number, err := jsondoc.AsNumber(node, low, high)
			return T(number), err
		})
}

// Integer is INTEGER (low..high).
func Integer[T Unsigned](low, high uint64) Type[T] {
	return numeric(Type[T]{
		Put: func(w *aper.Writer, value *T) error { return w.Constrained(uint64(*value), low, high) },
		Get: func(d *Decoder, value *T) error {
			*value = T(d.Constrained(low, high))
			return d.Err()
		},
	}, min(8, bits.Len64(high-low)), low, high)
}

// BitString is BIT STRING (SIZE (size)), held and shown as a number.
func BitString[T Unsigned](size int) Type[T] {
	aligned := size > 16 // X.691 16.9, 16.10; the same for octets, 17.6, 17.7
	return numeric(Type[T]{
		Put: func(w *aper.Writer, value *T) error {
			if uint64(*value)>>size != 0 {
				return fmt.Errorf("%d does not fit in %d bits", uint64(*value), size)
			}
			if aligned {
				w.Align()
			}
			w.Bits(uint64(*value), size)
			return nil
		},
		Get: func(d *Decoder, value *T) error {
			if aligned {
				d.Align()
			}
			*value = T(d.Bits(size))
			return d.Err()
		},
	}, size, 0, 1<<size-1)
}

// OctetNumber is OCTET STRING (SIZE (size)), held as a number and shown in hex.
func OctetNumber[T Unsigned](size int) Type[T] {
	return leaf(BitString[T](8*size), 8*size,
		func(value T) any { return fmt.Sprintf("%0*x", 2*size, uint64(value)) },
		func(node any) (T, error) {
			octets, err := jsondoc.AsHex(node)
			if err != nil {
				return 0, err
			}
			var number uint64
			for _, octet := range octets {
				number = number<<8 | uint64(octet)
			}
			return T(number), checkSize(len(octets), size, size, "octets")
		})
}

// Names are the identifiers of an ENUMERATED, by index.
type Names struct {
	all        []string
	root       int
	extensible bool
}

// extensionPrefix names a value by its index after the extension marker.
const extensionPrefix = "extension-"

// Enumeration reads identifiers that spaces separate, with "..." at the place
// of the extension marker.
func Enumeration(identifiers string) Names {
	root, additions, extensible := strings.Cut(identifiers, "...")
	return Names{strings.Fields(root + additions), len(strings.Fields(root)), extensible}
}

// Of is the identifier of a value, or a stand-in where it has none.
func (n Names) Of(index uint8) string {
	switch {
	case int(index) < len(n.all):
		return n.all[index]
	case n.extensible:
		return extensionPrefix + strconv.Itoa(int(index)-n.root)
	default:
		return fmt.Sprintf("undefined(%d)", index)
	}
}

// Index reads what Of gives for a value that can be encoded.
func (n Names) Index(node any) (uint8, error) {
	text, _ := node.(string)
	if digits, ok := strings.CutPrefix(text, extensionPrefix); ok && n.extensible {
		if index, err := strconv.ParseUint(digits, 10, 8); err == nil && int(index)+n.root <= math.MaxUint8 {
			return uint8(int(index) + n.root), nil
		}
	}
	index, err := jsondoc.AsName(node, n.all)
	return uint8(index), err
}

// put writes the index of an ENUMERATED or a CHOICE (X.691 14, 23).
func (n Names) put(w *aper.Writer, index int) error {
	if n.extensible {
		w.Bool(index >= n.root)
		if index >= n.root {
			w.SmallNumber(uint64(index - n.root))
			return nil
		}
	}
	return w.Constrained(uint64(index), 0, uint64(n.root-1))
}

// get reads an index. One above highest is not understood.
func (n Names) get(d *Decoder, highest int) (int, error) {
	var index uint64
	if n.extensible && d.Bool() {
		index = uint64(n.root) + d.SmallNumber()
	} else {
		index = d.Constrained(0, uint64(n.root-1))
	}
	if d.Err() == nil && index > uint64(highest) {
		return 0, ErrNotUnderstood
	}
	return int(index), d.Err()
}

// Enumerated is an ENUMERATED, held as its index. Values of a later release
// continue the count.
func Enumerated[T ~uint8](names Names) Type[T] {
	return leaf(Type[T]{
		Put: func(w *aper.Writer, value *T) error { return names.put(w, int(*value)) },
		Get: func(d *Decoder, value *T) error {
			index, err := names.get(d, math.MaxUint8)
			*value = T(index)
			return err
		},
	}, 0,
		func(value T) any { return names.Of(uint8(value)) },
		func(node any) (T, error) {
			index, err := names.Index(node)
			return T(index), err
		})
}

// Constant is an ENUMERATED of one value, which leaves nothing for T to hold.
func Constant[T any](identifiers string) Type[T] {
	names := Enumeration(identifiers)
	return Type[T]{
		Syntax: Enumerated[uint8](names).Syntax,
		Put:    func(w *aper.Writer, _ *T) error { return names.put(w, 0) },
		Get: func(d *Decoder, _ *T) error {
			_, err := names.get(d, 0)
			return err
		},
	}
}

// Flag is an ENUMERATED of one value, held as whether it is there.
func Flag(identifiers string) Type[bool] {
	flag := ZeroAbsent(Constant[bool](identifiers))
	get := flag.Get
	flag.Get = func(d *Decoder, value *bool) error {
		*value = true
		return get(d, value)
	}
	return flag
}

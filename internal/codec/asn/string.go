package asn

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"strings"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/jsondoc"
)

func checkSize(size, low, high int, unit string) error {
	switch {
	case size >= low && size <= high:
		return nil
	case low == high:
		return fmt.Errorf("has %d %s, must have %d", size, unit, low)
	default:
		return fmt.Errorf("has %d %s, must have %d..%d", size, unit, low, high)
	}
}

// putSize writes a length whose upper bound is below 64K (X.691 11.9.3.3).
func putSize(w *aper.Writer, size, low, high int, unit string) error {
	if err := checkSize(size, low, high, unit); err != nil {
		return err
	}
	return w.Constrained(uint64(size), uint64(low), uint64(high))
}

func getSize(d *Decoder, low, high int) int { return int(d.Constrained(uint64(low), uint64(high))) }

// Octets is OCTET STRING (SIZE (low..high)), with high from 3 to 65535.
func Octets(low, high int) Type[[]byte] {
	return leaf(Type[[]byte]{
		Put: func(w *aper.Writer, value *[]byte) error {
			if err := putSize(w, len(*value), low, high, "octets"); err != nil {
				return err
			}
			w.Octets(*value)
			return nil
		},
		Get: func(d *Decoder, value *[]byte) error {
			*value = bytes.Clone(d.Octets(getSize(d, low, high)))
			return d.Err()
		},
		Absent: isEmpty[byte],
	}, 8*low, jsondoc.Hex, jsondoc.AsHex)
}

// UnboundedOctets is OCTET STRING with no size.
func UnboundedOctets() Type[[]byte] {
	return leaf(Type[[]byte]{
		Put: func(w *aper.Writer, value *[]byte) error {
			w.Open(*value)
			return nil
		},
		Get: func(d *Decoder, value *[]byte) error {
			*value = bytes.Clone(d.Open())
			return d.Err()
		},
	}, 8, jsondoc.Hex, jsondoc.AsHex)
}

// ThreeOctets is OCTET STRING (SIZE (3)), held as an array.
func ThreeOctets[T ~[3]byte]() Type[T] {
	return Type[T]{
		Syntax: Octets(3, 3).Syntax,
		Put: func(w *aper.Writer, value *T) error {
			w.Octets((*value)[:])
			return nil
		},
		Get: func(d *Decoder, value *T) error {
			copy((*value)[:], d.Octets(3))
			return d.Err()
		},
	}
}

// printable is the alphabet of PrintableString (X.680 41.4).
const printable = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 '()+,-./:=?"

// PrintableString is PrintableString (SIZE (low..high, ...)). It writes only
// that alphabet and those sizes but reads any: eNBs do put "_" in their names.
func PrintableString(low, high int) Type[string] {
	check := func(text string) error {
		if foreign := strings.Trim(text, printable); foreign != "" {
			return fmt.Errorf("%q has %.1q; only letters, digits, space and '()+,-./:=? are allowed", text, foreign)
		}
		if err := checkSize(len(text), low, high, "characters"); err != nil {
			return fmt.Errorf("%q %w", text, err)
		}
		return nil
	}
	return leaf(ZeroAbsent(Type[string]{
		Put: func(w *aper.Writer, value *string) error {
			if err := check(*value); err != nil {
				return err
			}
			w.Bool(false)
			err := putSize(w, len(*value), low, high, "characters")
			w.Octets([]byte(*value))
			return err
		},
		Get: func(d *Decoder, value *string) error {
			extended := d.Bool()
			if extended {
				*value = string(d.Open())
			} else {
				*value = string(d.Octets(getSize(d, low, high)))
			}
			d.Lossy = d.Lossy || extended || check(*value) != nil
			return d.Err()
		},
	}), 8, func(text string) any { return string([]rune(text)) }, jsondoc.AsString)
}

// VariableBitString is BIT STRING (SIZE (low..high, ...)), with high from 17 to
// 32, held in the number and the length that at selects. In JSON a bare number
// stands for the shortest string that holds it.
func VariableBitString[T any](low, high int, at func(*T) (number *uint32, length *uint8)) Type[T] {
	return leaf(Type[T]{
		Put: func(w *aper.Writer, value *T) error {
			number, length := at(value)
			w.Bool(false)
			if err := putSize(w, int(*length), low, high, "bits"); err != nil {
				return err
			}
			return BitString[uint32](int(*length)).Put(w, number)
		},
		Get: func(d *Decoder, value *T) error {
			if d.Bool() {
				return ErrNotUnderstood
			}
			number, length := at(value)
			*length = uint8(getSize(d, low, high))
			d.Align()
			*number = uint32(d.Bits(int(*length)))
			return d.Err()
		},
	}, low, func(value T) any {
		number, length := at(&value)
		return jsondoc.Object{
			{Key: "value", Value: jsondoc.Number(uint64(*number))},
			{Key: "length", Value: jsondoc.Number(uint64(*length))},
		}
	}, func(node any) (value T, err error) {
		number, length := at(&value)
		*number, *length, err = parseVariableBits(node, low, high)
		return value, err
	})
}

func parseVariableBits(node any, low, high int) (uint32, uint8, error) {
	if number, err := jsondoc.AsNumber(node, 0, math.MaxUint32); err == nil {
		return uint32(number), uint8(max(low, bits.Len64(number))), nil
	}
	object, err := jsondoc.AsObject(node, "value", "length")
	if err != nil {
		return 0, 0, err
	}
	length, err := jsondoc.AsNumber(object.Get("length"), uint64(low), uint64(high))
	if err != nil {
		return 0, 0, At("length", err)
	}
	number, err := jsondoc.AsNumber(object.Get("value"), 0, 1<<length-1)
	return uint32(number), uint8(length), At("value", err)
}

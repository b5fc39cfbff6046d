package codectest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"etwsd/internal/codec/pdu"
)

// seeds are the vectors that are small enough to mutate quickly.
func (c Codec[M]) seeds(f *testing.F) (pdus [][]byte) {
	for _, vector := range c.Vectors(f) {
		if vector.Hex != "" && len(vector.Hex) < 2000 {
			pdus = append(pdus, Hex(vector.Hex))
		}
	}
	return pdus
}

// readable is Decode, for which a missing IE is no failure.
func (c Codec[M]) readable(octets []byte) (M, error) {
	message, err := c.Decode(octets)
	if _, partial := errors.AsType[*pdu.MissingIEError](err); partial {
		return message, nil
	}
	return message, err
}

// FuzzDecode checks that whatever decodes also encodes, as a struct and as JSON,
// and that only padding and the form of lengths can be lost, and only once.
func (c Codec[M]) FuzzDecode(f *testing.F) {
	for _, seed := range c.seeds(f) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		message, err := c.readable(input)
		doc, jsonErr := c.ToJSON(input)
		if (err == nil) != (jsonErr == nil) {
			t.Fatalf("Decode says %v; ToJSON says %v", err, jsonErr)
		}
		if err != nil {
			return
		}
		if !json.Valid(doc) {
			t.Fatalf("not JSON: %s", doc)
		}
		fromJSON, err := c.FromJSON(doc)
		if err != nil {
			t.Fatalf("FromJSON: %v\n%s", err, doc)
		}
		if again := c.JSON(t, fromJSON); !bytes.Equal(again, doc) {
			t.Fatalf("JSON changed from\n%s to\n%s", doc, again)
		}
		encoded, err := c.Encode(message)
		if err != nil {
			t.Fatalf("Encode: %v", err)
		}
		again, err := c.readable(encoded)
		if err != nil {
			t.Fatalf("Decode after Encode: %v", err)
		}
		if !sameFields(message, again) {
			t.Fatalf("the message changed from\n%+v to\n%+v", message, again)
		}
		Same(t, "the second Encode", encoded)(c.Encode(again))
	})
}

// sameFields compares the exported fields of two messages.
func sameFields(a, b any) bool {
	for field, value := range reflect.ValueOf(a).Elem().Fields() {
		if field.IsExported() && !reflect.DeepEqual(value.Interface(), reflect.ValueOf(b).Elem().FieldByName(field.Name).Interface()) {
			return false
		}
	}
	return true
}

// FuzzFromJSON checks that whatever FromJSON writes can be decoded.
func (c Codec[M]) FuzzFromJSON(f *testing.F) {
	for _, seed := range c.seeds(f) {
		doc, err := c.ToJSON(seed)
		var compact bytes.Buffer
		if err = errors.Join(err, json.Compact(&compact, doc)); err != nil {
			f.Fatal(err)
		}
		f.Add(compact.Bytes())
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		if octets, err := c.FromJSON(doc); err == nil {
			if _, err := c.readable(octets); err != nil {
				t.Fatalf("FromJSON wrote %x: %v", octets, err)
			}
		}
	})
}

// Benchmark times the requests that build makes for 3 and for 2,000 cells.
func (c Codec[M]) Benchmark(b *testing.B, build func(cells int) M) {
	for _, cells := range []int{3, 2000} {
		message := build(cells)
		octets, err := c.Encode(message)
		if err != nil {
			b.Fatal(err)
		}
		run := func(name string, step func() error) {
			b.Run(fmt.Sprintf("%s/cells=%d", name, cells), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := step(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		run("encode", func() error { _, err := c.Encode(message); return err })
		run("decode", func() error { _, err := c.Decode(octets); return err })
	}
}

package aper

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"testing"
)

// Each value follows one set bit, which shows whether it is aligned.
func TestConstrained(t *testing.T) {
	for _, test := range []struct {
		value, low, high uint64
		want             string
	}{
		{7, 7, 7, "80"},
		{2, 0, 2, "c0"},
		{254, 0, 254, "ff00"},
		{256, 1, 256, "80ff"},
		{256, 0, 256, "800100"},
		{65535, 0, 65535, "80ffff"},
		{4096, 4096, 131071, "8000"},
		{131071, 4096, 131071, "c001efff"},
		{256, 0, math.MaxUint32, "a00100"},
		{math.MaxUint32, 0, math.MaxUint32, "e0ffffffff"},
	} {
		var w Writer
		w.Bool(true)
		if err := w.Constrained(test.value, test.low, test.high); err != nil || hex.EncodeToString(w.Bytes()) != test.want {
			t.Errorf("%+v: wrote %x, %v", test, w.Bytes(), err)
		}
		r := NewReader(w.Bytes())
		r.Bool()
		if got := r.Constrained(test.low, test.high); got != test.value || r.End() != nil {
			t.Errorf("%+v: read %d, %v", test, got, r.Err())
		}
		if w.Constrained(test.high+1, test.low, test.high) == nil {
			t.Errorf("%+v: wrote a value above the range", test)
		}
	}
}

func TestNormallySmall(t *testing.T) {
	for value, want := range map[int]string{1: "0200", 63: "7ef8", 64: "8001407e", 65: "8001418041", 300: "8002012c80812c"} {
		var w Writer
		w.SmallNumber(uint64(value))
		if err := w.SmallLength(value); err != nil || hex.EncodeToString(w.Bytes()) != want {
			t.Errorf("%d: wrote %x, %v; want %s", value, w.Bytes(), err, want)
		}
		r := NewReader(w.Bytes())
		if number, length := r.SmallNumber(), r.SmallLength(); number != uint64(value) || length != value || r.End() != nil {
			t.Errorf("%d: read %d and %d, %v", value, number, length, r.Err())
		}
	}
}

func TestOpen(t *testing.T) {
	type piece struct {
		length string
		octets int
	}
	for _, pieces := range [][]piece{
		{{"7f", 127}},
		{{"8080", 128}},
		{{"bfff", 16383}},
		{{"c1", 16384}, {"00", 0}},
		{{"c1", 16384}, {"01", 1}},
		{{"c3", 49152}, {"bfff", 16383}},
		{{"c4", 65536}, {"00", 0}},
		{{"c4", 65536}, {"c4", 65536}, {"c2", 32768}, {"8080", 128}},
	} {
		var value, want []byte
		for _, piece := range pieces {
			length, _ := hex.DecodeString(piece.length)
			for range piece.octets {
				value = append(value, byte(len(value)%251))
			}
			want = slices.Concat(want, length, value[len(value)-piece.octets:])
		}
		var copied, inPlace Writer
		copied.Open(value)
		mark := inPlace.BeginOpen()
		inPlace.Octets(value)
		inPlace.EndOpen(mark)
		if !bytes.Equal(copied.Bytes(), want) || !bytes.Equal(inPlace.Bytes(), want) {
			t.Errorf("%v: wrote other octets", pieces)
		}
		if r := NewReader(want); !bytes.Equal(r.Open(), value) || r.End() != nil {
			t.Errorf("%v: read other octets, %v", pieces, r.Err())
		}
		if r := NewReader(want[:len(want)-1]); len(r.Open()) > 0 || !errors.Is(r.Err(), ErrTruncated) {
			t.Errorf("%v: without the last octet, the error is %v", pieces, r.Err())
		}
	}
}

func TestValueOfNoBitsTakesAnOctet(t *testing.T) {
	var w Writer
	w.EndOpen(w.BeginOpen())
	if !bytes.Equal(w.Bytes(), []byte{1, 0}) {
		t.Errorf("wrote %x", w.Bytes())
	}
}

func TestFirstErrorSticks(t *testing.T) {
	r := NewReader([]byte{0xff, 0xff})
	r.Constrained(0, 2)
	if got := r.Bits(8); got != 0 || r.Err() == nil || r.Err().Error() != "3 is outside 0..2" {
		t.Errorf("read %d, %v", got, r.Err())
	}
}

// Package aper reads and writes the primitives of aligned PER (ITU-T X.691)
// that S1-AP and SBc-AP use. It knows nothing of either protocol.
package aper

import (
	"fmt"
	"math/bits"
	"slices"
)

// The forms of an unconstrained length (X.691 11.9.3.6-8).
const (
	shortLengths = 128
	fragmentUnit = 16384
	maxUnits     = 4
	longForm     = 0x80
	fragmentForm = 0xc0
)

// smallNumbers is how many values take the short form of X.691 11.6.
const smallNumbers = 64

// Writer builds an encoding. The zero Writer is empty and ready.
type Writer struct {
	buf  []byte
	free int // unused low bits of the last octet
}

// Bytes is the encoding so far, padded with zeros. The next write may change it.
func (w *Writer) Bytes() []byte { return w.buf }

// Reset empties the writer and keeps its memory.
func (w *Writer) Reset() { w.buf, w.free = w.buf[:0], 0 }

// Align pads to the next octet.
func (w *Writer) Align() { w.free = 0 }

// Bits writes the low count bits of value, the most significant first.
func (w *Writer) Bits(value uint64, count int) {
	for count > 0 {
		if w.free == 0 {
			w.buf, w.free = append(w.buf, 0), 8
		}
		take := min(count, w.free)
		count -= take
		w.free -= take
		w.buf[len(w.buf)-1] |= byte(value>>count) & (1<<take - 1) << w.free
	}
}

// Bool writes one bit.
func (w *Writer) Bool(set bool) {
	var bit uint64
	if set {
		bit = 1
	}
	w.Bits(bit, 1)
}

// Octets aligns, then writes octets as they are.
func (w *Writer) Octets(octets []byte) { w.buf, w.free = append(w.buf, octets...), 0 }

// Reserve aligns and adds count bits at once. The caller must set every octet
// that it returns, leaving the bits past count zero.
func (w *Writer) Reserve(count int) []byte {
	start, octets := len(w.buf), (count+7)/8
	w.buf, w.free = slices.Grow(w.buf, octets)[:start+octets], 8*octets-count
	return w.buf[start:]
}

// Constrained writes a whole number from low to high (X.691 11.5.7).
func (w *Writer) Constrained(value, low, high uint64) error {
	if value < low || value > high {
		return outOfRange(value, low, high)
	}
	switch offset, span := value-low, high-low; {
	case span < 0xff:
		w.Bits(offset, bits.Len64(span))
	case span == 0xff:
		w.buf, w.free = append(w.buf, byte(offset)), 0
	case span <= 0xffff:
		w.Uint16(uint16(offset))
	default:
		octets := octetsOf(offset)
		w.Bits(uint64(octets-1), bits.Len(uint(octetsOf(span)-1)))
		w.Align()
		w.Bits(offset, 8*octets)
	}
	return nil
}

// Uint16 writes a whole number from 0 to 65535.
func (w *Writer) Uint16(value uint16) { w.buf, w.free = append(w.buf, byte(value>>8), byte(value)), 0 }

// SmallNumber writes a normally small number: the index of an extension
// (X.691 11.6).
func (w *Writer) SmallNumber(value uint64) {
	w.Bool(value >= smallNumbers)
	if value < smallNumbers {
		w.Bits(value, 6)
		return
	}
	w.length(octetsOf(value))
	w.Bits(value, 8*octetsOf(value))
}

// SmallLength writes a normally small length: the number of a SEQUENCE's
// extension additions (X.691 11.9.3.4).
func (w *Writer) SmallLength(length int) error {
	if length < 1 || length >= fragmentUnit {
		return outOfRange(uint64(length), 1, fragmentUnit-1)
	}
	w.Bool(length > smallNumbers)
	if length > smallNumbers {
		w.length(length)
	} else {
		w.Bits(uint64(length-1), 6)
	}
	return nil
}

// Open writes octets behind an unconstrained length, in fragments from 16K on
// (X.691 11.9.3.8). The last piece is never a fragment, so it may be empty.
func (w *Writer) Open(octets []byte) {
	for len(octets) >= fragmentUnit {
		units := min(len(octets)/fragmentUnit, maxUnits)
		w.buf = append(w.buf, fragmentForm|byte(units))
		w.Octets(octets[:units*fragmentUnit])
		octets = octets[units*fragmentUnit:]
	}
	w.length(len(octets))
	w.Octets(octets)
}

// BeginOpen starts an open type whose value is written in place (X.691 11.2).
// It returns the mark to give to EndOpen.
func (w *Writer) BeginOpen() int {
	w.buf, w.free = append(w.buf, 0), 0
	return len(w.buf)
}

// EndOpen sets the length of what was written since BeginOpen.
func (w *Writer) EndOpen(mark int) {
	w.free = 0
	switch length := len(w.buf) - mark; {
	case length == 0: // a value of no bits takes one octet (X.691 11.1.3.1)
		w.buf = append(w.buf[:mark-1], 1, 0)
	case length < shortLengths:
		w.buf[mark-1] = byte(length)
	case length < fragmentUnit:
		w.buf = slices.Insert(w.buf, mark, byte(length))
		w.buf[mark-1] = longForm | byte(length>>8)
	default:
		// The fragments are laid out behind the value, then moved over it.
		end := len(w.buf)
		w.Open(w.buf[mark:end])
		w.buf = append(w.buf[:mark-1], w.buf[end:]...)
	}
}

func (w *Writer) length(length int) {
	if length >= shortLengths {
		w.buf = append(w.buf, longForm|byte(length>>8))
	}
	w.buf, w.free = append(w.buf, byte(length)), 0
}

func octetsOf(value uint64) int { return max(1, (bits.Len64(value)+7)/8) }

func outOfRange(value, low, high uint64) error {
	return fmt.Errorf("%d is outside %d..%d", value, low, high)
}

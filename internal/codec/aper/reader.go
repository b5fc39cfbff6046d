package aper

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// ErrTruncated is the cause of every error about input that ends too soon.
var ErrTruncated = errors.New("truncated")

// Reader takes an encoding apart. Its first error sticks and makes later reads
// return zeros, so a caller may read several things and then check Err.
type Reader struct {
	buf []byte
	pos int // in bits
	err error
}

// NewReader reads from buf. The slices that it returns may alias buf.
func NewReader(buf []byte) Reader { return Reader{buf: buf} }

// Err is the first error so far.
func (r *Reader) Err() error { return r.err }

// Left is the number of unread bits.
func (r *Reader) Left() int { return 8*len(r.buf) - r.pos }

// Align skips the padding up to the next octet.
func (r *Reader) Align() { r.pos = (r.pos + 7) &^ 7 }

// Bits reads count bits, 64 at most.
func (r *Reader) Bits(count int) uint64 {
	if count > r.Left() {
		r.fail(fmt.Errorf("%w: %d bits needed, %d left", ErrTruncated, count, r.Left()))
		return 0
	}
	var value uint64
	for count > 0 {
		unread := 8 - r.pos&7
		take := min(count, unread)
		value = value<<take | uint64(r.buf[r.pos>>3]>>(unread-take)&(1<<take-1))
		r.pos += take
		count -= take
	}
	return value
}

// Bool reads one bit.
func (r *Reader) Bool() bool { return r.Bits(1) == 1 }

// Octets aligns, then reads count octets.
func (r *Reader) Octets(count int) []byte {
	rest := r.Rest()
	if count > len(rest) {
		r.fail(fmt.Errorf("%w: %d octets needed, %d left", ErrTruncated, count, len(rest)))
		return nil
	}
	r.pos += 8 * count
	return rest[:count:count]
}

// Rest aligns, then shows the unread octets without consuming them.
func (r *Reader) Rest() []byte {
	r.Align()
	return r.buf[r.pos>>3:]
}

// Skip consumes count bits that the caller has read through Rest.
func (r *Reader) Skip(count int) { r.pos += min(count, r.Left()) }

// Constrained reads a whole number from low to high (X.691 11.5.7).
func (r *Reader) Constrained(low, high uint64) uint64 {
	span := high - low
	width := bits.Len64(span)
	if span >= 0xff {
		width = 8 * octetsOf(span)
		if span > 0xffff {
			width = 8 * int(r.Constrained(1, uint64(octetsOf(span))))
		}
		r.Align()
	}
	offset := r.Bits(width)
	if offset > span {
		r.fail(outOfRange(low+offset, low, high))
	}
	if r.err != nil {
		return 0
	}
	return low + offset
}

// SmallNumber reads a normally small number (X.691 11.6) of up to 32 bits.
func (r *Reader) SmallNumber() uint64 {
	if !r.Bool() {
		return r.Bits(6)
	}
	octets, _ := r.length()
	if octets < 1 || octets > 4 {
		r.fail(fmt.Errorf("an extension's index takes %d octets", octets))
		return 0
	}
	return r.Bits(8 * octets)
}

// SmallLength reads a normally small length (X.691 11.9.3.4) below 16K.
func (r *Reader) SmallLength() int {
	if !r.Bool() {
		return int(r.Bits(6)) + 1
	}
	length, fragment := r.length()
	if length == 0 || fragment {
		r.fail(outOfRange(uint64(length), 1, fragmentUnit-1))
		return 0
	}
	return length
}

// Open reads the octets behind an unconstrained length, joining fragments.
func (r *Reader) Open() []byte {
	length, fragment := r.length()
	if !fragment {
		return r.Octets(length)
	}
	var pieces [][]byte
	for ; fragment; length, fragment = r.length() {
		pieces = append(pieces, r.Octets(length))
	}
	pieces = append(pieces, r.Octets(length))
	if r.err != nil {
		return nil
	}
	return slices.Concat(pieces...)
}

// End checks that only padding is left, and returns the first error.
func (r *Reader) End() error {
	// A value of no bits takes one octet (X.691 11.1.3.1).
	if extra := len(r.buf) - max(1, (r.pos+7)/8); extra > 0 {
		r.fail(fmt.Errorf("the value ends with octets left over: %d", extra))
	}
	return r.err
}

func (r *Reader) length() (length int, fragment bool) {
	r.Align()
	switch first := int(r.Bits(8)); {
	case first < longForm:
		return first, false
	case first < fragmentForm:
		return (first-longForm)<<8 | int(r.Bits(8)), false
	case first > fragmentForm && first <= fragmentForm+maxUnits:
		return (first - fragmentForm) * fragmentUnit, true
	default:
		r.fail(fmt.Errorf("%#02x does not begin a length", first))
		return 0, false
	}
}

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.pos = 8 * len(r.buf)
}

// Package rrc builds what an LTE cell broadcasts for a warning: SIB10, SIB11 and
// SIB12, the SIB1 that schedules them, and the paging that announces them
// (TS 36.331 6.2.2 and 6.3.1). It only encodes.
package rrc

import (
	"math/bits"

	"etwsd/internal/codec/aper"
)

// uper writes unaligned PER (ITU-T X.691). Of the aligned writer it uses only the
// packing of bits.
type uper struct{ packed aper.Writer }

// bytes is the encoding, padded with zeros (TS 36.331 8.5).
func (u *uper) bytes() []byte { return u.packed.Bytes() }

// flags writes a bit each: BOOLEANs, extension markers and the presence of OPTIONALs.
func (u *uper) flags(set ...bool) {
	for _, bit := range set {
		u.packed.Bool(bit)
	}
}

// number writes a whole number that is known to be from low to high (X.691 11.5.6).
// So are a CHOICE's index, an ENUMERATED and a bounded list's length written.
func (u *uper) number(value, low, high int) {
	u.packed.Bits(uint64(value-low), bits.Len(uint(high-low)))
}

// fixed writes a BIT STRING or an OCTET STRING whose size, in bits, is fixed.
func (u *uper) fixed(value uint32, size int) { u.packed.Bits(uint64(value), size) }

// small writes a normally small number, below 64 (X.691 11.6.1).
func (u *uper) small(value int) { u.packed.Bits(uint64(value), 7) }

// octets writes an OCTET STRING of no fixed size, or an open type (X.691 11.9.3.6-7).
// No SIB is long enough to be fragmented.
func (u *uper) octets(octets []byte) {
	const shortLengths, longForm = 128, 0x8000
	if len(octets) < shortLengths {
		u.packed.Bits(uint64(len(octets)), 8)
	} else {
		u.packed.Bits(longForm|uint64(len(octets)), 16)
	}
	for _, octet := range octets {
		u.packed.Bits(uint64(octet), 8)
	}
}

// open writes an extension, which is a whole encoding behind its length (X.691 11.2).
func (u *uper) open(write func(*uper)) {
	var inner uper
	write(&inner)
	u.octets(inner.bytes())
}

package pws

import "strings"

const (
	gsm7Escape     = 0x1b
	carriageReturn = '\r' // pads a page in both alphabets (TS 23.038 6.1.2.2)
)

// gsm7Basic is the default alphabet, by septet (TS 23.038 6.2.1).
var gsm7Basic = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ" +
	" !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§" +
	"¿abcdefghijklmnopqrstuvwxyzäöñüà")

// gsm7Extended follows an escape (TS 23.038 6.2.1.1).
var gsm7Extended = map[byte]rune{
	0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\',
	0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
}

var gsm7Septets = func() map[rune][]byte {
	septets := make(map[rune][]byte)
	for septet, char := range gsm7Basic {
		if septet != gsm7Escape {
			septets[char] = []byte{byte(septet)}
		}
	}
	for septet, char := range gsm7Extended {
		septets[char] = []byte{gsm7Escape, septet}
	}
	return septets
}()

// gsm7Pages packs text into pages that each begin with an ASCII prefix. lacking is the
// place of the first character that the alphabet lacks, or -1. An escape and its
// septet stay on one page.
func gsm7Pages(text, prefix string) (pages []page, lacking int) {
	septets := []byte(prefix)
	for i, char := range []rune(text) {
		next, ok := gsm7Septets[char]
		if !ok {
			return nil, i
		}
		if len(septets)+len(next) > septetsPerPage {
			pages = append(pages, packSeptets(septets))
			septets = septets[:len(prefix)]
		}
		septets = append(septets, next...)
	}
	return append(pages, packSeptets(septets)), -1
}

// InGSM7 reports whether the default alphabet has a character. One that it lacks
// puts the whole text in UCS-2, which holds under half as much.
func InGSM7(char rune) bool { return gsm7Septets[char] != nil }

func packSeptets(septets []byte) page {
	packed := page{used: (7*len(septets) + 7) / 8}
	for i := range septetsPerPage {
		septet := uint16(carriageReturn)
		if i < len(septets) {
			septet = uint16(septets[i])
		}
		shifted := septet << (7 * i % 8)
		packed.octets[7*i/8] |= byte(shifted)
		packed.octets[7*i/8+1] |= byte(shifted >> 8)
	}
	return packed
}

func unpackSeptets(octets []byte) string {
	var text strings.Builder
	count := 8 * len(octets) / 7
	escaped := false
	for i := range count {
		pair := uint16(octets[7*i/8])
		if 7*i/8+1 < len(octets) {
			pair |= uint16(octets[7*i/8+1]) << 8
		}
		septet := byte(pair>>(7*i%8)) & 0x7f
		char, isExtended := gsm7Extended[septet]
		switch {
		case escaped && isExtended:
			text.WriteRune(char)
		case septet != gsm7Escape:
			text.WriteRune(gsm7Basic[septet])
		}
		escaped = septet == gsm7Escape
	}
	// Where the text leaves seven bits of its last octet, one pad fits in them.
	if count%8 == 0 {
		return strings.TrimSuffix(text.String(), string(carriageReturn))
	}
	return text.String()
}

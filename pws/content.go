package pws

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// The size of a message's content (TS 23.041 9.3.35).
const (
	MaxPages   = 15
	PageOctets = 82

	septetsPerPage = PageOctets * 8 / 7
)

// Data coding schemes (TS 23.038 5).
const (
	CodingGSM7   uint8 = 0x0f // default alphabet, language unspecified
	CodingBinary uint8 = 0x44 // 8-bit data
	CodingUCS2   uint8 = 0x48
)

// Content is what a Secondary Notification carries.
type Content struct {
	// Coding is the Data Coding Scheme.
	Coding uint8
	// Octets is the page count, then each page with its length octet.
	Octets []byte
}

// Pages is the number of pages that the content announces.
func (c Content) Pages() int {
	if len(c.Octets) == 0 {
		return 0
	}
	return int(c.Octets[0])
}

type page struct {
	octets [PageOctets]byte
	used   int
}

// EncodeText lays text out in pages: GSM-7 where every character is in that
// alphabet, else UCS-2. Text that does not fit is refused, never cut.
func EncodeText(text string) (Content, error) {
	return encodeText(text, layout{gsm7Coding: CodingGSM7, ucs2Coding: CodingUCS2})
}

// layout is, for each alphabet, its coding scheme and what each page begins with.
type layout struct {
	gsm7Coding, ucs2Coding uint8
	gsm7Prefix, ucs2Prefix string
}

func encodeText(text string, l layout) (Content, error) {
	if text == "" {
		return Content{}, errors.New("the text is empty")
	}
	if !utf8.ValidString(text) {
		return Content{}, errors.New("the text is not valid UTF-8")
	}
	pages, lacking := gsm7Pages(text, l.gsm7Prefix)
	coding, limit := l.gsm7Coding, fmt.Sprintf("%d GSM-7 characters, of which ^{}[]\\|~€ count as two)", MaxPages*(septetsPerPage-len(l.gsm7Prefix)))
	if lacking >= 0 {
		octets, err := ucs2(text)
		if err != nil {
			return Content{}, err
		}
		prefix := packSeptets([]byte(l.ucs2Prefix)) // letters have their ASCII codes
		prefix.octets[1] &= 0x3f                    // two zero bits fill the octet
		pages = paginate(prefix.octets[:prefix.used], octets, [2]byte{0, carriageReturn})
		coding, limit = l.ucs2Coding, fmt.Sprintf("%d UCS-2 characters). It is in UCS-2 because GSM-7 lacks character %d, %#U",
			MaxPages*(PageOctets-prefix.used)/2, lacking+1, []rune(text)[lacking])
	}
	if len(pages) > MaxPages {
		return Content{}, fmt.Errorf("the text has %d characters and needs %d pages; the limit is %d pages (%s",
			utf8.RuneCountInString(text), len(pages), MaxPages, limit)
	}
	return join(coding, pages), nil
}

// EncodeData lays 8-bit data out in pages.
func EncodeData(data []byte) (Content, error) {
	if len(data) == 0 || len(data) > MaxPages*PageOctets {
		return Content{}, fmt.Errorf("%d octets of data: a message holds 1 to %d", len(data), MaxPages*PageOctets)
	}
	return join(CodingBinary, paginate(nil, data, [2]byte{})), nil
}

// DecodeText reads the text of GSM-7 or UCS-2 pages, without any language before it.
func DecodeText(coding uint8, content []byte) (string, error) {
	pages, err := split(content)
	if err != nil {
		return "", err
	}
	readPage := pageReader(coding)
	if readPage == nil {
		return "", fmt.Errorf("data coding scheme %#02x is not plain GSM-7 or UCS-2 text", coding)
	}
	var text strings.Builder
	for _, used := range pages {
		text.WriteString(readPage(used))
	}
	// Some senders count their padding as text.
	return strings.TrimRight(text.String(), string(carriageReturn)), nil
}

// DecodeData joins the used octets of the pages.
func DecodeData(content []byte) ([]byte, error) {
	pages, err := split(content)
	return slices.Concat(pages...), err
}

// pageReader picks the alphabet by the coding groups of TS 23.038 5.
func pageReader(coding uint8) func([]byte) string {
	const generalGroup, generalMask = 0x40, 0xec // uncompressed; the alphabet is in bits 3 and 2
	switch {
	case coding == codingGSM7Prefixed:
		return func(octets []byte) string {
			chars := []rune(unpackSeptets(octets))
			return string(chars[min(3, len(chars)):])
		}
	case coding == codingUCS2Prefixed:
		return func(octets []byte) string { return readUCS2(octets[min(2, len(octets)):]) }
	case coding < 0x10, coding >= 0x20 && coding <= 0x3f, coding&generalMask == generalGroup, coding&0xf4 == 0xf0:
		return unpackSeptets
	case coding&generalMask == CodingUCS2:
		return readUCS2
	default:
		return nil
	}
}

func ucs2(text string) ([]byte, error) {
	octets := make([]byte, 0, 2*len(text))
	for _, char := range text {
		if char > 0xffff {
			return nil, fmt.Errorf("character %d of the text, %#U, is not in UCS-2, so phones cannot show it", len(octets)/2+1, char)
		}
		octets = binary.BigEndian.AppendUint16(octets, uint16(char))
	}
	return octets, nil
}

func readUCS2(octets []byte) string {
	units := make([]uint16, len(octets)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(octets[2*i:])
	}
	return string(utf16.Decode(units))
}

func paginate(prefix, octets []byte, padding [2]byte) []page {
	var pages []page
	for chunk := range slices.Chunk(octets, PageOctets-len(prefix)) {
		var next page
		next.used = copy(next.octets[:], slices.Concat(prefix, chunk))
		for i := next.used; i < PageOctets; i++ {
			next.octets[i] = padding[i%2]
		}
		pages = append(pages, next)
	}
	return pages
}

func join(coding uint8, pages []page) Content {
	octets := []byte{byte(len(pages))}
	for _, next := range pages {
		octets = append(append(octets, next.octets[:]...), byte(next.used))
	}
	return Content{Coding: coding, Octets: octets}
}

// split gives the used octets of each page.
func split(content []byte) ([][]byte, error) {
	if len(content) == 0 {
		return nil, errors.New("the content is empty")
	}
	count := int(content[0])
	if count < 1 || count > MaxPages || len(content) != 1+count*(PageOctets+1) {
		return nil, fmt.Errorf("the content announces %d pages in %d octets; it must have 1 to %d pages of %d", count, len(content)-1, MaxPages, PageOctets+1)
	}
	var pages [][]byte
	for next := range slices.Chunk(content[1:], PageOctets+1) {
		used := int(next[PageOctets])
		if used > PageOctets {
			return nil, fmt.Errorf("page %d claims %d octets of %d", len(pages)+1, used, PageOctets)
		}
		pages = append(pages, next[:used])
	}
	return pages, nil
}

// Package textfile reads files as people, Windows and spreadsheets save them.
// It follows what a file marks or proves about itself, and refuses to guess.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// byteOrderMarks lists UTF-32 first, because its little-endian mark begins
// with that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
	{"\xef\xbb\xbf", encoding.Nop},
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

const workbookAdvice = "save the sheet as CSV"

var containers = []struct{ magic, what string }{
	{"PK\x03\x04", "a spreadsheet workbook or a ZIP archive, not text; unpack it or " + workbookAdvice},
	{"\xd0\xcf\x11\xe0", "an Excel workbook, not text; " + workbookAdvice},
	{"\x1f\x8b", "compressed with gzip; unpack it first"},
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// decode turns the Unicode forms into UTF-8 with plain line feeds. It leaves
// the bytes of any other encoding alone, and reports whether it knew the form.
func decode(data []byte) (text string, known bool, err error) {
	for _, container := range containers {
		if bytes.HasPrefix(data, []byte(container.magic)) {
			return "", false, fmt.Errorf("the file is %s", container.what)
		}
	}
	form := unicodeForm(data)
	if form != nil {
		if data, err = form.NewDecoder().Bytes(data); err != nil {
			return "", false, fmt.Errorf("the file does not keep to its encoding: %w", err)
		}
	}
	// DOS tools end a file with Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if strings.ContainsRune(text, 0) {
		return "", false, errors.New("the file holds NUL bytes, so it is damaged or not text")
	}
	return lineEnds.Replace(text), form != nil, nil
}

// unicodeForm goes by the byte order mark. Without one, UTF-16 still shows in
// the zero byte that every ASCII character has.
func unicodeForm(data []byte) encoding.Encoding {
	for _, form := range byteOrderMarks {
		if bytes.HasPrefix(data, []byte(form.mark)) {
			return form.encoding
		}
	}
	var zeros [2]int
	sample := data[:min(len(data), 1024)]
	for i, octet := range sample {
		if octet == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(sample) / 8; {
	case zeros[1] > enough && zeros[0] <= enough:
		return utf16LE
	case zeros[0] > enough && zeros[1] <= enough:
		return utf16BE
	default:
		return nil
	}
}

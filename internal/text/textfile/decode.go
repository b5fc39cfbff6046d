// Package textfile reads files as people, Windows and spreadsheets save them.
// It follows what a file marks or proves about itself, and refuses to guess.
package textfile

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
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

const (
	workbookAdvice = "save the sheet as CSV"
	gzipMagic      = "\x1f\x8b"
)

var containers = []struct{ magic, what string }{
	{"PK\x03\x04", "a spreadsheet workbook or a ZIP archive, not text; unpack it or " + workbookAdvice},
	{"\xd0\xcf\x11\xe0", "an Excel workbook, not text; " + workbookAdvice},
	{gzipMagic, "compressed with gzip twice; unpack it once"},
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// sniffBytes is how much of a file shows its Unicode form.
const sniffBytes = 1024

// unwrap undoes gzip and turns the Unicode forms into UTF-8. It leaves the bytes
// of any other encoding alone.
func unwrap(r io.Reader) (*bufio.Reader, error) {
	stream := bufio.NewReader(r)
	start, err := stream.Peek(sniffBytes)
	if bytes.HasPrefix(start, []byte(gzipMagic)) {
		var unpacked *gzip.Reader
		if unpacked, err = gzip.NewReader(stream); err != nil {
			return nil, readError(err)
		}
		stream = bufio.NewReader(unpacked)
		start, err = stream.Peek(sniffBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, readError(err)
	}
	for _, container := range containers {
		if bytes.HasPrefix(start, []byte(container.magic)) {
			return nil, fmt.Errorf("the file is %s", container.what)
		}
	}
	if form := unicodeForm(start); form != nil {
		stream = bufio.NewReader(form.NewDecoder().Reader(stream))
	}
	return stream, nil
}

func readError(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	if corrupt || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) {
		return fmt.Errorf("the gzip data is cut short or damaged: %w", err)
	}
	return err
}

// plainText gives whole lines with plain line feeds, in UTF-8 if they are in
// that or in Shift_JIS.
func plainText(data []byte) (string, error) {
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("the file holds NUL bytes, so it is damaged or not text")
	}
	if !utf8.Valid(data) && showsShiftJIS(data) && !showsUTF8(data) {
		if decoded, err := japanese.ShiftJIS.NewDecoder().Bytes(data); err == nil && !bytes.ContainsRune(decoded, utf8.RuneError) {
			data = decoded
		}
	}
	// DOS tools end a file with Ctrl-Z.
	text := strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return text, nil
}

// showsShiftJIS looks for a pair of bytes that is common in Shift_JIS, and that
// Western code pages and EUC have no use for. A curly quote before a letter
// would also decode, as a kanji.
func showsShiftJIS(data []byte) bool {
	for i := 0; i+1 < len(data); i++ {
		if lead := data[i]; lead >= 0x81 && lead <= 0x83 || lead >= 0x88 && lead <= 0x9f && data[i+1] >= 0x80 {
			return true
		}
	}
	return false
}

// showsUTF8 finds Japanese in which a character was cut, which often decodes as Shift_JIS
// too, to nonsense. In Shift_JIS, three bytes that pass for a character come after one that does not.
func showsUTF8(data []byte) bool {
	balance, inStray := 0, false
	for len(data) > 0 {
		char, size := utf8.DecodeRune(data)
		stray := size == 1 && char == utf8.RuneError
		if size > 2 {
			balance++
		} else if stray && !inStray {
			balance--
		}
		data, inStray = data[size:], stray
	}
	return balance > 0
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
	for i, octet := range data {
		if octet == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(data) / 8; {
	case zeros[1] > enough && zeros[0] <= enough:
		return utf16LE
	case zeros[0] > enough && zeros[1] <= enough:
		return utf16BE
	default:
		return nil
	}
}

package textfile

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// NewXMLDecoder reads a document in the encoding that its byte order mark or,
// failing that, its declaration gives.
func NewXMLDecoder(data []byte) (*xml.Decoder, error) {
	text, known, err := decode(data)
	if err != nil {
		return nil, err
	}
	// Editors convert a file and leave its declaration as it was. Text in a
	// code page is, in practice, never also valid UTF-8.
	known = known || !isASCII(text) && utf8.ValidString(text)
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if known || strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return input, nil
		}
		declared, err := htmlindex.Get(strings.Replace(strings.ToLower(label), "cp932", "shift_jis", 1))
		if err != nil {
			return nil, fmt.Errorf("%w; save the document as UTF-8", err)
		}
		return declared.NewDecoder().Reader(input), nil
	}
	return decoder, nil
}

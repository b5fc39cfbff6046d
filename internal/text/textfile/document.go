package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// MaxDocumentBytes bounds a posted document, packed or unpacked.
const MaxDocumentBytes = 8 << 20

// ErrTooLarge matches the error for a document that unpacks to more than that.
var ErrTooLarge = errors.New("the document unpacks to more than 8 MiB")

// Error says where a document is wrong.
type Error struct {
	Line int
	// Element is a path such as Report/Control/Status, or empty.
	Element string
	Message string
	// Cause, if set, is for errors.Is.
	Cause error
}

// Place is the line, and the element if there is one.
func (e *Error) Place() string {
	if e.Element == "" {
		return fmt.Sprintf("line %d", e.Line)
	}
	return fmt.Sprintf("line %d, %s", e.Line, e.Element)
}

func (e *Error) Error() string { return e.Place() + ": " + e.Message }

func (e *Error) Unwrap() error { return e.Cause }

// LineAt is the line of a byte of text, from 1.
func LineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(max(offset, 0), len(text))], "\n")
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// Document gives an XML or JSON document in UTF-8. The encoding is that of its
// byte order mark, its XML declaration or charset, which is its carrier's word
// for it and may be empty. Every error is an *Error.
func Document(data []byte, charset string) (string, error) {
	text, err := readDocument(data, charset)
	if err != nil {
		return "", &Error{Line: 1, Message: err.Error(), Cause: err}
	}
	// Decoders put U+FFFD for what they cannot read, and phones would show it.
	if at := strings.IndexRune(text, utf8.RuneError); at >= 0 && !utf8.Valid(data) && !bytes.Contains(data, []byte("\ufffd")) || !utf8.ValidString(text) {
		return "", &Error{Line: LineAt(text, at), Message: "the text is not valid UTF-8, nor in an encoding that it declares; is it cut short?"}
	}
	return text, nil
}

func readDocument(data []byte, charset string) (string, error) {
	stream, err := unwrap(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	if data, err = io.ReadAll(io.LimitReader(stream, MaxDocumentBytes+1)); err != nil {
		return "", readError(err)
	}
	if len(data) > MaxDocumentBytes {
		return "", ErrTooLarge
	}
	if match := declaredEncoding.FindSubmatch(data); match != nil && !isUnicodeLabel(string(match[1])) {
		charset = string(match[1])
	}
	// Editors convert a file and leave its declaration as it was. Text in a
	// code page is, in practice, never also valid UTF-8, but for ISO-2022's escapes.
	const escape = 0x1b
	if charset != "" && !isUnicodeLabel(charset) && (!utf8.Valid(data) || bytes.IndexByte(data, escape) >= 0) {
		declared, err := htmlindex.Get(strings.Replace(strings.ToLower(charset), "cp932", "shift_jis", 1))
		if err != nil {
			return "", fmt.Errorf("the encoding %q is not known; save the document as UTF-8", charset)
		}
		if data, err = declared.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("the document is not in %s: %w", charset, err)
		}
	}
	return plainText(data)
}

func isUnicodeLabel(label string) bool { return strings.HasPrefix(strings.ToLower(label), "utf") }

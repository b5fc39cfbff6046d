// Package xmldoc reads an XML document into a tree that knows its lines.
package xmldoc

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"etwsd/internal/text/textfile"
)

// maxDepth is far beyond the schemas of JMA and CAP, which nest about ten deep.
const maxDepth = 64

// maxNodes bounds the tree, which takes far more memory than the text. The
// largest real telegrams have a few thousand.
const maxNodes = 100_000

// Element is a node of the document. Unlike xml.Unmarshal, a tree keeps lines
// for errors, and shows a repeated element instead of taking the last.
type Element struct {
	Name xml.Name
	Line int
	// Notes, on the root, says what was changed so that the document could be read.
	Notes []string
	// offset is where it stands in its parent's text.
	offset     int
	attributes []xml.Attr
	depth      int
	text       []byte
	parent     *Element
	children   []*Element
}

// Parse gives the root of exactly one well-formed document, which
// textfile.Document has decoded. Every error is a *textfile.Error.
func Parse(text string) (*Element, error) { return parseOrMend(text, dropControls) }

// ParseMended is Parse for a document whose author cannot be told of a fault, and
// forgives all that Mend does.
func ParseMended(text string) (*Element, error) { return parseOrMend(text, Mend) }

func parseOrMend(text string, mend func(string) (string, []string)) (*Element, error) {
	root, err := parse(text)
	if err == nil {
		return root, nil
	}
	mended, notes := mend(text)
	if len(notes) == 0 {
		return nil, err
	}
	if root, err = parse(mended); err == nil {
		root.Notes = notes
	}
	return root, err
}

func parse(text string) (*Element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity // issuers paste &nbsp; from web pages
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	document := &Element{}
	for open, nodes := document, 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && len(document.children) == 0:
			return nil, &textfile.Error{Line: line, Message: "the document has no element"}
		case errors.Is(err, io.EOF):
			return document.children[0], nil
		case err != nil:
			return nil, open.syntaxError(line, err)
		}
		next, problem := open.take(token, line)
		if start, ok := token.(xml.StartElement); ok {
			if nodes += 1 + len(start.Attr); nodes > maxNodes {
				problem = fmt.Sprintf("the limit is %d elements and attributes", maxNodes)
			}
		}
		if problem != "" {
			return nil, &textfile.Error{Line: line, Element: open.path(), Message: problem}
		}
		open = next
	}
}

// take adds a token to the open element, and gives the one that is open next.
func (e *Element) take(token xml.Token, line int) (open *Element, problem string) {
	outsideRoot := e.parent == nil
	switch token := token.(type) {
	case xml.StartElement:
		if outsideRoot && len(e.children) > 0 {
			return nil, fmt.Sprintf("a second root element, %s, follows the first; send one document at a time", token.Name.Local)
		}
		if e.depth == maxDepth {
			return nil, fmt.Sprintf("elements nest more than %d deep", maxDepth)
		}
		child := &Element{Name: token.Name, Line: line, offset: len(e.text), attributes: token.Attr, depth: e.depth + 1, parent: e}
		e.children = append(e.children, child)
		return child, ""
	case xml.EndElement:
		return e.parent, ""
	case xml.CharData:
		if outsideRoot && len(bytes.TrimSpace(token)) > 0 {
			return nil, fmt.Sprintf("the text %.20q stands outside any element, so this is not an XML document", bytes.TrimSpace(token))
		}
		e.text = append(e.text, token...)
	case xml.Directive:
		return nil, "a DTD (<!DOCTYPE>) or an entity declaration is not allowed"
	}
	return e, ""
}

func (e *Element) syntaxError(line int, err error) *textfile.Error {
	message := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		line, message = syntax.Line, "broken XML: "+syntax.Msg
	}
	if strings.Contains(message, "unexpected EOF") {
		message = "the document is cut short: it ends before its elements are closed"
	}
	return &textfile.Error{Line: line, Element: e.path(), Message: message}
}

func (e *Element) path() string {
	var names []string
	for ; e.parent != nil; e = e.parent {
		names = append(names, e.Name.Local)
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

// Errorf makes an error at the element.
func (e *Element) Errorf(format string, args ...any) *textfile.Error {
	return &textfile.Error{Line: e.Line, Element: e.path(), Message: fmt.Sprintf(format, args...)}
}

// Value is the element's text with single spaces, empty for an absent element.
func (e *Element) Value() string {
	if e == nil {
		return ""
	}
	return strings.Join(strings.Fields(string(e.text)), " ")
}

// Text is the element's text as it stands.
func (e *Element) Text() string { return string(e.text) }

// Markup is like Value, with the elements inside it as bare tags around their text.
func (e *Element) Markup() string {
	if e == nil {
		return ""
	}
	return strings.Join(strings.Fields(string(e.appendMarkup(nil))), " ")
}

// Children lists the elements directly inside it.
func (e *Element) Children() []*Element { return e.children }

func (e *Element) appendMarkup(markup []byte) []byte {
	done := 0
	for _, child := range e.children {
		markup = fmt.Appendf(markup, "%s<%s>", e.text[done:child.offset], child.Name.Local)
		markup, done = fmt.Appendf(child.appendMarkup(markup), "</%s>", child.Name.Local), child.offset
	}
	return append(markup, e.text[done:]...)
}

// Attribute is the value of an attribute, or empty.
func (e *Element) Attribute(name string) string {
	for _, attribute := range e.attributes {
		if attribute.Name.Local == name {
			return strings.TrimSpace(attribute.Value)
		}
	}
	return ""
}

// All lists the descendants at a path of local names, such as Area/Code.
func (e *Element) All(path string) []*Element {
	name, rest, deeper := strings.Cut(path, "/")
	var found []*Element
	for _, child := range e.children {
		switch {
		case child.Name.Local != name:
		case deeper:
			found = append(found, child.All(rest)...)
		default:
			found = append(found, child)
		}
	}
	return found
}

// Optional finds the descendant at a path, or nil where there is none.
func (e *Element) Optional(path string) (*Element, *textfile.Error) {
	switch found := e.All(path); len(found) {
	case 0:
		return nil, nil
	case 1:
		return found[0], nil
	default:
		return nil, found[1].Errorf("the element is already on line %d, and may appear only once", found[0].Line)
	}
}

// Required finds the one descendant at a path, which must hold text.
func (e *Element) Required(path string) (*Element, *textfile.Error) {
	found, err := e.Optional(path)
	switch {
	case err != nil:
		return nil, err
	case found == nil:
		return nil, &textfile.Error{Line: e.Line, Element: e.path() + "/" + path, Message: "the element is missing"}
	case found.Value() == "":
		return nil, found.Errorf("the element is empty")
	}
	return found, nil
}

// Digest identifies a document by its names and words, whatever its encoding,
// prefixes, layout and signature.
func (e *Element) Digest() string {
	hash := sha256.Sum256(e.appendContent(nil))
	return hex.EncodeToString(hash[:])
}

func (e *Element) appendContent(content []byte) []byte {
	content = append(append(content, e.Name.Local...), 0)
	for word := range bytes.FieldsSeq(e.text) {
		content = append(append(content, word...), ' ')
	}
	content = append(content, 1)
	for _, child := range e.children {
		if child.Name.Local != "Signature" {
			content = child.appendContent(content)
		}
	}
	return append(content, 2)
}

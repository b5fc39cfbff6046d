package jma

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"etwsd/internal/textfile"
)

// maxDepth is far beyond JMA's schemas, which nest about ten deep.
const maxDepth = 64

// element is a node of the document. Unlike xml.Unmarshal, a tree keeps lines
// for errors, and shows a repeated element instead of taking the last.
type element struct {
	name     xml.Name
	line     int
	depth    int
	text     []byte
	parent   *element
	children []*element
}

// readDocument gives the root of exactly one well-formed document.
func readDocument(body []byte) (*element, error) {
	decoder, err := textfile.NewXMLDecoder(body)
	if err != nil {
		return nil, &Error{Line: 1, Message: err.Error()}
	}
	document := &element{}
	for open := document; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && len(document.children) == 0:
			return nil, &Error{Line: line, Message: "the document has no element"}
		case errors.Is(err, io.EOF):
			return document.children[0], nil
		case err != nil:
			return nil, open.syntaxError(line, err)
		}
		next, problem := open.take(token, line)
		if problem != "" {
			return nil, &Error{Line: line, Element: open.path(), Message: problem}
		}
		open = next
	}
}

// take adds a token to the open element, and gives the one that is open next.
func (e *element) take(token xml.Token, line int) (open *element, problem string) {
	outsideRoot := e.parent == nil
	switch token := token.(type) {
	case xml.StartElement:
		if outsideRoot && len(e.children) > 0 {
			return nil, fmt.Sprintf("a second root element, %s, follows the first; send one telegram at a time", token.Name.Local)
		}
		if e.depth == maxDepth {
			return nil, fmt.Sprintf("elements nest more than %d deep", maxDepth)
		}
		child := &element{name: token.Name, line: line, depth: e.depth + 1, parent: e}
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
		return nil, "a DTD (<!DOCTYPE>) is not allowed; JMA's telegrams have none"
	}
	return e, ""
}

func (e *element) syntaxError(line int, err error) *Error {
	message := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		line, message = syntax.Line, "broken XML: "+syntax.Msg
	}
	switch {
	case strings.Contains(message, "unexpected EOF"):
		message = "the document is cut short: it ends before its elements are closed"
	case strings.Contains(message, "invalid UTF-8"):
		message = "the text is not valid UTF-8; is it cut short, or in an encoding that it does not declare?"
	}
	return &Error{Line: line, Element: e.path(), Message: message}
}

func (e *element) path() string {
	var names []string
	for ; e.parent != nil; e = e.parent {
		names = append(names, e.name.Local)
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

func (e *element) errorf(format string, args ...any) *Error {
	return &Error{Line: e.line, Element: e.path(), Message: fmt.Sprintf(format, args...)}
}

// value is the element's text, empty for an absent element.
func (e *element) value() string {
	if e == nil {
		return ""
	}
	return strings.Join(strings.Fields(string(e.text)), " ")
}

// all lists the descendants at a path of local names, such as Area/Code.
func (e *element) all(path string) []*element {
	name, rest, deeper := strings.Cut(path, "/")
	var found []*element
	for _, child := range e.children {
		switch {
		case child.name.Local != name:
		case deeper:
			found = append(found, child.all(rest)...)
		default:
			found = append(found, child)
		}
	}
	return found
}

// optional finds the descendant at a path, or nil where there is none.
func (e *element) optional(path string) (*element, *Error) {
	switch found := e.all(path); len(found) {
	case 0:
		return nil, nil
	case 1:
		return found[0], nil
	default:
		return nil, found[1].errorf("the element is already on line %d, and may appear only once", found[0].line)
	}
}

// required finds the one descendant at a path, which must hold text.
func (e *element) required(path string) (*element, *Error) {
	found, err := e.optional(path)
	switch {
	case err != nil:
		return nil, err
	case found == nil:
		return nil, &Error{Line: e.line, Element: e.path() + "/" + path, Message: "the element is missing"}
	case found.value() == "":
		return nil, found.errorf("the element is empty")
	}
	return found, nil
}

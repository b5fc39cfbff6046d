package jsondoc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// maxDepth is well beyond any PDU, and keeps hostile input off the stack.
const maxDepth = 40

// Parse reads exactly one JSON value.
func Parse(text []byte) (any, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	value, err := parseValue(decoder, 0)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err == nil && len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
		err = errors.New("more text follows the document")
	}
	if err != nil {
		line := 1 + bytes.Count(text[:decoder.InputOffset()], []byte("\n"))
		return nil, fmt.Errorf("not valid JSON: line %d: %w", line, err)
	}
	return value, nil
}

func parseValue(decoder *json.Decoder, depth int) (any, error) {
	token, err := decoder.Token()
	opening, nested := token.(json.Delim)
	if err != nil || !nested {
		return token, err
	}
	if depth == maxDepth {
		return nil, fmt.Errorf("nested deeper than %d levels", maxDepth)
	}
	// The decoder checks the grammar, so an object's keys and values alternate.
	items := []any{}
	for decoder.More() {
		item, err := parseValue(decoder, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	if _, err := decoder.Token(); err != nil || opening == '[' {
		return items, err
	}
	object := make(Object, 0, len(items)/2)
	for i := 0; i+1 < len(items); i += 2 {
		key, _ := items[i].(string)
		object.Add(key, items[i+1])
	}
	return object, nil
}

// Format writes a value with indentation and a final newline. An object of
// plain values stays on one line, so that a list of cells reads as a table.
func Format(value any) []byte { return append(appendValue(nil, value, 0), '\n') }

func appendValue(text []byte, value any, depth int) []byte {
	switch value := value.(type) {
	case nil:
		return append(text, "null"...)
	case string:
		return appendString(text, value)
	case json.Number:
		return append(text, value...)
	case []any:
		oneLine := len(value) <= 4 && !slices.ContainsFunc(value, isNested)
		return appendItems(text, "[]", len(value), oneLine, depth, func(text []byte, i int) []byte {
			return appendValue(text, value[i], depth+1)
		})
	case Object:
		oneLine := !slices.ContainsFunc(value, func(member Member) bool { return isNested(member.Value) })
		return appendItems(text, "{}", len(value), oneLine, depth, func(text []byte, i int) []byte {
			return appendValue(append(appendString(text, value[i].Key), ": "...), value[i].Value, depth+1)
		})
	default:
		return fmt.Append(text, value)
	}
}

func isNested(value any) bool {
	switch value.(type) {
	case Object, []any:
		return true
	default:
		return false
	}
}

func appendItems(text []byte, brackets string, count int, oneLine bool, depth int, item func([]byte, int) []byte) []byte {
	first, between, last := "", " ", ""
	if !oneLine {
		last = "\n" + strings.Repeat("  ", depth)
		first = last + "  "
		between = first
	}
	text = append(append(text, brackets[0]), first...)
	for i := range count {
		if i > 0 {
			text = append(append(text, ','), between...)
		}
		text = item(text, i)
	}
	return append(append(text, last...), brackets[1])
}

// appendString escapes every control character: a peer's text may reach a terminal.
func appendString(text []byte, value string) []byte {
	text = append(text, '"')
	for _, char := range value {
		switch {
		case char == '"' || char == '\\':
			text = append(text, '\\', byte(char))
		case char == '\n':
			text = append(text, `\n`...)
		case unicode.IsControl(char):
			text = fmt.Appendf(text, `\u%04x`, char)
		default:
			text = append(text, string(char)...)
		}
	}
	return append(text, '"')
}

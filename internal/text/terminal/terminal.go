// Package terminal prints other people's text so that it stays text: it cannot
// move the cursor, start a line, or reverse what follows it.
package terminal

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"
)

// Text writes whatever is not a visible character or a space as a Go escape.
func Text(text string) string {
	var safe strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			safe.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(text[:size])
			safe.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return safe.String()
}

// Some keeps a long list to one line.
func Some[T any](values []T, shown int) string {
	text := strings.Trim(fmt.Sprint(values[:min(len(values), shown)]), "[]")
	if len(values) > shown {
		text += fmt.Sprintf(" and %d more", len(values)-shown)
	}
	return text
}

// Lines is Text for a message whose line breaks are our own.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Text(line)
	}
	return strings.Join(lines, "\n")
}

// JSON gives a valid document the same value, with the controls that JSON lets
// through escaped too.
func JSON(document []byte) string {
	var safe strings.Builder
	for _, r := range string(bytes.TrimSpace(document)) {
		switch {
		case unicode.IsGraphic(r) || r == '\n':
			safe.WriteRune(r)
		case r < ' ': // only ever between tokens
			safe.WriteByte(' ')
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(&safe, `\u%04x`, unit)
			}
		}
	}
	return safe.String()
}

// Shorten is Text cut to a number of columns.
func Shorten(text string, columns int) string {
	return runewidth.Truncate(Text(text), columns, "...")
}

// Table aligns rows by the columns that they take on screen, where a kanji takes
// two. Each field passes through Text.
type Table struct {
	// Widths is the least width of each column, for rows that come later.
	Widths []int
	rows   [][]string
}

// Add appends a row.
func (t *Table) Add(fields ...any) {
	row := make([]string, len(fields))
	for i, field := range fields {
		row[i] = Text(fmt.Sprint(field))
		if i == len(t.Widths) {
			t.Widths = append(t.Widths, 0)
		}
		t.Widths[i] = max(t.Widths[i], runewidth.StringWidth(row[i]))
	}
	t.rows = append(t.rows, row)
}

// Take gives the rows added since the last call.
func (t *Table) Take() string {
	var text strings.Builder
	for _, row := range t.rows {
		for i := range row {
			row[i] = runewidth.FillRight(row[i], t.Widths[i])
		}
		text.WriteString(strings.TrimRight(strings.Join(row, "  "), " ") + "\n")
	}
	t.rows = nil
	return text.String()
}

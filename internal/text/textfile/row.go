package textfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Row is one record of a table. It keeps its first error, so that a caller can
// read every column and check Err once.
type Row struct {
	Line int

	table  *table
	fields []string
	err    error
}

// Err is the first fault found in the row.
func (r *Row) Err() error { return r.err }

// Failf records a fault in a column, with the file, the line and the value.
func (r *Row) Failf(column, format string, args ...any) {
	if r.err == nil {
		r.err = r.table.errorf(r.Line, "column %s: %q %s", column, r.value(column), fmt.Sprintf(format, args...))
	}
}

// TakeErr gives the row's fault and forgets it, for a reader that skips bad rows.
func (r *Row) TakeErr() error {
	err := r.err
	r.err = nil
	return err
}

// Lacks reports whether the file has no such column.
func (r *Row) Lacks(column string) bool {
	_, found := r.table.position[column]
	return !found
}

// NewRow makes a row of named values that come from no table, such as the
// properties of a GeoJSON feature.
func NewRow(file string, line int, columns []Column, values map[string]string) *Row {
	t := &table{name: file, decimalMark: "."}
	t.names = slices.Sorted(maps.Keys(values))
	t.position = positions(t.names, columns)
	row := &Row{Line: line, table: t}
	for _, name := range t.names {
		row.fields = append(row.fields, Clean(values[name]))
	}
	if err := t.check(columns); err != nil {
		row.err = t.errorf(line, "%w", err)
	}
	return row
}

var blanks = []string{"", "-", "n/a", "null"}

// Has reports whether the column is there and holds a value.
func (r *Row) Has(column string) bool {
	return !slices.Contains(blanks, strings.ToLower(r.value(column)))
}

// Text is the column's value, which must be there.
func (r *Row) Text(column string) string {
	value := r.value(column)
	switch {
	case !r.Has(column):
		r.Failf(column, "is no value, and the column needs one in every row")
	case value[0] == '#' && (formulaError.MatchString(value) || strings.Trim(value, "#") == ""):
		r.Failf(column, "is a spreadsheet's error mark, not a value")
	case !utf8.ValidString(value) || strings.ContainsRune(value, utf8.RuneError):
		r.Failf(column, "is not UTF-8 or Shift_JIS, and the file does not say which code page it is in; save it as CSV UTF-8")
	case strings.ContainsFunc(value, unicode.IsControl):
		r.Failf(column, "holds a line break or a control character")
	}
	return value
}

func (r *Row) value(column string) string {
	at, found := r.table.position[column]
	if !found {
		return ""
	}
	return r.fields[at]
}

func cleanAll(fields []string) []string {
	for i, field := range fields {
		fields[i] = Clean(field)
	}
	return fields
}

// Clean removes what typing and pasting add to a value without changing how
// it looks. Words in other scripts stay as they are.
func Clean(field string) string {
	if !isASCII(field) && utf8.ValidString(field) {
		field = strings.Map(dropInvisible, field)
		if narrow := strings.Map(plainSign, width.Fold.String(field)); isASCII(narrow) {
			field = narrow
		}
	}
	field = strings.TrimSpace(field)
	// An apostrophe before digits is a spreadsheet's mark for text.
	if digits, marked := strings.CutPrefix(field, "'"); marked && IsDigits(digits) {
		return digits
	}
	return field
}

func dropInvisible(char rune) rune {
	if unicode.Is(unicode.Cf, char) {
		return -1
	}
	return char
}

func plainSign(char rune) rune {
	switch {
	case char == '−' || unicode.Is(unicode.Pd, char):
		return '-'
	case unicode.Is(unicode.Zs, char):
		return ' '
	default:
		return char
	}
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] > unicode.MaxASCII {
			return false
		}
	}
	return true
}

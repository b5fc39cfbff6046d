package textfile

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Column is a column that a table's reader wants.
type Column struct {
	Name     string
	Aliases  []string
	Optional bool
}

// maxTitleLines is how far down the header is looked for.
const maxTitleLines = 100

var delimiters = []rune{',', ';', '\t', '|'}

// header is the line that names the columns.
type header struct {
	line      int // from 1
	delimiter rune
	names     []string
	position  map[string]int // by Column.Name
	// implied is set where the file has none. It names only the first fields.
	implied bool
}

// find gives the file's header. For a file without one it makes one up, on the
// line before the first row.
func (l Layout) find(lines []string) header {
	named := findHeader(lines, l.Columns)
	if l.IsRow == nil || named.names != nil && named.check(l.Columns) == nil {
		return named
	}
	for i, line := range lines {
		for _, delimiter := range delimiters {
			if fields := splitLine(line, delimiter); len(fields) >= len(l.Order) && l.IsRow(fields) {
				return header{line: i, delimiter: delimiter, names: l.Order, position: positions(l.Order, l.Columns), implied: true}
			}
		}
	}
	return named
}

func positions(names []string, columns []Column) map[string]int {
	position := map[string]int{}
	for _, column := range columns {
		if at := slices.IndexFunc(names, column.isNamed); at >= 0 {
			position[column.Name] = at
		}
	}
	return position
}

// findHeader picks the line and the delimiter that name the most columns.
func findHeader(lines []string, columns []Column) header {
	var best header
	for i, line := range lines {
		for _, delimiter := range delimiters {
			next := header{line: i + 1, delimiter: delimiter, names: splitLine(line, delimiter)}
			next.position = positions(next.names, columns)
			// A comment that lists the columns gives way to the header itself.
			replacesComment := best.line > 0 && isComment(lines[best.line-1]) && len(next.position) == len(best.position)
			if len(next.position) > len(best.position) || replacesComment {
				best = next
			}
		}
	}
	return best
}

// check refuses a header under which values could go to the wrong column, or
// to none.
func (h header) check(columns []Column) error {
	var missing []string
	for _, column := range columns {
		at, found := h.position[column.Name]
		switch {
		case found:
			if again := slices.IndexFunc(h.names[at+1:], column.isNamed); again >= 0 {
				return fmt.Errorf("column %s appears twice, as fields %d and %d", column.Name, at+1, at+again+2)
			}
		case column.Optional:
			// Ignoring a misspelt name would put a default in place of its values.
			misspelt := func(name string) bool {
				return column.resembles(name) && !slices.ContainsFunc(columns, func(other Column) bool { return other.isNamed(name) })
			}
			if at := slices.IndexFunc(h.names, misspelt); at >= 0 {
				return fmt.Errorf("column %q is not known: name it %s if it holds that, or else remove it", h.names[at], column.Name)
			}
		default:
			missing = append(missing, column.Name)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("missing column %s; the names are %q", strings.Join(missing, ", "), h.names)
	}
	return nil
}

// repeats reports whether a record is the header again, as in joined files.
func (h header) repeats(fields []string) bool {
	return slices.EqualFunc(fields, h.names, strings.EqualFold)
}

func (c Column) isNamed(name string) bool {
	key := nameKey(name)
	return key == nameKey(c.Name) || slices.ContainsFunc(c.Aliases, func(alias string) bool { return key == nameKey(alias) })
}

func (c Column) resembles(name string) bool {
	stem, _, _ := strings.Cut(c.Name, "_")
	return strings.Contains(nameKey(name), stem)
}

// nameKey makes "Radius (m)" and "radius_m" the same name.
func nameKey(name string) string {
	return strings.Map(func(char rune) rune {
		if unicode.IsLetter(char) || unicode.IsDigit(char) {
			return unicode.ToLower(char)
		}
		return -1
	}, name)
}

func requiredNames(columns []Column) []string {
	var names []string
	for _, column := range columns {
		if !column.Optional {
			names = append(names, column.Name)
		}
	}
	return names
}

func newCSVReader(text string, delimiter rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = delimiter != '\t' // it would swallow empty fields
	return reader
}

// splitLine is lenient, because titles are free text.
func splitLine(line string, delimiter rune) []string {
	reader := newCSVReader(line, delimiter)
	reader.LazyQuotes = true
	fields, err := reader.Read()
	if err != nil {
		return nil
	}
	return cleanAll(fields)
}

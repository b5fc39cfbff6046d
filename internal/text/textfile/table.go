package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// table is what the rows of one file share.
type table struct {
	header
	name        string
	decimalMark string // "" where the file does not show it
}

// Layout describes one kind of table.
type Layout struct {
	// Columns may stand in any order and among others.
	Columns []Column
	// Order names the fields of a file that has no header, and IsRow knows its
	// first row. Both are nil where a header is needed.
	Order []string
	IsRow func(fields []string) bool
}

// Has reports whether the file is a table of this layout.
func (f *File) Has(layout Layout) bool {
	found := layout.find(f.firstLines())
	return found.names != nil && !slices.ContainsFunc(requiredNames(layout.Columns), func(name string) bool {
		_, named := found.position[name]
		return !named
	})
}

func (f *File) firstLines() []string {
	lines := strings.SplitN(f.block, "\n", maxTitleLines+1)
	return lines[:min(len(lines), maxTitleLines)]
}

// EachRow visits the rows until one has an error. Errors begin with the file's
// name and the line.
func (f *File) EachRow(layout Layout, visit func(*Row)) error {
	t, err := f.readHeader(layout)
	if err != nil {
		return err
	}
	total, linesBefore := 0, t.line
	for skip := t.line; f.block != ""; skip = 0 {
		lines := strings.Split(f.block, "\n")[skip:]
		rows, err := t.readRows(lines, linesBefore)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if visit(row); row.err != nil {
				return row.err
			}
		}
		total, linesBefore = total+len(rows), linesBefore+len(lines)-1
		if err := f.advance(); err != nil {
			return err
		}
	}
	if total == 0 {
		return t.errorf(t.line, "the file has a header but no rows")
	}
	return nil
}

func (f *File) readHeader(layout Layout) (*table, error) {
	lines := f.firstLines()
	t := &table{name: f.name, header: layout.find(lines)}
	required := strings.Join(requiredNames(layout.Columns), ",")
	switch {
	case strings.TrimSpace(f.block) == "":
		return nil, t.errorf(1, "the file is empty; it needs a header with the columns %s", required)
	case t.names == nil:
		return nil, t.errorf(1, "no header found; it must name the columns %s, separated by commas, semicolons or tabs", required)
	}
	if err := t.check(layout.Columns); err != nil {
		return nil, t.errorf(t.line, "%w", err)
	}
	for i, line := range lines[:t.line] {
		switch data := t.looksLikeData(splitLine(line, t.delimiter)); {
		case data && t.implied:
			return nil, t.errorf(i+1, "this row holds data that is not laid out as on line %d; mend it, or start it with # if it is a note", t.line+1)
		case data && i+1 < t.line:
			return nil, t.errorf(i+1, "this row stands above the header on line %d; move the header up, or start the row with # if it is a note", t.line)
		}
	}
	return t, nil
}

func (t *table) readRows(lines []string, linesBefore int) ([]*Row, error) {
	for i, line := range lines {
		// A comment may hold any quotes, so it goes before the CSV is parsed.
		if isComment(line) {
			lines[i] = ""
		}
	}
	reader := newCSVReader(strings.Join(lines, "\n"), t.delimiter)
	rows := make([]*Row, 0, len(lines))
	for {
		fields, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, t.errorf(linesBefore+broken.StartLine, "the quotes of this row do not pair up: %w", broken.Err)
		}
		if errors.Is(err, io.EOF) { // text in memory can only end
			break
		}
		line, _ := reader.FieldPos(0)
		row := &Row{Line: linesBefore + line, table: t, fields: cleanAll(fields)}
		if countFilled(row.fields) == 0 || t.repeats(row.fields) {
			continue
		}
		if err := t.checkWidth(row); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	t.decimalMark = findDecimalMark(rows, t.delimiter)
	return rows, nil
}

// checkWidth refuses a row whose values may have slipped into other columns.
func (t *table) checkWidth(row *Row) error {
	width := len(t.names)
	for t.names[width-1] == "" {
		width--
	}
	switch {
	case len(row.fields) < width:
		return t.errorf(row.Line, "the row has only %d of the header's %d fields and ends before column %s; is it cut short, or a note that needs a leading #?",
			len(row.fields), width, t.names[len(row.fields)])
	case !t.implied && countFilled(row.fields[width:]) > 0:
		return t.errorf(row.Line, "the row has %d fields and the header names %d; a value that holds %q needs quotes", len(row.fields), width, t.delimiter)
	}
	return nil
}

// looksLikeData tells a row that sorting moved up from a title.
func (t *table) looksLikeData(fields []string) bool {
	return (len(fields) == len(t.names) || t.implied && len(fields) > len(t.names)) && !isComment(fields[0]) &&
		countFilled(fields) >= max(3, len(t.position)-2) &&
		slices.ContainsFunc(fields, IsDigits)
}

func (t *table) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.name, line, fmt.Errorf(format, args...))
}

// formulaError is what a spreadsheet saves for a failed formula or a narrow
// column. A row that begins with one is damaged, not commented out.
var formulaError = regexp.MustCompile(`^(#N/A|#[A-Z/0]+[!?]|##+[,;\t|])`)

func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	const markdownFence = "```"
	return strings.HasPrefix(line, markdownFence) || strings.HasPrefix(line, "#") && !formulaError.MatchString(line)
}

func countFilled(fields []string) int {
	count := 0
	for _, field := range fields {
		if field != "" {
			count++
		}
	}
	return count
}

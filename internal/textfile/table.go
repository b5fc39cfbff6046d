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

// textFormula is how exports keep Excel from dropping zeros: ="001".
var textFormula = regexp.MustCompile(`(?m)(^|[,;\t|])=("\d*")`)

// ReadTable reads delimited text whose header names the given columns, in any
// order and among others. Errors begin with name and the line.
func ReadTable(r io.Reader, name string, columns []Column) ([]*Row, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text, _, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if strings.Contains(text, `="`) {
		text = textFormula.ReplaceAllString(text, "$1$2")
	}
	lines := strings.Split(text, "\n")
	t := &table{name: name, header: findHeader(lines, columns)}
	required := requiredNames(columns)
	switch {
	case strings.TrimSpace(text) == "":
		return nil, t.errorf(1, "the file is empty; it needs a header with the columns %s", strings.Join(required, ","))
	case t.line == 0:
		return nil, t.errorf(1, "no header found; it must name the columns %s, separated by commas, semicolons or tabs", strings.Join(required, ","))
	}
	if err := t.check(columns); err != nil {
		return nil, t.errorf(t.line, "%w", err)
	}
	for i, line := range lines[:t.line-1] {
		if fields := splitLine(line, t.delimiter); t.looksLikeData(fields) {
			return nil, t.errorf(i+1, "this row stands above the header on line %d; move the header up, or start the row with # if it is a note", t.line)
		}
	}
	return t.readRows(lines[t.line:])
}

func (t *table) readRows(lines []string) ([]*Row, error) {
	for i, line := range lines {
		// A comment may hold any quotes, so it goes before the CSV is parsed.
		if isComment(line) {
			lines[i] = ""
		}
	}
	reader := newCSVReader(strings.Join(lines, "\n"), t.delimiter)
	var rows []*Row
	for {
		fields, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, t.errorf(t.line+broken.StartLine, "the quotes of this row do not pair up: %w", broken.Err)
		}
		if err != nil { // text in memory can only end
			break
		}
		line, _ := reader.FieldPos(0)
		row := &Row{Line: t.line + line, table: t, fields: cleanAll(fields)}
		if countFilled(row.fields) == 0 || t.repeats(row.fields) {
			continue
		}
		if err := t.checkWidth(row); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		return nil, t.errorf(t.line, "the file has a header but no rows")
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
	case countFilled(row.fields[width:]) > 0:
		return t.errorf(row.Line, "the row has %d fields and the header names %d; a value that holds %q needs quotes", len(row.fields), width, t.delimiter)
	}
	return nil
}

// looksLikeData tells a row that sorting moved up from a title.
func (t *table) looksLikeData(fields []string) bool {
	return len(fields) == len(t.names) && !isComment(fields[0]) &&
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

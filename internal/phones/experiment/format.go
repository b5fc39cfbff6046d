package experiment

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// WriteTable gives each mean with its standard deviation over seeds, and the
// paper's figure where there is one.
func (r *Report) WriteTable(out io.Writer) error {
	var text strings.Builder
	if r.Seeds.Count == 1 {
		fmt.Fprintf(&text, "Seed %d. Runs: %d.\n\n", r.Seeds.First, r.Runs)
	} else {
		fmt.Fprintf(&text, "Seeds %d to %d. Runs: %d. Mean ±standard deviation over seeds.\n\n", r.Seeds.First, r.Seeds.First+uint64(r.Seeds.Count-1), r.Runs)
	}
	lines := make([]string, len(r.Rows)+1)
	column := func(heading string, cell func(Row) string) {
		lines[0] += heading + "\t"
		for i, row := range r.Rows {
			lines[i+1] += cell(row) + "\t"
		}
	}
	column(strings.ToUpper(r.rowKind), func(row Row) string { return row.Name })
	column("RUNS", func(row Row) string { return strconv.Itoa(len(row.outcomes)) })
	for _, m := range r.shown() {
		column(m.heading, func(row Row) string { return r.figure(row, m) })
		if r.hasPaper(m) {
			column("PAPER", func(row Row) string { return row.paper[m.key] })
		}
	}
	align(&text, lines)
	if len(r.Comparisons) > 0 {
		lines = []string{"COMPARISON\tCHANGE"}
		if slices.ContainsFunc(r.Comparisons, func(c Comparison) bool { return c.Paper != "" }) {
			lines[0] += "\tPAPER"
		}
		for _, c := range r.Comparisons {
			change := "none"
			if c.Change != nil {
				change = fmt.Sprintf("%+.1f%%", 100**c.Change)
			}
			lines = append(lines, c.Name+"\t"+change+"\t"+c.Paper)
		}
		text.WriteString("\n")
		align(&text, lines)
	}
	_, err := io.WriteString(out, text.String())
	return err
}

func align(text *strings.Builder, lines []string) {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, strings.Join(lines, "\n")) // a Builder never fails
	_ = table.Flush()
	for line := range strings.Lines(aligned.String()) {
		text.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
}

// shown leaves the excess out where every phone is in the target.
func (r *Report) shown() []metric {
	shown := metrics
	if r.Experiment != "" {
		shown = papersMetrics
	}
	if slices.ContainsFunc(r.Rows[0].outcomes, func(run outcome) bool { return run.InTarget < run.Phones }) {
		return shown
	}
	return slices.DeleteFunc(slices.Clone(shown), func(m metric) bool {
		return m.key == excess.key || m.key == excessOfAll.key || m.key == alarmedOutside.key
	})
}

func (r *Report) hasPaper(m metric) bool {
	return slices.ContainsFunc(r.Rows, func(row Row) bool { return row.paper[m.key] != "" })
}

func (r *Report) figure(row Row, m metric) string {
	mean, decimals := row.mean(m)*m.scale, 1
	switch {
	case m.key == completion.key && mean < 1:
		decimals = 4
	case m.unit == "%":
		// One phone lost or wrongly alerted must not be rounded away.
		if short := min(mean, 100-mean); short > 1e-9 && short < 0.1 {
			decimals = int(math.Ceil(-math.Log10(short)))
		}
	}
	figure := fmt.Sprintf("%.*f%s", decimals, mean, m.unit)
	if r.Seeds.Count > 1 {
		figure += fmt.Sprintf(" ±%.*f", decimals, row.spread(m, r.Seeds.Count).SD*m.scale)
	}
	return figure
}

// WriteJSON gives the rows by name, each with its means, spread and the paper's figures.
func (r *Report) WriteJSON(out io.Writer) error {
	rows := make(map[string]any)
	for _, row := range r.Rows {
		spreads := make(map[string]spread)
		fields := map[string]any{"runs": len(row.outcomes), "phones": row.outcomes[0].Phones, "spread": spreads}
		for _, m := range metrics {
			fields[m.key], spreads[m.key] = row.mean(m), row.spread(m, r.Seeds.Count)
		}
		if row.paper != nil {
			fields["paper"] = row.paper
		}
		rows[row.Name] = fields
	}
	document := map[string]any{"seeds": r.Seeds, "runs": r.Runs, r.rowsKey: rows, "comparisons": r.Comparisons}
	if r.Experiment != "" {
		document["experiment"] = r.Experiment
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// WriteCSV gives a line for each row.
func (r *Report) WriteCSV(out io.Writer) error {
	lines := make([][]string, len(r.Rows)+1)
	column := func(heading string, cell func(Row) any) {
		lines[0] = append(lines[0], heading)
		for i, row := range r.Rows {
			lines[i+1] = append(lines[i+1], fmt.Sprint(cell(row)))
		}
	}
	column(r.rowKind, func(row Row) any { return row.Name })
	column("runs", func(row Row) any { return len(row.outcomes) })
	for _, m := range metrics {
		column(m.key, func(row Row) any { return row.mean(m) })
		column(m.key+"_sd", func(row Row) any { return row.spread(m, r.Seeds.Count).SD })
		column(m.key+"_min", func(row Row) any { return row.spread(m, r.Seeds.Count).Min })
		column(m.key+"_max", func(row Row) any { return row.spread(m, r.Seeds.Count).Max })
		if r.hasPaper(m) {
			column(m.key+"_paper", func(row Row) any { return row.paper[m.key] })
		}
	}
	return csv.NewWriter(out).WriteAll(lines)
}

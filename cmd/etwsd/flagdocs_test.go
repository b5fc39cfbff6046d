package main

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	nt "etwsd/internal/testkit/nodetest"
)

const (
	flagsPage   = "../../docs/reference/flags.md"
	flagsMarker = "<!-- The rest is generated: go test ./cmd/etwsd -run FlagTables -update-flags -->\n"
)

var updateFlags = flag.Bool("update-flags", false, "rewrite the tables in docs/reference/flags.md")

func TestFlagTablesAreCurrent(t *testing.T) {
	written, tables, found := strings.Cut(nt.ReadFile(t, flagsPage), flagsMarker)
	if !found {
		t.Fatalf("%s lacks the line %s", flagsPage, flagsMarker)
	}
	want := flagTables(newParser(t.Context(), console{nil, io.Discard, io.Discard}).Model.Leaves(true))
	if *updateFlags {
		nt.Must(t, os.WriteFile(flagsPage, []byte(written+flagsMarker+want), 0o600))
	} else if tables != want {
		t.Errorf("the tables in %s are out of date. %s", flagsPage, flagsMarker)
	}
}

// flagTables gives the flags that a set of commands shares once, before them.
func flagTables(commands []*kong.Node) string {
	rows := make(map[string][]string)
	for _, command := range commands {
		for _, next := range command.Flags {
			rows[command.Path()] = append(rows[command.Path()], flagRow(next))
		}
	}
	var page, shared strings.Builder
	section := func(to *strings.Builder, title string, rows []string) {
		if len(rows) > 0 {
			fmt.Fprintf(to, "\n### %s\n\n| Flag | Variable | Default | Meaning |\n|---|---|---|---|\n%s", title, strings.Join(rows, ""))
		}
	}
	for _, set := range [][]string{{"cbc", "mme", "enb", "check enb", "check mme", "check cbc"}, {"cbc", "mme", "enb"}, {"send", "kill", "warnings", "faults", "probe"}} {
		common := slices.DeleteFunc(slices.Clone(rows[set[0]]), func(row string) bool {
			return slices.ContainsFunc(set, func(name string) bool { return !slices.Contains(rows[name], row) })
		})
		for _, name := range set {
			rows[name] = slices.DeleteFunc(rows[name], func(row string) bool { return slices.Contains(common, row) })
		}
		section(&shared, "Each of "+strings.Join(set, ", "), common)
	}
	for _, command := range commands {
		section(&page, command.Path(), rows[command.Path()])
	}
	return shared.String() + page.String()
}

func flagRow(f *kong.Flag) string {
	code := func(text string) string {
		if text == "" {
			return ""
		}
		return "`" + text + "`"
	}
	name := "--" + f.Name
	if f.Tag.Negatable != "" {
		name = "--[no-]" + f.Name
	}
	if f.PlaceHolder != "" {
		name += " " + f.PlaceHolder
	}
	fallback := code(f.Default)
	if f.Required {
		fallback = "Required"
	}
	return fmt.Sprintf("| %s | %s | %s | %s |\n", code(name), cmp.Or(code(strings.Join(f.Envs, " ")), "None"), fallback, f.Help)
}

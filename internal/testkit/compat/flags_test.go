package compat

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// commandModel is what testdata/describe.go prints.
type commandModel struct {
	Names            []string
	Commands         []commandModel
	Flags, Arguments []valueModel
}

type valueModel struct {
	Names, Variables, Enum []string
	Xor, And               []string
	Kind, Default          string
	Required               bool
}

func flagsOf(t *testing.T, v version) *surface {
	describe, err := filepath.Abs("testdata/describe.go")
	nt.Must(t, err)
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{filepath.Join(v.tree, "cmd/etwsd/zz_describe.go"): describe}})
	nt.Must(t, err)
	overlayFile := filepath.Join(t.TempDir(), "overlay.json")
	nt.WriteFile(t, overlayFile, string(overlay))
	s := newSurface()
	readFlags(t, s, run(t, v.tree, build(t, v.tree, "-overlay", overlayFile).binary))
	return s
}

func readFlags(t *testing.T, s *surface, model string) {
	s.addCommand("", parse[commandModel](t, model))
}

// addCommand lists each alias in full, so a rename that keeps the old name passes.
func (s *surface) addCommand(parent string, command commandModel) {
	for _, name := range command.Names {
		path := s.offer(parent, name, "")
		for _, child := range command.Commands {
			s.addCommand(path, child)
		}
		for i, argument := range command.Arguments {
			at := s.addValue(path, fmt.Sprint("argument ", i+1), argument)
			if argument.Required {
				s.demand(at, "required", 0, path)
			}
		}
		for _, flag := range command.Flags {
			s.addFlag(path, flag, command.Flags)
		}
	}
}

func (s *surface) addFlag(command string, flag valueModel, siblings []valueModel) {
	if flag.Required {
		s.demand(command+step+flag.Names[0], "required", 0, command)
	}
	for _, name := range flag.Names {
		path := s.addValue(command, name, flag)
		for _, other := range siblings {
			switch otherName := other.Names[0]; {
			case otherName == flag.Names[0]:
			case overlap(flag.Xor, other.Xor):
				s.demand(path, "excludes "+otherName, 0, path, command+step+otherName)
			case overlap(flag.And, other.And):
				s.demand(path, "needs "+otherName, 0, path)
			}
		}
	}
}

func (s *surface) addValue(command, name string, value valueModel) (path string) {
	path = s.offer(command, name, value.Kind)
	s.offer(path, "default", value.Default)
	for _, variable := range value.Variables {
		s.offer(path, "variable "+variable, "")
	}
	for _, choice := range value.Enum {
		s.offer(path, "value "+choice, "")
		s.demand(path, "takes only listed values", 0, path)
	}
	return path
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(group string) bool { return slices.Contains(b, group) })
}

func TestChangesToFlags(t *testing.T) {
	const model = `{"Names": ["etwsd"], "Commands": [{"Names": ["send"], "Arguments": [{"Kind": "text"}], "Flags": [
		{"Names": ["--url", "-u"], "Kind": "string", "Variables": ["ETWSD_URL"]},
		{"Names": ["--format"], "Kind": "word", "Default": "text", "Enum": ["text", "json"], "Xor": ["output"]},
		{"Names": ["--to"], "Required": true}]}]}`
	const send, flags = "etwsd > send > ", `"Flags": [`
	testEdits(t, model, bySurface(readFlags), map[string]edit{
		"a new flag":                    {flags, flags + `{"Names": ["--new"], "Enum": ["a"], "Xor": ["output"]},`, nil},
		"a new command":                 {`"Commands": [`, `"Commands": [{"Names": ["new"], "Flags": [{"Names": ["--a"], "Required": true}]},`, nil},
		"a new value":                   {`"json"`, `"json", "csv"`, nil},
		"a rename with an alias":        {`"--url"`, `"--node", "--url"`, nil},
		"an alias of a required flag":   {`"--to"`, `"--to", "-t"`, nil},
		"a flag that becomes optional":  {`true`, `false`, nil},
		"a renamed command":             {`"send"`, `"post"`, []string{"etwsd > send: removed"}},
		"a renamed flag":                {`"--format"`, `"--form"`, []string{send + "--format: removed"}},
		"a lost short form":             {`, "-u"`, ``, []string{send + "-u: removed"}},
		"a renamed variable":            {`ETWSD_URL`, `ETWSD_NODE`, []string{send + "--url > variable ETWSD_URL: removed", send + "-u > variable ETWSD_URL: removed"}},
		"another default":               {`"Default": "text"`, `"Default": "json"`, []string{send + `--format > default: changed from "text" to "json"`}},
		"another type":                  {`"word"`, `"bool"`, []string{send + `--format: changed from "word" to "bool"`}},
		"a lost value":                  {`, "json"`, ``, []string{send + "--format > value json: removed"}},
		"a new required flag":           {flags, flags + `{"Names": ["--new"], "Required": true},`, []string{send + "--new > required: new"}},
		"a lost argument":               {`{"Kind": "text"}`, ``, []string{send + "argument 1: removed"}},
		"an argument that is required":  {`{"Kind": "text"}`, `{"Kind": "text", "Required": true}`, []string{send + "argument 1 > required: new"}},
		"an argument that gains a list": {`{"Kind": "text"}`, `{"Kind": "text", "Enum": ["a"]}`, []string{send + "argument 1 > takes only listed values: new"}},
		"flags that exclude each other": {`"Required"`, `"Xor": ["output"], "Required"`, []string{send + "--format > excludes --to: new", send + "--to > excludes --format: new"}},
	})
}

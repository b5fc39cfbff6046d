package compat

import (
	"strings"
	"testing"
)

// outputOf runs the commands that make JSON of their own. The clients print a
// node's answer as it came, which the OpenAPI documents cover.
func outputOf(t *testing.T, v version) *surface {
	s, dir := newSurface(), inputs(t)
	for line, input := range map[string]string{
		"plan --json --topology cells.csv --area 01236 --failed 12,13,27": "",
		"simulate --json --seeds 2 --duration 15s":                        "",
		"simulate --json --seeds 2 --experiment boundary":                 "",
		"bench --json --enbs 4 --rounds 1 --transport udp":                "",
		"decode --protocol s1ap":                                          "002b000f000002006f00021100007000027000",
	} {
		cmd := command(dir, v.binary, strings.Fields(line)...)
		cmd.Stdin = strings.NewReader(input)
		s.addShape("", "etwsd "+line, parse[any](t, output(t, cmd)))
	}
	return s
}

// addShape takes the fields and types of a sample, and none of its values.
func (s *surface) addShape(parent, name string, sample any) {
	switch sample := sample.(type) {
	case object:
		path := s.offer(parent, name, "object")
		for field, value := range sample {
			s.addShape(path, "."+field, value)
		}
	case []any:
		path := s.offer(parent, name, "array")
		for _, item := range sample {
			s.addShape(path, "each item", item)
		}
	case string:
		s.offer(parent, name, "string")
	case float64:
		s.offer(parent, name, "number")
	case bool:
		s.offer(parent, name, "boolean")
	}
}

func TestChangesToOutput(t *testing.T) {
	read := func(t *testing.T, s *surface, text string) { s.addShape("", "plan", parse[any](t, text)) }
	testEdits(t, `{"rows": [{"rate": 1}, {"rate": null}]}`, bySurface(read), map[string]edit{
		"another value and a new field": {`1`, `0.5, "new": true`, nil},
		"a renamed field":               {`rate`, `share`, []string{"plan > .rows > each item > .rate: removed"}},
		"another type":                  {`1`, `"1"`, []string{`plan > .rows > each item > .rate: changed from "number" to "string"`}},
	})
}

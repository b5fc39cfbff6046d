package compat

import (
	"fmt"
	"maps"
	"testing"
)

// addContent offers every value of an answer, so that a later version may add
// fields but must keep each of these.
func (s *surface) addContent(parent, name string, value any) {
	switch value := value.(type) {
	case object:
		path := s.offer(parent, name, "object")
		for field, member := range storedFields(value) {
			s.addContent(path, "."+field, member)
		}
	case []any:
		path := s.offer(parent, name, fmt.Sprint(len(value), " items"))
		for i, item := range value {
			s.addContent(path, fmt.Sprint("item ", i+1), item)
		}
	default:
		s.offer(parent, name, fmt.Sprint(value))
	}
}

// storedFields leaves out how a live warning's delivery stands, which a node works
// out anew from its links. An ended warning's last status is a record, and stays.
func storedFields(fields object) object {
	switch {
	case isLiveWarning(fields):
		stored := without(fields, "state", "settled", "revision", "counts", "cells", "mmes")
		stored["live"] = true
		return stored
	case isLiveWarning(child(fields, "warning")): // its report
		var cells []any
		for _, cell := range items(fields["cells"]) {
			cells = append(cells, without(cell.(object), "state", "companion", "displaced_by"))
		}
		stored := maps.Clone(fields)
		stored["cells"] = cells
		return stored
	default:
		return fields
	}
}

func isLiveWarning(fields object) bool { return fields["expires"] != nil && fields["ended"] == nil }

func without(fields object, names ...string) object {
	rest := maps.Clone(fields)
	for _, name := range names {
		delete(rest, name)
	}
	return rest
}

func TestChangesToContent(t *testing.T) {
	const answer = `[{"expires": 1, "state": "pending", "text": "live"}, {"expires": 1, "ended": 2, "state": "killed", "cells": ["a", "b"]},
		{"warning": {"expires": 1}, "cells": [{"companion": "waiting", "broadcast": "noon"}]}]`
	read := func(t *testing.T, s *surface, text string) { s.addContent("", "list", parse[any](t, text)) }
	testEdits(t, answer, bySurface(read), map[string]edit{
		"a new field":               {`"text"`, `"new": 1, "text"`, nil},
		"a live warning's status":   {`pending`, `active`, nil},
		"a live warning that ended": {`"state": "pending"`, `"ended": 3`, []string{"list > item 1 > .live: removed"}},
		"a live cell's status":      {`"companion": "waiting", `, ``, nil},
		"a lost confirmation":       {`"noon"`, `null`, []string{`list > item 3 > .cells > item 1 > .broadcast: changed from "noon" to "<nil>"`}},
		"another text":              {`"live"`, `""`, []string{`list > item 1 > .text: changed from "live" to ""`}},
		"an ended warning's status": {`killed`, `expired`, []string{`list > item 2 > .state: changed from "killed" to "expired"`}},
		"an item too many":          {`"b"`, `"b", "b"`, []string{`list > item 2 > .cells: changed from "2 items" to "3 items"`}},
	})
}

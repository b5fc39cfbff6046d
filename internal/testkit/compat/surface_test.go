package compat

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// surface is what one version shows to other programs. A name is a path, such as
// "etwsd cbc > --http > default".
type surface struct {
	// offers may be added to, but must stay as they are.
	offers map[string]string
	// demands may be dropped or eased, and are free on what is new.
	demands map[string]demand
}

// demand is something that a program has to do, or to cope with.
type demand struct {
	// on is the offers that a program must be using for it to apply.
	on []string
	// strictness orders the values of a bound.
	strictness float64
}

const step = " > "

func newSurface() *surface {
	return &surface{make(map[string]string), make(map[string]demand)}
}

func (s *surface) offer(parent, name, value string) (path string) {
	if path = name; parent != "" {
		path = parent + step + name
	}
	s.offers[path] = value
	return path
}

func (s *surface) demand(path, what string, strictness float64, on ...string) {
	s.demands[path+step+what] = demand{on, strictness}
}

func (s *surface) lacks(path string) bool {
	_, has := s.offers[path]
	return !has
}

// breaks lists what a program written against released could trip over.
func breaks(released, today *surface) (broken []string) {
	for path, was := range released.offers {
		parent := strings.LastIndex(path, step)
		switch now, kept := today.offers[path]; {
		case !kept && parent >= 0 && today.lacks(path[:parent]): // the parent's removal says it all
		case !kept:
			broken = append(broken, path+": removed")
		case now != was:
			broken = append(broken, fmt.Sprintf("%s: changed from %q to %q", path, was, now))
		}
	}
	for path, now := range today.demands {
		switch was, known := released.demands[path]; {
		case slices.ContainsFunc(now.on, released.lacks):
		case !known:
			broken = append(broken, path+": new")
		case now.strictness > was.strictness:
			broken = append(broken, path+": stricter")
		}
	}
	slices.Sort(broken)
	return broken
}

// edit is a deliberate change to a text, and the breaks that it must cause.
type edit struct {
	from, to string
	want     []string
}

func testEdits(t *testing.T, released string, broken func(t *testing.T, released, today string) []string, edits map[string]edit) {
	for name, e := range edits {
		t.Run(name, func(t *testing.T) {
			if !strings.Contains(released, e.from) {
				t.Fatalf("there is no %q to edit", e.from)
			}
			nt.Equal(t, "breaks", broken(t, released, strings.ReplaceAll(released, e.from, e.to)), e.want)
		})
	}
}

// bySurface compares two texts by the surfaces that read finds in them.
func bySurface(read func(t *testing.T, s *surface, text string)) func(*testing.T, string, string) []string {
	return func(t *testing.T, released, today string) []string {
		was, now := newSurface(), newSurface()
		read(t, was, released)
		read(t, now, today)
		return breaks(was, now)
	}
}

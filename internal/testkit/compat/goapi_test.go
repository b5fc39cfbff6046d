package compat

import (
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// goAPIBreaks runs apidiff over the public packages, and over the internal types
// that they expose. apidiff knows another package's type only by path and name: it
// would take a move for a break, and miss a change of shape. It alters releaseTree.
func goAPIBreaks(t *testing.T, releaseTree, todayTree string) (broken []string) {
	if _, err := exec.LookPath("apidiff"); err != nil {
		t.Fatal("apidiff is not on the PATH; .ci/run shows how to install it")
	}
	released, today := readGoAPI(t, releaseTree), readGoAPI(t, todayTree)
	moves, exposedIn := make(map[string]string), make(map[string][]string)
	for mentioned, was := range released.exposed {
		// Where today's mention is gone, the declaration that had it shows as changed.
		if now, kept := today.exposed[mentioned]; kept {
			path := now.Pkg().Path()
			moves[was.Pkg().Path()], exposedIn[path] = path, append(exposedIn[path], was.Name())
		}
	}
	applyMoves(t, releaseTree, moves)

	for _, path := range released.public {
		if !slices.Contains(today.public, path) {
			broken = append(broken, path+": removed")
			continue
		}
		for _, change := range apidiff(t, releaseTree, todayTree, path) {
			broken = append(broken, path+": "+change)
		}
	}
	for _, path := range slices.Compact(slices.Sorted(maps.Values(moves))) {
		for _, change := range apidiff(t, releaseTree, todayTree, path) {
			if slices.Contains(exposedIn[path], subject(change)) {
				broken = append(broken, path+", which a public package exposes: "+change)
			}
		}
	}
	return broken
}

// applyMoves gives the release's internal packages the paths that they have today.
func applyMoves(t *testing.T, tree string, moves map[string]string) {
	dir := func(path string) string { return filepath.Join(tree, strings.TrimPrefix(path, "etwsd/")) }
	var imports []string
	for from, to := range moves {
		if from != to {
			nt.Must(t, os.CopyFS(dir(to), os.DirFS(dir(from))))
			imports = append(imports, strconv.Quote(from), strconv.Quote(to))
		}
	}
	rewriter := strings.NewReplacer(imports...)
	nt.Must(t, filepath.WalkDir(tree, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".go" {
			nt.WriteFile(t, path, rewriter.Replace(nt.ReadFile(t, path)))
		}
		return err
	}))
}

func apidiff(t *testing.T, releaseTree, todayTree, path string) (incompatible []string) {
	released := filepath.Join(t.TempDir(), "released")
	run(t, releaseTree, "apidiff", "-w", released, path)
	for line := range strings.Lines(run(t, todayTree, "apidiff", "-incompatible", "-allow-internal", released, path)) {
		incompatible = append(incompatible, strings.TrimSpace(strings.TrimPrefix(line, "- ")))
	}
	return incompatible
}

var subjectPattern = regexp.MustCompile(`^[^:]*, method set of \*?(\w+)|^\(?\*?(\w+)`)

// subject is the declaration that one of apidiff's lines is about.
func subject(change string) string {
	return subjectPattern.ReplaceAllString(subjectPattern.FindString(change), "$1$2")
}

func TestChangesToTheGoAPI(t *testing.T) {
	if !*buildReleases {
		t.Skip("running apidiff takes -releases")
	}
	const module = `go.mod
module etwsd
-- cbc/cbc.go
package cbc
import "etwsd/internal/link"
type Conn = link.Conn
const Reject = link.Reject
func Watch() *link.Monitor { return nil }
-- internal/link/link.go
package link
type Conn interface{ Close() error }
type Level int
const Reject Level = 1
type Monitor struct{ Last []Event }
func (*Monitor) Reset() {}
type Event struct{ Count int }
type Hidden struct{ Size int }
func Dial() {}`
	const moved = "etwsd/internal/sctp/wire, which a public package exposes: "
	unpack := func(t *testing.T, files string) (tree string) {
		tree = t.TempDir()
		for file := range strings.SplitSeq(files, "\n-- ") {
			name, content, _ := strings.Cut(file, "\n")
			nt.WriteFile(t, filepath.Join(tree, name), content+"\n")
		}
		return tree
	}
	// Every edit comes on top of a move and a rename of the internal package.
	move := strings.NewReplacer("internal/link", "internal/sctp/wire", "link", "wire")
	testEdits(t, module, func(t *testing.T, released, today string) []string {
		return goAPIBreaks(t, unpack(t, released), unpack(t, move.Replace(today)))
	}, map[string]edit{
		"what no outsider can reach":   {"Size int }\nfunc Dial() {}", "}", nil},
		"a new field":                  {"Count int", "Count, New int", nil},
		"a removed package":            {"cbc/cbc.go", "core/cbc.go", []string{"etwsd/cbc: removed"}},
		"a removed function":           {"func Watch", "func Observe", []string{"etwsd/cbc: Watch: removed"}},
		"another constant":             {"Level = 1", "Level = 2", []string{"etwsd/cbc: Reject: value changed from 1 to 2"}},
		"a method to implement":        {"Close() error", "Close() error; Flush()", []string{moved + "Conn.Flush: added"}},
		"a lost method":                {"Reset", "Clear", []string{moved + "(*Monitor).Reset: removed"}},
		"a field that is two types in": {"Count int", "Count string", []string{moved + "Event.Count: changed from int to string"}},
	})
}

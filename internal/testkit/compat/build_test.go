package compat

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// version is etwsd's sources, and the binary built from them.
type version struct {
	tree, binary string
}

// export unpacks a commit into a directory that the test may change.
func export(t *testing.T, commit string) (tree string) {
	if err := command(checkout, "git", "cat-file", "-e", commit+"^{commit}").Run(); err != nil {
		t.Fatalf("git cannot find release %s here (%v); this needs a full clone: git fetch --unshallow", commit, err)
	}
	tree, archive := t.TempDir(), filepath.Join(t.TempDir(), "release.tar")
	run(t, checkout, "git", "archive", "--output", archive, commit)
	run(t, tree, "tar", "-xf", archive)
	return tree
}

func build(t *testing.T, tree string, flags ...string) version {
	tree, err := filepath.Abs(tree)
	nt.Must(t, err)
	binary := filepath.Join(t.TempDir(), "etwsd")
	run(t, tree, "go", slices.Concat([]string{"build", "-buildvcs=false", "-o", binary}, flags, []string{"./cmd/etwsd"})...)
	return version{tree, binary}
}

// command leaves out the caller's ETWSD_ variables, which would act as flags.
func command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "ETWSD_") })
	return cmd
}

func run(t *testing.T, dir, program string, args ...string) (stdout string) {
	t.Helper()
	return output(t, command(dir, program, args...))
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var complaint strings.Builder
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &complaint)
	}
	return string(out)
}

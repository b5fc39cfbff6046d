// Package testenv finds what some tests need and not every machine has.
//
// A test skips, with the reason, where its need is not met. It fails instead
// when the need is named in ETWSD_TEST_REQUIRE, a comma-separated list of
// names such as "tshark", "python" and "sctp", so that CI cannot pass by skipping.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const requireVariable = "ETWSD_TEST_REQUIRE"

// Tshark returns the path of tshark.
func Tshark(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath("tshark")
	if err != nil {
		missing(t, "tshark", "tshark is not installed")
	}
	return path
}

// Chromium returns the path of Chromium, or of Chrome.
func Chromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing(t, "chromium", "Chromium is not installed")
	return ""
}

// PostgreSQL returns the directory of the server's programs.
func PostgreSQL(t testing.TB) string {
	t.Helper()
	paths, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // Debian keeps them off the PATH
	if path, err := exec.LookPath("initdb"); err == nil {
		paths = append(paths, path)
	}
	if len(paths) == 0 {
		missing(t, "postgres", "PostgreSQL is not installed")
	}
	return filepath.Dir(paths[len(paths)-1])
}

// KernelSCTP lets the test go on only on a kernel that has SCTP.
func KernelSCTP(t testing.TB) {
	t.Helper()
	if err := openSCTPSocket(); err != nil {
		missing(t, "sctp", "this kernel has no SCTP ("+err.Error()+"); use go test -exec tools/with-sctp")
	}
}

// Shared returns the path of relPath in the directory "shared" beside the
// checkout, which holds other people's files that the project cannot carry.
func Shared(t testing.TB, relPath string) string {
	t.Helper()
	path := filepath.Join(checkoutRoot(t), "..", "shared", filepath.FromSlash(relPath))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("third-party file ../shared/%s is absent", relPath)
	}
	return path
}

func checkoutRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

func missing(t testing.TB, need, reason string) {
	t.Helper()
	for required := range strings.SplitSeq(os.Getenv(requireVariable), ",") {
		if strings.TrimSpace(required) == need {
			t.Fatalf("%s requires %s, but %s", requireVariable, need, reason)
		}
	}
	t.Skip(reason)
}

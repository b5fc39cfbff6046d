package testenv

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// RealNet makes a network that is shaped like a real one, with the flags of
// tools/realnet.py, and returns its folder.
func RealNet(t testing.TB, flags ...string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	RunRealNet(t, "", append([]string{"make", dir}, flags...)...)
	return dir
}

// RunRealNet runs tools/realnet.py, and returns what it prints.
func RunRealNet(t testing.TB, input string, args ...string) string {
	t.Helper()
	Tools(t, "python", "python3")
	command := exec.CommandContext(t.Context(), "python3", append([]string{filepath.Join(checkoutRoot(t), "tools", "realnet.py")}, args...)...)
	command.Stdin = strings.NewReader(input)
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("realnet.py %v: %v\n%s", args, err, out)
	}
	return string(out)
}

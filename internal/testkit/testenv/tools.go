package testenv

import (
	"os/exec"
	"testing"
)

// Tools lets the test go on only where all of the programs are installed. need
// is their name in ETWSD_TEST_REQUIRE.
func Tools(t testing.TB, need string, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			missing(t, need, program+" is not installed")
		}
	}
}

//go:build !linux

package nodetest

import "testing"

// FillDisk skips the test.
func FillDisk(t testing.TB, _ string) (makeRoom func()) {
	t.Skip("a full disk is imitated through Linux's /proc")
	return nil
}

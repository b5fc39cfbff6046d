package nodetest

import (
	"os"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"
)

// FillDisk makes every write to an open file fail, as on a full disk, until the
// function that it gives is called. Call that before the file is closed.
func FillDisk(t testing.TB, path string) (makeRoom func()) {
	t.Helper()
	want, err := os.Stat(path)
	Must(t, err)
	open, err := os.ReadDir("/proc/self/fd")
	Must(t, err)
	for _, entry := range open {
		if file, err := os.Stat("/proc/self/fd/" + entry.Name()); err != nil || !os.SameFile(file, want) {
			continue
		}
		fd, err := strconv.Atoi(entry.Name())
		Must(t, err)
		writable, err := unix.Dup(fd)
		Must(t, err)
		readOnly, err := unix.Open(path, unix.O_RDONLY, 0)
		Must(t, err)
		Must(t, unix.Dup3(readOnly, fd, unix.O_CLOEXEC))
		Must(t, unix.Close(readOnly))
		return func() {
			Must(t, unix.Dup3(writable, fd, unix.O_CLOEXEC))
			Must(t, unix.Close(writable))
		}
	}
	t.Fatal(path, "is not open")
	return nil
}

package nodetest

import (
	"os"
	"path/filepath"
	"testing"
)

// ReadFile gives a file's content.
func ReadFile(tb testing.TB, path string) string {
	content, err := os.ReadFile(filepath.Clean(path))
	Must(tb, err)
	return string(content)
}

// WriteFile also makes the file's directory.
func WriteFile(tb testing.TB, path, content string) {
	Must(tb, os.MkdirAll(filepath.Dir(path), 0o700))
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
}

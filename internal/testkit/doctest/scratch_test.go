//go:build linux

package doctest

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// builtVariable hands the build to the tests that run again in namespaces.
const builtVariable = "ETWSD_TEST_DOCS_BUILD"

// cleanEnvironment lets every copy of the sources share Go's build cache.
func cleanEnvironment() []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "ETWSD_") || strings.HasPrefix(entry, "GIT_")
	})
	return append(env, "CGO_ENABLED=0", "GOFLAGS=-trimpath", "GIT_CONFIG_GLOBAL=/dev/null")
}

// build gives a directory with the working tree as the repository source,
// bin/etwsd and help.md. It runs where modules can still be downloaded.
func build(t *testing.T) (dir string) {
	if dir = os.Getenv(builtVariable); dir != "" {
		return dir
	}
	for _, tool := range []string{"bash", "curl", "git"} {
		if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "" {
			t.Skip(tool, "is not installed")
		}
	}
	dir = t.TempDir()
	source := filepath.Join(dir, "source")
	entries, err := os.ReadDir(checkout)
	nt.Must(t, err)
	for _, entry := range entries {
		switch from := filepath.Join(checkout, entry.Name()); {
		case entry.Name() != ".gitignore" && strings.HasPrefix(entry.Name(), "."), slices.Contains([]string{"dist", "etwsd", "etwsd-data"}, entry.Name()):
		case entry.IsDir():
			nt.Must(t, os.CopyFS(filepath.Join(source, entry.Name()), os.DirFS(from)))
		default:
			nt.WriteFile(t, filepath.Join(source, entry.Name()), nt.ReadFile(t, from))
		}
	}
	mustRun(t, source, cleanEnvironment(), `git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test &&
		go build -o ../bin/etwsd ./cmd/etwsd`)
	nt.WriteFile(t, filepath.Join(dir, "help.md"), helpExamples(t, dir))
	t.Setenv(builtVariable, dir)
	return dir
}

// addReadersFiles supplies the files that the manual expects its reader to have.
func addReadersFiles(t *testing.T, dir string) {
	var export bytes.Buffer
	packer := gzip.NewWriter(&export)
	_, err := io.WriteString(packer, "LTE,440,10,2,6913,0,140.678,41.83,250,1,1,0,0,0\n")
	nt.Must(t, err)
	nt.Must(t, packer.Close())
	for name, content := range map[string]string{
		"440.csv.gz": export.String(),
		"N03-21_01_210101.json": `{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"N03_007": "01236"},
			"geometry": {"type": "Polygon", "coordinates": [[[140, 41], [141, 41], [141, 42], [140, 42], [140, 41]]]}}]}`,
		"one-enb.csv":  "mcc,mnc,enb,cell,tac,lat,lon\n001,01,1,1,1,41.83,140.7\n",
		"telegram.xml": nt.ReadFile(t, filepath.Join(dir, "examples/telegram.xml")),
		"warning.json": nt.ReadFile(t, filepath.Join(dir, "examples/warning.json")),
		// An HTTP error must fail the command.
		".curlrc": "fail\nsilent\nshow-error\n",
	} {
		nt.WriteFile(t, filepath.Join(dir, name), content)
	}
}

func shell(dir string, env []string, script string) *exec.Cmd {
	command := exec.Command("bash", "-euo", "pipefail", "-c", script)
	command.Dir, command.Env = dir, env
	return command
}

func mustRun(t *testing.T, dir string, env []string, script string) string {
	t.Helper()
	out, err := shell(dir, env, script).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

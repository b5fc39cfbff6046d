//go:build linux

package doctest

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// exemptions is the commands that are not run, and why.
var exemptions = map[string]string{
	`^(\w+=\w+ )?go test |^\.ci/run`: "it is the test suite itself, a benchmark or a fuzzer",
	`^export ETWSD_TEST_`:            "it names other people's builds",
	`^etwsd bench --enbs 10000`:      "it takes minutes; the tests of cmd/etwsd run a small one",
	`^sudo `:                         "it changes the machine",
	`^docker `:                       "it needs a container engine and a registry",
	`^tools/release$`:                "five cross-builds take minutes; the build for this system is run",
}

func exemption(command string) (reason string) {
	for pattern, reason := range exemptions {
		if regexp.MustCompile(pattern).MatchString(command) {
			return reason
		}
	}
	return ""
}

// printed is what a command must show, where its status alone proves little.
var printed = map[string]string{
	`^tshark `:                       "S1SetupRequest",
	`etwsd probe( +#.*)?$`:           "001-01-12",
	`faults --url localhost:8081 +#`: "no_confirm",
	`^curl .*telegram\.xml`:          `"regions":["102"]`,
	`^etwsd decode lab\.pcap`:        "confirmed",
	`^curl .*dry_run=true`:           `"state":"dry_run"`,
}

// TestCommandsRun gives each page a checkout and a network of its own, so that its
// commands run as written, on the default ports.
func TestCommandsRun(t *testing.T) {
	built := build(t)
	for _, p := range append(manual(t), readPage(t, filepath.Join(built, "help.md"))) {
		if !slices.ContainsFunc(p.commands, func(command string) bool { return exemption(command) == "" }) {
			continue
		}
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			t.Parallel()
			testenv.InOwnNetwork(t, func() {
				r := newReader(t, built)
				for _, command := range p.commands {
					if reason := exemption(command); reason != "" {
						t.Logf("not run: %s (%s)", command, reason)
						continue
					}
					t.Log("$", command)
					r.follow(command)
				}
				if filepath.Base(p.path) == "install.md" {
					r.runInstalledBinaries()
				}
			})
		})
	}
}

// helpExamples gathers the examples in --help into a page.
func helpExamples(t *testing.T, built string) string {
	var block string
	for _, command := range []string{"send", "warnings", "probe", "faults", "kill", "decode"} {
		help := mustRun(t, built, cleanEnvironment(), "bin/etwsd "+command+" --help")
		found := regexp.MustCompile(`(?m)^    ((?:etwsd|echo) .*)`).FindAllStringSubmatch(help, -1)
		if found == nil {
			t.Errorf("etwsd %s --help has no example", command)
		}
		for _, match := range found {
			block += match[1] + "\n"
		}
	}
	return "```sh\n" + block + "```\n"
}

// runInstalledBinaries first removes the checkouts that they were built in.
func (r *reader) runInstalledBinaries() {
	t, elsewhere := r.t, r.t.TempDir()
	nt.Must(t, os.Rename(filepath.Join(r.dir, "etwsd", "dist", "etwsd-linux-"+runtime.GOARCH), filepath.Join(elsewhere, "released")))
	nt.Must(t, os.Rename(filepath.Join(r.gobin, "etwsd"), filepath.Join(elsewhere, "installed")))
	nt.Must(t, os.RemoveAll(r.dir))
	for command, want := range map[string]string{
		"./released version": "etwsd v0.1.0 ", "./released demo --once": "killed",
		"./installed version": "etwsd v0.0.0-", "./installed demo --once": "killed",
	} {
		if out := mustRun(t, elsewhere, r.env, command); !strings.Contains(out, want) {
			t.Errorf("%s did not print %q:\n%s", command, want, out)
		}
		t.Log("outside the checkout:", command)
	}
}

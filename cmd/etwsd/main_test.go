package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"etwsd/areaplanner"
	nt "etwsd/internal/testkit/nodetest"
)

const (
	topologyFile = "../../examples/hakodate-hokuto.csv"
	// asCommand makes the test binary act as etwsd, so that tests need no compiler.
	asCommand = "ETWSD_TEST_AS_COMMAND"
)

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// etwsd runs a command that must end with the given status.
func etwsd(t *testing.T, status int, input string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	if got := run(t.Context(), args, console{strings.NewReader(input), &out, &log}); got != status {
		t.Fatalf("etwsd %v: status %d, want %d\n%s%s", args, got, status, &out, &log)
	}
	return out.String(), log.String()
}

func parse[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

func writeFile(t testing.TB, name, content string) (path string) {
	path = filepath.Join(t.TempDir(), name)
	nt.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func expectIn(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func TestPlanGivesEveryPlanOfTheScenario(t *testing.T) {
	patterns := parse[[]struct {
		Pattern, Area string
		Failed        []int
		areaplanner.Plan
	}](t, nt.ReadFile(t, "../../examples/plans.json"))
	nt.Equal(t, "patterns", len(patterns), 11)
	for _, pattern := range patterns {
		failed := strings.ReplaceAll(strings.Trim(fmt.Sprint(pattern.Failed), "[]"), " ", ",")
		out, _ := etwsd(t, 0, "", "plan", "--topology", topologyFile, "--area", pattern.Area, "--failed", failed, "--json")
		nt.Equal(t, pattern.Pattern, parse[areaplanner.Plan](t, out), pattern.Plan)
	}
}

func TestFlagsComeFromTheEnvironmentToo(t *testing.T) {
	t.Setenv("ETWSD_TOPOLOGY", topologyFile)
	t.Setenv("ETWSD_RELAY_RANGE", "10")
	out, _ := etwsd(t, 0, "", "plan", "--cell", "001-01-3073", "--failed", "001-01-12")
	expectIn(t, out, "destination: 1\n  001-01-3073\n", "forwarding: 3\n")
}

func TestDecodeThenEncodeGivesTheVectorsBack(t *testing.T) {
	for _, protocol := range []string{"sbcap", "s1ap"} {
		var all string
		for _, vector := range parse[[]struct{ Hex string }](t, nt.ReadFile(t, "../../testdata/vectors/"+protocol+".json")) {
			if vector.Hex != "" {
				all += vector.Hex + "\n"
			}
		}
		documents, _ := etwsd(t, 0, all, "decode", "--protocol", protocol)
		expectIn(t, documents, "Identifier", "criticality")
		if again, _ := etwsd(t, 0, documents, "encode", "--protocol", protocol); again != all {
			t.Errorf("the %s vectors came back changed", protocol)
		}
	}
	out, _ := etwsd(t, 0, "0x00 2B:00:0f 000002\r\n006f00021100007000027000\r\n", "decode", "--protocol", "s1ap")
	expectIn(t, out, "KillRequest")
}

func TestMistakesAreNamed(t *testing.T) {
	data := t.TempDir()
	bad := writeFile(t, "cells.csv", strings.Replace(nt.ReadFile(t, topologyFile), "41.83900", "north", 1))
	for _, test := range []struct {
		status            int
		input, args, want string
	}{
		{1, "", "cbc --topology " + bad, "cells.csv:4"},
		{1, "", "mme --topology " + bad, "cells.csv:4"},
		{1, "", "enb --topology " + bad, "cells.csv:4"},
		{1, "", "enb --topology " + topologyFile + " --silent 3,99", "--silent"},
		{1, "", "enb --transport udp --topology " + topologyFile + " --mme 127.0.0.1:http", "--mme"},
		{1, "", "mme --transport udp --udp-port 0 --data " + data + " --http nowhere", "--http"},
		{1, "", "plan --topology " + topologyFile + " --area 1236", "01236"},
		{2, "", "plan --topology " + topologyFile, "--area"},
		{2, "", "mme --confirm-timeout 0s", "--confirm-timeout"},
		{2, "", "mme --transport tcp", "--transport"},
		{1, "", "decode --protocol s1ap", "empty"},
		{1, "00zz", "decode --protocol s1ap", "'z'"},
		{1, "002b000f0000", "decode --protocol s1ap", "error"},
		{1, "002b000f000002006f00021100007000027000\n00", "decode --protocol s1ap", "line 2"},
		{1, `{"message": "Nothing"}`, "encode --protocol sbcap", "Nothing"},
	} {
		_, log := etwsd(t, test.status, test.input, strings.Fields(test.args)...)
		expectIn(t, log, test.want)
	}
}

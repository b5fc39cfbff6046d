package compat

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

const hokuto, hakodate = "01236", "01202"

// The story's warnings that are asked for by id, and how many it has.
const (
	telegramID    = "7"
	storyWarnings = 8
)

func warningFor(hazard, area, text string) string {
	return fmt.Sprintf(`{"type": %q, "text": %q, "target": {"areas": [%q]}}`, hazard, text, area)
}

// writeStores has a version's own nodes fill their stores. It gives each pair as a
// directory for --data, by how it came about, and the CBC's routes that read them.
func writeStores(t *testing.T, v version, dir string) (stores map[string]string, paths []string) {
	n := startNetwork(t, v, dir)
	change := func(method, path, body string, header ...string) {
		t.Helper()
		id := parse[object](t, n.cbc.do(method, "/v1/warnings"+path, body, header...))["id"]
		eventually(t, fmt.Sprint("warning ", id, " to settle"), func() bool { return n.cbc.get(fmt.Sprint("/v1/warnings/", id))["settled"] == true })
	}
	// 1 is replanned as two eNBs fail and one returns, and is then killed.
	change("POST", "", warningFor("earthquake", hokuto, "killed"), "Idempotency-Key", "ended")
	n.awaitFaults(t, 2)
	n.enb.do("PUT", "/v1/emulator/enbs/13/faults", "{}")
	n.awaitFaults(t, 1)
	change("DELETE", "/1", "")
	// 2 expires.
	change("POST", "", `{"type": "test", "timeout_s": 1, "repetition_s": 1, "strategy": "flood", "target": {"circles": [{"lat": 41.83, "lon": 140.678, "radius_m": 100}]}}`)
	eventually(t, "warning 2 to expire", func() bool { return n.cbc.get("/v1/warnings/2")["state"] == "expired" })
	// 3 and 4 are large: one ended, and one live with the longest text.
	change("POST", "", warningFor("other", largeArea, "large and killed"))
	change("DELETE", "/3", "")
	change("POST", "", warningFor("earthquake", largeArea, strings.Repeat("波", 615)), "Idempotency-Key", "live")
	// 5 is replaced and 6 is a CAP alert. The telegram, 7, displaces both.
	change("POST", "", warningFor("other", hakodate, "first text"))
	change("PUT", "/5", warningFor("other", hakodate, "second text"))
	change("POST", "", nt.ReadFile(t, filepath.Join(dir, "alert.cap")))
	change("POST", "", nt.ReadFile(t, filepath.Join(dir, "telegram.xml")))
	// 8 is killed while an eNB that broadcasts it cannot be reached.
	change("POST", "", `{"type": "tsunami", "strategy": "lean", "target": {"cells": ["001-01-1"]}}`)
	n.enb.do("PUT", "/v1/emulator/enbs/0/faults", `{"link_down": true}`)
	n.awaitFaults(t, 2)
	change("DELETE", "/8", "")

	var states []any
	for _, warning := range items(n.cbc.get("/v1/warnings")["warnings"]) {
		states = append(states, warning.(object)["state"])
	}
	nt.Equal(t, "the story's states, newest first", states, []any{"killed", "active", "displaced", "displaced", "active", "killed", "expired", "killed"})

	paths, backup := n.storedPaths(), t.TempDir()
	nt.WriteFile(t, filepath.Join(backup, "cbc.db"), n.cbc.do("GET", "/v1/backup", ""))
	nt.WriteFile(t, filepath.Join(backup, "mme.db"), n.mme.do("GET", "/v1/backup", ""))
	n.cbc.crash()
	n.mme.crash()
	n.enb.crash()
	return map[string]string{"after a crash": filepath.Join(dir, "data"), "from a backup": backup}, paths
}

// storedPaths is asked of the writer, because a restart adds a plan of its own.
func (n network) storedPaths() []string {
	paths := []string{"/v1/warnings", "/v1/faults", "/v1/faults/history"}
	for id := 1; id <= storyWarnings; id++ {
		warning := fmt.Sprint("/v1/warnings/", id)
		paths = append(paths, warning, warning+"/report")
		for revision := range int(n.cbc.get(warning)["revision"].(float64)) {
			paths = append(paths, fmt.Sprint(warning, "/plan?revision=", revision+1))
		}
	}
	return paths
}

package main

import (
	"path/filepath"
	"testing"

	"etwsd/internal/lab/bench"
	nt "etwsd/internal/testkit/nodetest"
)

func TestBench(t *testing.T) {
	t.Setenv(asCommand, "1") // for the MME's process and the eNBs'
	profiles := t.TempDir()
	out, _ := etwsd(t, 0, "", "bench", "--enbs", "20", "--dead", "0.2", "--rounds", "2", "--udp-buffer", "212992", "--profiles", profiles, "--json")
	result := parse[bench.Result](t, out)
	nt.Equal(t, "requests, replies and false faults", []int64{result.S1.Sent, result.S1.Received, int64(result.FalseFaults)}, []int64{16, 16, 0})
	if result.Bare.Min <= 0 || result.Ratio != result.Warning.Median/result.Bare.Median ||
		nt.ReadFile(t, filepath.Join(profiles, "warning-2.pprof")) == "" || nt.ReadFile(t, filepath.Join(profiles, "warning-2-mme-1.pprof")) == "" {
		t.Errorf("the result is %s", out)
	}

	out, _ = etwsd(t, 0, "", "bench", "--enbs", "1", "--rounds", "1")
	expectIn(t, out, "POST to last Confirm", "bare transport", "ratio", "per association", "companions:")
	_, log := etwsd(t, 1, "", "bench", "--enbs", "0")
	expectIn(t, log, "needs 1 to")
	_, log = etwsd(t, 1, "", "bench", "--enbs", "1", "--mmes", "2")
	expectIn(t, log, "2 MMEs need a tracking area each")
}

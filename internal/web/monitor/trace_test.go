package monitor

import "testing"

func TestTracesKeepBothEndsOfRecentWarnings(t *testing.T) {
	var traces Traces
	for range 10_000 {
		traces.Add(1, Traced{PDU: []byte{1}})
	}
	kept := traces.Of(1)
	if last := len(kept) - 1; last >= 3*tracedAtEachEnd || kept[tracedAtEachEnd-1].Number != tracedAtEachEnd || kept[last-tracedAtEachEnd].Number != 10_000-tracedAtEachEnd {
		t.Errorf("%d are kept, the last being number %d", len(kept), kept[last].Number)
	}
	for warning := range uint64(tracedWarnings) {
		traces.Add(2+warning, Traced{PDU: make([]byte, maxTracedBytes+1)})
	}
	if traces.Of(1) != nil || traces.Of(2)[0].PDU != nil {
		t.Error("an old warning or an oversized PDU was kept")
	}
}

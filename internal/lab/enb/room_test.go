package enb

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
)

// longAlert has 15 pages, which are five segments: 400 ms of SIB12 in each period.
func longAlert(t *testing.T, serial pws.Serial, periodS uint16) *s1ap.WriteReplaceWarningRequest {
	content, err := pws.EncodeText(strings.Repeat("a", 1395))
	nt.Must(t, err)
	return &s1ap.WriteReplaceWarningRequest{
		MessageID: 4379, Serial: serial, RepetitionPeriod: periodS, Concurrent: true, DataCodingScheme: &content.Coding, Content: content.Octets,
		Area: pws.Area{Cells: nt.Cells(7)},
	}
}

func TestAnOverfullCellSaysSoAndGoesOn(t *testing.T) {
	var log bytes.Buffer
	emulator := New(Config{Topology: nt.Network(t, threeCells), Log: slog.New(slog.NewTextHandler(&log, nil))})
	s, cell := emulator.enbs[0].station, nt.ENB(7).Cell(1)
	expect := func(what string, want ...cellRoom) {
		t.Helper()
		nt.Equal(t, what, view(emulator.States()[0]).Room, want)
	}
	expect("idle")

	etws := longAlert(t, 99, 1)
	etws.MessageID = 4352
	s.writeReplace(etws, start)
	expect("SIB11 alone", cellRoom{cell, 40, false})
	for serial := range pws.Serial(5) {
		s.writeReplace(longAlert(t, serial, 2), start)
	}
	s.writeReplace(longAlert(t, 0, 2), start)
	expect("just full, since SIB11 has its own room and a duplicate takes none", cellRoom{cell, 100, false})
	nt.Equal(t, "the log", log.String(), "")

	for serial := range pws.Serial(2) {
		nt.Equal(t, "confirmed", s.writeReplace(longAlert(t, 5+serial, 4095), start).Completed, &pws.AreaReport{Cells: reports(0, 1)})
	}
	expect("just over", cellRoom{cell, 101, true})
	nt.Equal(t, "lines in the log", strings.Count(log.String(), "\n"), 1)
	nt.Equal(t, log.String(), strings.Contains(log.String(), "cell=001-01-1793 sib=sib12 percent=101"), true)

	s.kill(&s1ap.KillRequest{MessageID: 4379, Serial: 0}, start)
	expect("after a Kill", cellRoom{cell, 81, false})
	replacement := longAlert(t, 8, 5)
	replacement.Concurrent, replacement.Broadcasts = false, 1
	s.writeReplace(replacement, start)
	expect("all replaced", cellRoom{cell, 8, false})
	_, err := emulator.Restart(nt.ENB(7))
	nt.Must(t, err)
	expect("restarted")
}

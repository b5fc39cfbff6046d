package enb

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
	"etwsd/s1ap"
)

// recorded is a station with a Recorder. Its log may be read after Close.
type recorded struct {
	*station
	*Recorder
	log bytes.Buffer
}

func startRecording(t *testing.T, path string, limit int64) *recorded {
	r := &recorded{}
	config := Config{Topology: nt.Network(t, threeCells), AirPcap: path, Log: slog.New(slog.NewTextHandler(&r.log, nil))}
	var err error
	r.Recorder, err = record(&config, limit)
	nt.Must(t, err)
	r.station = newStation(config.Topology.Cells(), config.Observe)
	return r
}

func tsharkLines(t *testing.T, capture string, args ...string) []string {
	out, err := exec.Command(testenv.Tshark(t), append([]string{"-r", capture, "-T", "fields"}, args...)...).Output()
	nt.Must(t, err)
	return strings.Split(strings.TrimSpace(strings.ReplaceAll(string(out), "\t\n", "\n")), "\n")
}

func TestTheCaptureFollowsACell(t *testing.T) {
	capture := filepath.Join(t.TempDir(), "air.pcapng")
	r := startRecording(t, capture, maxCaptureBytes)
	content, err := pws.EncodeText("hello")
	nt.Must(t, err)
	etws, alert, other := text(1, false), text(2, true), text(3, true)
	etws.WarningType, etws.Content = new(pws.NewWarningType(pws.Tsunami, true, true)), content.Octets
	alert.MessageID, alert.Content = 4379, content.Octets
	other.MessageID, other.Content = 4379, content.Octets
	for _, request := range []*s1ap.WriteReplaceWarningRequest{etws, etws, alert, other} {
		r.writeReplace(request, start)
	}
	r.kill(&s1ap.KillRequest{MessageID: 4353, Serial: 1}, start)
	r.advance(start.Add(time.Minute))
	nt.Must(t, r.Close())

	const sib1, sib11, sib12 = "SystemInformationBlockType1\t", "SystemInformation [ SIB11 ]", "SystemInformation [ SIB12 ]"
	nt.Equal(t, "cell 3", tsharkLines(t, capture, "-Y", `frame.comment == "cell 001-01-1795"`, "-e", "_ws.col.Info", "-e", "lte-rrc.SIB_Type"), []string{
		"Paging (ETWS)", sib1 + "0,7,8", "SystemInformation [ SIB10 ]", sib11, sib11,
		"Paging (CMAS)", sib1 + "0,7,8,9", sib12, sib12,
		"Paging (CMAS)", sib1 + "0,7,8,9", sib12, sib12,
		sib1 + "0,9", sib1 + "0",
	})
	nt.Equal(t, "the log", r.log.String(), "")
}

func TestTheCaptureEndsAtItsLimitBetweenMessages(t *testing.T) {
	const limit = 20_000
	capture := filepath.Join(t.TempDir(), "air.pcapng")
	r := startRecording(t, capture, limit)
	for serial := range pws.Serial(100) {
		r.writeReplace(longAlert(t, serial, 5), start)
	}
	nt.Must(t, r.Close())
	if size := len(nt.ReadFile(t, capture)); size < limit || size > limit+8192 {
		t.Errorf("the capture has %d bytes", size)
	}
	nt.Equal(t, r.log.String(), strings.Contains(r.log.String(), "is full") && strings.Contains(r.log.String(), "changes_missed"), true)
	pages := tsharkLines(t, capture, "-e", "lte-rrc.warningMessageSegment.nb_pages", "-e", "frame.number")
	nt.Equal(t, "the last frame completes a text", strings.HasPrefix(pages[len(pages)-1], "15\t"), true)
}

func TestACaptureThatNobodyReadsHoldsUpNoConfirm(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it needs a named pipe with deadlines")
	}
	pipe := filepath.Join(t.TempDir(), "air")
	nt.Must(t, exec.Command("mkfifo", pipe).Run())
	r := startRecording(t, pipe, maxCaptureBytes)
	request := longAlert(t, 0, 5)
	request.Concurrent, request.Broadcasts = false, 1
	for range 2 * cap(r.backlog) {
		request.Serial++
		nt.Equal(t, "confirmed", r.writeReplace(request, start).Completed != nil, true)
	}
	err := r.Close()
	nt.Equal(t, "Close gives up", errors.Is(err, os.ErrDeadlineExceeded), true)
	nt.Equal(t, r.log.String(), strings.Contains(r.log.String(), "changes_missed"), true)
}

// BenchmarkWriteReplace is what a request for three cells costs an eNB before its Confirm.
func BenchmarkWriteReplace(b *testing.B) {
	s, request := newStation(nt.Network(b, threeCells).Cells(), func(Event) {}), text(0, false)
	for b.Loop() {
		request.Serial++
		s.writeReplace(request, start)
	}
}

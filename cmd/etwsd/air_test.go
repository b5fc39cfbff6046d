package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// textOf has no two pages alike, and fills the last one.
func textOf(word string, length int) string {
	var text []rune
	for number := 0; len(text) < length; number++ {
		text = append(text, []rune(fmt.Sprint(word, number, "."))...)
	}
	return string(text[:length])
}

// radioTexts has 1 and 15 pages of each alphabet.
var radioTexts = []struct {
	text  string
	pages int
}{{"津波警報 高台へ避難してください", 1}, {textOf("高台へ避難", 615), 15}, {`Go to "high" ground [now]`, 1}, {textOf("Go up ", 1395), 15}}

// airFrame is some of the fields that tshark finds in a frame, by name.
type airFrame map[string][]string

// readAir fails if tshark finds anything malformed.
func readAir(t *testing.T, capture string, options ...string) (frames []airFrame) {
	t.Helper()
	args := append([]string{"-r", capture, "-T", "json"}, options...)
	for _, field := range []string{
		"frame.comment", "_ws.malformed", "_ws.expert.message", "exported_pdu.exported_pdu", "lte-rrc.warningType", "lte-rrc.serialNumber", "lte-rrc.serialNumber_r9",
		"lte-rrc.messageIdentifier", "lte-rrc.messageIdentifier_r9", "lte-rrc.warningMessageSegment.decoded_page", "lte-rrc.warningAreaCoordinatesSegment_r15",
	} {
		args = append(args, "-e", field)
	}
	out, err := exec.Command(testenv.Tshark(t), args...).Output()
	nt.Must(t, err)
	for i, packet := range parse[[]struct {
		Source struct{ Layers airFrame } `json:"_source"`
	}](t, string(out)) {
		frame := packet.Source.Layers
		for _, message := range append(frame["_ws.expert.message"], frame["_ws.malformed"]...) {
			if !strings.HasPrefix(message, "cell ") && !strings.HasSuffix(message, "System Indication!") { // a comment, and a paging's flag
				t.Errorf("frame %d: tshark says %q", i+1, message)
			}
		}
		frames = append(frames, frame)
	}
	return frames
}

// heard is a message that tshark put together.
type heard struct {
	sender, sib, id, serial, text string
	pages                         int
}

func textsIn(frames []airFrame) map[heard]bool {
	texts := make(map[heard]bool)
	for _, frame := range frames {
		for sib, release := range map[string]string{"sib11": "", "sib12": "_r9"} {
			if pages, id := frame["lte-rrc.warningMessageSegment.decoded_page"], frame["lte-rrc.messageIdentifier"+release]; pages != nil && id != nil {
				serial := strings.ReplaceAll(frame["lte-rrc.serialNumber"+release][0], ":", "")
				texts[heard{strings.Join(frame["frame.comment"], ""), sib, id[0], serial, strings.Join(pages, ""), len(pages)}] = true
			}
		}
	}
	return texts
}

// serveWithAirCapture gives the nodes, and a way to end the eNBs and read their capture.
func serveWithAirCapture(t *testing.T) (s *served, stop func() []airFrame) {
	testenv.Tshark(t)
	capture := filepath.Join(t.TempDir(), "air.pcapng")
	s = serveCBCAlone(t)
	s.enbArgs = strings.Replace(s.enbArgs, "--silent 12", "--air-pcap "+capture, 1)
	return s.completeNetwork(t), func() []airFrame {
		nt.Must(t, s.enbs.Process.Signal(syscall.SIGTERM))
		nt.Must(t, s.enbs.Wait())
		return readAir(t, capture)
	}
}

// broadcast sends a warning, and waits until each of its cells has each of its messages.
func (s *served) broadcast(t *testing.T, args ...string) cbc.Warning {
	t.Helper()
	out, _ := etwsd(t, 0, "", append([]string{"send", "--json"}, args...)...)
	warning := parse[cbc.Warning](t, out)
	for _, message := range append(warning.Translations, cbc.TranslationStatus{MessageID: warning.MessageID, Serial: warning.Serial}) {
		started := fmt.Sprintf(`"change":"started","message_id":%d,"serial":%d,`, message.MessageID, message.Serial)
		eventually(t, "the cells to start", func() bool { return strings.Count(s.enbs.out.String(), started) >= warning.Destination })
	}
	return warning
}

func TestTsharkReadsTheTextsOffTheAir(t *testing.T) {
	s, stop := serveWithAirCapture(t)
	want := make(map[heard]bool)
	for kind, sib := range map[string]string{"tsunami": "sib11", "amber": "sib12"} {
		for _, sent := range radioTexts {
			warning := s.broadcast(t, "--type", kind, "--text", sent.text, "--cell", "001-01-1,001-01-257")
			for _, cell := range []string{"cell 001-01-1", "cell 001-01-257"} {
				want[heard{cell, sib, fmt.Sprint(uint16(warning.MessageID)), fmt.Sprintf("%04x", uint16(warning.Serial)), sent.text, sent.pages}] = true
			}
			ask(t, 0, "kill "+warning.ID)
		}
	}
	nt.Equal(t, "the texts", textsIn(stop()), want)
}

func TestAnOverfullCellSaysSoEverywhere(t *testing.T) {
	s := serveCBCAlone(t).completeNetwork(t)
	for _, kind := range []string{"amber", "severe", "extreme"} {
		nt.Equal(t, "overfull before "+kind, strings.Contains(s.enbs.out.String()+s.enbs.log.String(), "overfull"), false)
		s.broadcast(t, "--type", kind, "--text", radioTexts[3].text, "--repetition", "1s", "--cell", "001-01-1")
	}
	_, status := curl(t, s.enbs.url(t)+"/v1/emulator/enbs")
	expectIn(t, status, `"room":[{"cell":"001-01-1","percent":120,"overfull":true}]`)
	eventually(t, "the log", func() bool { return strings.Contains(s.enbs.log.String(), "cell=001-01-1 sib=sib12 percent=120") })
	var last airLine
	for line := range strings.Lines(s.enbs.out.String()) {
		nt.Must(t, json.Unmarshal([]byte(line), &last))
	}
	expectIn(t, last.String(), " overfull=120% ")
}

func TestAirPcapRefusals(t *testing.T) {
	enb := "enb --transport udp --topology " + topologyFile + " --air-pcap "
	expectIn(t, ask(t, 1, enb+filepath.Join(t.TempDir(), "absent", "air")), "--air-pcap: open ")
	same := filepath.Join(t.TempDir(), "air")
	for _, command := range []string{enb, "demo --once --air-pcap "} {
		expectIn(t, ask(t, usageStatus, command+same+" --pcap "+same), "name the same file")
	}
}

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// The names are Wireshark's, and the numbers those of TS 23.041 9.4.1.2.2.
var alertTypes = []struct {
	flag              string
	first, additional int
	name              string
}{
	{"Presidential", 4370, 4383, "Presidential Level Alerts"}, {"extreme", 4371, 4384, "Extreme Alerts"}, {"severe", 4375, 4388, "Severe Alerts"},
	{"AMBER", 4379, 4392, "Child Abduction"}, {"public_safety", 4396, 4397, "Public Safety Alerts"}, {"monthly_test", 4380, 4393, "Required Monthly Test"},
	{"exercise", 4381, 4394, "CMAS Exercise"}, {"state_test", 4398, 4399, "State/Local WEA Test"},
}

func TestTsharkReadsEachTypeOfAlert(t *testing.T) {
	tshark, capture := testenv.Tshark(t), filepath.Join(t.TempDir(), "mme.pcap")
	s := serveCBCAlone(t)
	s.mmeArgs += " --pcap " + capture
	s.completeNetwork(t)
	for _, alert := range alertTypes {
		ask(t, 0, "send --circle 41.83,140.68,100 --language en --translation es=Váyase --translation ja=逃げて --type "+alert.flag+" --text Leave:"+alert.flag)
	}
	eventually(t, "the broadcasts", func() bool { return strings.Count(s.enbs.out.String(), `"text":"逃げて"`) >= len(alertTypes) })
	nt.Must(t, s.core.Process.Signal(syscall.SIGTERM))
	nt.Must(t, s.core.Wait())

	for _, protocol := range []string{"s1ap", "sbcap"} {
		out, err := exec.Command(tshark, "-r", capture, "-O", protocol, "-Y", protocol).Output()
		nt.Must(t, err)
		frames := strings.Split(string(out), "\nFrame ")
		expectFrame := func(parts ...string) {
			t.Helper()
			for _, frame := range frames {
				found := 0
				for _, part := range parts {
					found += min(1, strings.Count(frame, part))
				}
				if found == len(parts) {
					return
				}
			}
			t.Errorf("%s: no frame has %q", protocol, parts)
		}
		for _, alert := range alertTypes {
			first, additional := fmt.Sprintf("(%d)", alert.first), fmt.Sprintf("(%d)", alert.additional)
			expectFrame(first, alert.name, "Language: English", "Leave:"+alert.flag, "Coordinates", "Concurrent")
			expectFrame(additional, "additional languages", "UCS2; message preceded by language", "Váyase")
			expectFrame(additional, "UCS2; message preceded by language", "逃げて")
		}
		if strings.Contains(string(out), "Malformed") {
			t.Errorf("%s: tshark finds a malformed PDU", protocol)
		}
	}
}

func TestAlertsFromTheCommandLine(t *testing.T) {
	s := serveCBCAlone(t).completeNetwork(t)
	expectIn(t, ask(t, 0, "send --identifier 0xA001 --cell 001-01-1 --text Closed"), "custom", "40961")
	expectIn(t, ask(t, 0, "send --type amber --circle 41.83,140.68,100 --language fr --text Enlèvement --translation de=Entführung"), "amber", "Entführung")
	eventually(t, "both languages", func() bool {
		air := s.enbs.out.String()
		return strings.Contains(air, `"language":"fr"`) && strings.Contains(air, `"language":"de"`) && storedWarnings(t)[0].Settled
	})
	_, report := curl(t, s.centre.url(t)+"/v1/warnings/2/report")
	expectIn(t, report, `"type":"amber"`, `"message_id":4379`, `"state":"broadcasting"`)
	_, messages := curl(t, s.centre.url(t)+"/v1/warnings/2/messages")
	expectIn(t, messages, `"radius_m":109.375`)
	expectIn(t, ask(t, 2, "send --type amber --identifier 4379 --cell 001-01-1 --text x"), "--identifier")
	expectIn(t, ask(t, 2, "send --identifier seven --cell 001-01-1 --text x"), "not a message identifier")
	expectIn(t, ask(t, 2, "send --type amber --cell 001-01-1 --text x --translation hola"), "not a language and a text")
	expectIn(t, ask(t, refusedStatus, "send --type amber --cell 001-01-1"), "text: is required")
}

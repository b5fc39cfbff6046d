package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"etwsd/internal/codec/srsconf"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func sib(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	return etwsd(t, 0, "", append([]string{"sib"}, args...)...)
}

// noCBC is a server that hangs up on every request.
func noCBC(t *testing.T) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(server.Close)
	return server.URL
}

func TestSIBPrintsWhatTheCellsBroadcast(t *testing.T) {
	s, stop := serveWithAirCapture(t)
	shape := writeFile(t, "shape.json", `{"type": "Polygon", "coordinates": [[[140.69, 41.82], [140.71, 41.82], [140.705, 41.84], [140.69, 41.82]]]}`)
	var printed []sibMessage
	for _, flags := range [][]string{
		{"--type", "tsunami", "--cell", "001-01-1", "--text", radioTexts[1].text, "--timeout", "5m", "--strategy", "flood"},
		{"--type", "earthquake", "--cell", "001-01-257"},
		{"--type", "other", "--cell", "001-01-513", "--language", "en", "--text", "Go", "--translation", "ja=逃げて"},
		{"--type", "amber", "--circle", "41.83,140.7,500", "--language", "en", "--text", radioTexts[3].text, "--translation", "ja=迷子", "--translation", "es=Niño"},
		{"--type", "severe", "--geometry", shape, "--text", "Storm"},
		{"--identifier", "0xA001", "--cell", "001-01-1", "--text", "Ours"},
	} {
		warning := s.broadcast(t, flags...)
		out, log := sib(t, warning.ID, "--json")
		expectIn(t, log, srsconf.Caution)
		live := parse[sibDocument](t, out).Messages
		nt.Equal(t, "messages", len(live), 1+len(warning.Translations))
		nt.Equal(t, "coordinates", live[0].Coordinates != "", warning.Geofence != nil)
		printed = append(printed, live...)

		out, _ = sib(t, append(flags, "--json", "--url", noCBC(t), "--serial", fmt.Sprint(uint16(warning.Serial)))...)
		nt.Equal(t, "the same flags, with no CBC", parse[sibDocument](t, out).Messages[0], live[0])
	}
	ask(t, 0, "kill 1")
	expectIn(t, ask(t, refusedStatus, "sib 1"), "warning 1 has ended")
	expectIn(t, ask(t, refusedStatus, "sib 99"), "etwsd warnings lists the ids")

	var aired []string
	fenced := 0
	for _, frame := range stop() {
		aired = append(aired, strings.ReplaceAll(frame["exported_pdu.exported_pdu"][0], ":", ""))
		fenced += len(frame["lte-rrc.warningAreaCoordinatesSegment_r15"])
	}
	nt.Equal(t, "some SIB12 had coordinates", fenced > 0, true)
	for _, message := range printed {
		for _, pdu := range message.PDUs {
			if !slices.Contains(aired, pdu.Hex) {
				t.Errorf("message %d: no cell sent the %s %s", message.MessageID, pdu.Kind, pdu.Hex)
			}
		}
	}
}

func TestSIBTakesDocumentsByADryRun(t *testing.T) {
	serveCBCAlone(t)
	for file, want := range map[string]string{"warning.json": "sib11 =", "telegram.xml": "sib10 =", "alert.cap": "message_id = "} {
		out, _ := sib(t, exampleFiles+file)
		expectIn(t, out, want, srsconf.Caution)
	}
	out, _ := etwsd(t, 0, `{"type": "amber", "text": "Lost", "target": {"circles": [{"lat": 41.83, "lon": 140.7, "radius_m": 500}]}}`, "sib", "--json", "-")
	message := parse[sibDocument](t, out).Messages[0]
	nt.Equal(t, "the alert", []any{message.Text, message.Coordinates != ""}, []any{"Lost", true})
	_, log := etwsd(t, refusedStatus, `{"type": "amber", "text": "Lost", "target": {"areas": ["none"]}}`, "sib", "-")
	expectIn(t, log, "target.areas[0]")
	_, log = etwsd(t, nothingStatus, strings.Replace(nt.ReadFile(t, exampleFiles+"telegram.xml"), "通常", "訓練", 1), "sib", "-")
	expectIn(t, log, "would broadcast nothing", "a drill")
	nt.Equal(t, "warnings stored", len(storedWarnings(t)), 0)
}

func TestSIBNeedsNoCBCForFlags(t *testing.T) {
	t.Setenv("ETWSD_URL", noCBC(t))
	// By hand from TS 36.331 6.2.2: 14 bits that choose sib10, two clear bits, and its three fields.
	out, _ := sib(t, "--type", "Tsunami", "--serial", "0x7000", "--hex")
	nt.Equal(t, "the bytes", out, "paging 10\nsib10 0020110170000380\n")

	out, _ = sib(t, "--type", "earthquake", "--json")
	serial := parse[sibDocument](t, out).Messages[0].Serial
	nt.Equal(t, "a fresh serial asks for alert and popup", serial&^lowCode, pws.Serial(0x7000))

	out, _ = sib(t, "--type", "amber", "--text", "a", "--translation", "es=b", "--translation", "fr=c", "--serial", "0x4fe3", "--json")
	var serials []pws.Serial
	for _, message := range parse[sibDocument](t, out).Messages {
		serials = append(serials, message.Serial)
	}
	nt.Equal(t, "the serials", serials, []pws.Serial{0x4fe3, 0x4ff3, 0x4003})

	out, _ = sib(t, "--type", "amber", "--text", "a", "--all", "--circle", "41.83,140.7,500", "--json")
	nt.Equal(t, "the whole network's coordinates", parse[sibDocument](t, out).Messages[0].Coordinates, "")
	expectIn(t, ask(t, 0, "sib --type amber --text a --area 01236 --hex"), "lack the coordinates")
	expectIn(t, ask(t, 0, "sib --type amber --text é --circle 41.83,140.7,500"), "srsENB sends no coordinates", "GSM-7 lacks U+00E9", "cannot reload, stop")
	conf := writeFile(t, "sib.conf", "sib1 = { si_window_length = 20; sched_info = ({ si_periodicity = 16; }); };\n")
	expectIn(t, ask(t, 0, "sib --type amber --text a --sib-conf "+conf), "si_mapping_info = [ 12 ]; }); };", "\nsib12 =")
}

func TestSIBRefusals(t *testing.T) {
	t.Setenv("ETWSD_URL", noCBC(t))
	for _, test := range []struct {
		status     int
		args, want string
	}{
		{usageStatus, "", "give --type, a file"},
		{usageStatus, "1 --text a", "taken as it is"},
		{usageStatus, "--type flood", "is not one of earthquake"},
		{usageStatus, "--type test --identifier 4352", "one of --type and --identifier"},
		{usageStatus, "--type test --hex --json", "only one of"},
		{usageStatus, "--type test --serial 65536", "not a serial number"},
		{usageStatus, "--type test --text \xff", "not UTF-8"},
		{refusedStatus, "--type amber", "text: is required"},
		{refusedStatus, "--identifier 5 --text a", "not one that TS 23.041 gives"},
		{refusedStatus, "--type test --text " + strings.Repeat("a", 1396), "needs 16 pages"},
		{refusedStatus, "--type test --text " + strings.Repeat("é", 616), "UCS-2 holds 615"},
		{1, "--type amber --text a --circle 91,0,5", "circles[0]"},
		{1, "absent.xml", "no such file"},
		{1, "--type test --sib-conf " + topologyFile, "give srsENB's sib.conf"},
		{1, "--type test --sib-conf " + writeFile(t, "sib.conf", ""), "it is empty"},
		{unreachableStatus, "1 --retries 0", "cannot reach a node"},
	} {
		out, log := etwsd(t, test.status, "", strings.Fields("sib "+test.args)...)
		nt.Equal(t, "the output", out, "")
		expectIn(t, log, test.want)
	}
}

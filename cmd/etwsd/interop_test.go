package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"etwsd/cbc"
	"etwsd/internal/lab/check"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
)

func expectCleanCapture(t *testing.T, capture string, wanted ...string) {
	t.Helper()
	frames, err := exec.Command(testenv.Tshark(t), "-r", capture, "-V").Output()
	nt.Must(t, err)
	expectIn(t, string(frames), wanted...)
	if at := strings.Index(string(frames), "Malformed"); at >= 0 {
		t.Errorf("tshark: %.200s", frames[at:])
	}
}

func TestCheckENB(t *testing.T) {
	site := writeFile(t, "site.csv", "mcc,mnc,enb,cell,tac,lat,lon,area,eai\n001,01,7,1,1,41.8,140.7,a,5\n001,01,7,2,1,41.8,140.7,a,6\n")
	wire := func() string { return fmt.Sprint(" --transport udp --udp-port ", nt.FreePort(t)) }
	junit, capture := filepath.Join(t.TempDir(), "report.xml"), filepath.Join(t.TempDir(), "check.pcap")

	etwsd(t, notCheckedStatus, "", strings.Fields("check enb --wait 10ms"+wire())...)

	toSilent := wire()
	launch(t, "enb --silent 7 --topology "+site+toSilent)
	out, _ := etwsd(t, 1, "", strings.Fields("check enb --confirm-timeout 300ms"+toSilent)...)
	expectIn(t, out, "PASS  setup", "FAIL  kill ", "no answer within 300ms", "1 passed, 27 failed, 1 skipped")

	toSound := wire()
	launch(t, "enb --topology "+site+toSound)
	out, _ = etwsd(t, 0, "", strings.Fields("check enb --confirm-timeout 30s --eai 6 --json --junit "+junit+" --pcap "+capture+toSound)...)
	nt.Equal(t, "passed", parse[check.Report](t, out).Passed, 29)
	expectIn(t, nt.ReadFile(t, junit), `tests="29" failures="0"`)
	expectCleanCapture(t, capture, "KillAllWarningMessages", "ErrorIndication", "Number of Pages: 15")
}

// Two MMEs serve all eNBs. The CBC dials one, and the other dials the CBC.
func TestKernelPool(t *testing.T) {
	testenv.KernelSCTP(t)
	testPool(t, "kernel")
}

func TestPool(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it needs more loopback addresses than 127.0.0.1")
	}
	testPool(t, "udp")
}

func testPool(t *testing.T, transport string) {
	needCurl(t)
	port := nt.FreePort(t)
	shared := fmt.Sprintf(" --transport %s --udp-port %d --topology %s --http 127.0.0.1:0", transport, port, topologyFile)
	at := func(host, offset int) string { return fmt.Sprintf("127.0.0.%d:%d", host, port-offset) }
	node := func(args string) *process { return launch(t, args+shared+" --data "+t.TempDir()) }
	first := node("mme --confirm-timeout 20s --s1 " + at(1, 0) + " --sbc " + at(1, 1))
	node("mme --confirm-timeout 20s --s1 " + at(2, 0) + " --sbc " + at(2, 1) + " --cbc " + at(3, 1))
	centre := node("cbc --indication-timeout 30s --mme " + at(1, 1) + " --sbc " + at(3, 1))
	enbs := launch(t, "enb --json --mme "+at(1, 0)+" --mme "+at(2, 0)+shared)
	count := func(url, text string) int { _, body := curl(t, url); return strings.Count(body, text) }
	eventually(t, "all links", func() bool {
		return count(centre.url(t)+"/v1/mmes", `"connected":true`) == 2 && count(enbs.url(t)+"/v1/emulator/enbs", `"mmes":2`) == 31
	})

	path := centre.url(t) + "/v1/warnings/" + curlJSON[cbc.Warning](t, "201", centre.url(t)+"/v1/warnings", "-d", `{"type": "tsunami", "target": {"areas": ["01236"]}}`).ID
	awaitCells := func(want int) {
		eventually(t, "the cells to confirm", func() bool {
			status := curlJSON[cbc.Warning](t, "200", path)
			return status.Settled && status.Counts[cbc.CellBroadcasting] == want
		})
	}
	awaitCells(15)
	first.crash(t)
	eventually(t, "the CBC to miss the MME", func() bool { return count(centre.url(t)+"/v1/mmes", `"connected":true`) == 1 })
	awaitCells(15)
	nt.Equal(t, "faults ever", count(centre.url(t)+"/v1/faults/history", `"enb"`), 0)

	faults := enbs.url(t) + "/v1/emulator/enbs/3/faults"
	curlJSON[any](t, "422", "-X", "PUT", faults, "-d", `{"failed_cells": ["001-01-1"]}`)
	curlJSON[any](t, "200", "-X", "PUT", faults, "-d", `{"failed_cells": ["001-01-769"]}`)
	awaitCells(14)
	curlJSON[any](t, "200", "-X", "PUT", faults, "-d", `{}`)
	awaitCells(15)

	curlJSON[any](t, "200", "-X", "DELETE", path)
	eventually(t, "every cell to stop", func() bool { warned, others, _ := enbs.air(t); return len(warned)+others == 0 })
	want := map[pws.CellID]int{}
	for _, cell := range nt.Cells(0, 1, 2, 3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14) {
		want[cell]++
	}
	_, _, alerts := enbs.air(t)
	nt.Equal(t, "broadcasts: one in each cell, and one more where it failed", alerts, want)
}

package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// strangerCells is of two networks that no file of ours has, with cells that nobody would guess.
const strangerCells = `mcc,mnc,enb,cell,tac,lat,lon
999,70,411,0,7,1,1
999,70,411,9,8,1,1
999,70,412,5,7,1,1
310,410,77,3,1,1,1
`

// startLab runs in an empty folder, and gives the command that its welcome names for eNBs.
func startLab(t *testing.T, flags string) (lab *process, enbCommand string) {
	t.Chdir(t.TempDir())
	lab = launch(t, fmt.Sprintf("lab --http 127.0.0.1:0 --s1 127.0.0.1:%d --udp-port %d %s", nt.FreePort(t), nt.FreePort(t), flags))
	var found []string
	eventually(t, "the welcome", func() bool {
		found = regexp.MustCompile(`(?s)etwsd (enb --topology FILE[^\n]*).*--url (\S+)`).FindStringSubmatch(lab.out.String())
		return found != nil
	})
	t.Setenv("ETWSD_URL", found[2])
	return lab, strings.Replace(found[1], "FILE", writeFile(t, "cells.csv", strangerCells), 1) + " --json"
}

func awaitOutput(t *testing.T, p *process, texts ...string) {
	t.Helper()
	for _, text := range texts {
		eventually(t, text, func() bool { return strings.Contains(p.out.String(), text) })
	}
}

func awaitCounts(t *testing.T, want map[cbc.CellState]int) {
	t.Helper()
	eventually(t, fmt.Sprint(want), func() bool {
		latest := storedWarnings(t)[0]
		return latest.Settled && fmt.Sprint(latest.Counts) == fmt.Sprint(want)
	})
}

func TestLabWarnsAnUnknownNetwork(t *testing.T) { testLab(t, "udp") }

func TestKernelLabWarnsAnUnknownNetwork(t *testing.T) { testenv.KernelSCTP(t); testLab(t, "kernel") }

func testLab(t *testing.T, transport string) {
	lab, enbCommand := startLab(t, "--transport "+transport)
	enbs := launch(t, enbCommand)
	awaitOutput(t, lab, "eNB 999-70-411 has the cells 999-70-105216 999-70-105225", "eNB 999-70-412 has the cells", "eNB 310-410-77 has the cells")
	eventually(t, "the CBC to know them", func() bool {
		return strings.Contains(ask(t, 0, "send --all --type test --dry-run --json"), `"destination":4`)
	})
	expectIn(t, ask(t, 0, "send --all --type test"), "the whole network")
	awaitCounts(t, map[cbc.CellState]int{cbc.CellBroadcasting: 4})
	warned, _, _ := enbs.air(t)
	nt.Equal(t, "on the air", fmt.Sprint(warned), "[310-410-19715 999-70-105216 999-70-105225 999-70-105477]")
	awaitOutput(t, lab, "eNB 310-410-77 confirms test (id 4355")
	expectIn(t, ask(t, 0, "faults"), "No faults listed")
	expectIn(t, ask(t, 0, "send --tai 999-70-8 --type test --dry-run --json"), `"cell":"999-70-105225"`, `"destination":1`)
	ask(t, 0, "kill 1")
	awaitOutput(t, lab, "eNB 999-70-412 has stopped test")
	left, err := os.ReadDir(".")
	nt.Must(t, err)
	nt.Equal(t, "files in the folder", len(left), 0)
}

func TestLabKeepsAWarningForTheENBsToCome(t *testing.T) {
	lab, enbCommand := startLab(t, "--transport udp")
	expectIn(t, ask(t, storedStatus, "send --all --type test"), "no cell of its target yet")
	expectIn(t, ask(t, refusedStatus, "send --cell 001-01-1 --type test"), "no cell yet")
	routes := curlJSON[struct{ Paths map[string]any }](t, "200", os.Getenv("ETWSD_URL")+"/openapi.json").Paths
	delete(routes, "/v1/events") // it never ends
	for route := range routes {
		if status, body := curl(t, "-g", os.Getenv("ETWSD_URL")+strings.ReplaceAll(route, "{id}", "1")); status < "200" || status >= "500" {
			t.Errorf("with no cell, %s gives %s %s", route, status, body)
		}
	}
	// Like stock srsENB, eNB 412 never answers. eNB 77 names its cell only for ETWS.
	launch(t, enbCommand+" --silent 412 --refuse-concurrent 77")
	awaitOutput(t, lab, "eNB 999-70-412 has not named all its cells, so 999-70-105473 must stand in", "eNB 999-70-412 has not answered in 2s", "eNB 310-410-77 confirms test")
	awaitCounts(t, map[cbc.CellState]int{cbc.CellBroadcasting: 3, cbc.CellFailed: 1})
	faults := ask(t, 0, "faults")
	nt.Equal(t, faults, regexp.MustCompile(`(?m)^\d+-\d+-\d+`).FindAllString(faults, -1), []string{"999-70-412"})
}

func TestLabEmulatesANetworkBesideStrangers(t *testing.T) {
	cells := writeFile(t, "listed.csv", nt.ReadFile(t, topologyFile))
	lab, enbCommand := startLab(t, "--transport udp --emulate --topology "+cells)
	launch(t, enbCommand)
	awaitOutput(t, lab, "eNB 310-410-77 has the cells")
	status, _ := curl(t, "-X", "PUT", os.Getenv("ETWSD_URL")+"/v1/emulator/enbs/12/faults", "-d", `{"silent": true}`)
	nt.Equal(t, "the switch", status, "200")
	ask(t, 0, "send --all --type test")
	awaitCounts(t, map[cbc.CellState]int{cbc.CellBroadcasting: 34, cbc.CellFailed: 1})
	awaitOutput(t, lab, "cell=001-01-1 started etws")
	nt.Equal(t, "lines on emulated eNBs", strings.Contains(lab.out.String(), "eNB 001-01"), false)
}

func TestLabNamesFlagsThatDoNotGoTogether(t *testing.T) {
	for flags, want := range map[string]string{"--emulate": "need --topology", "--air-pcap a.pcap": "needs --emulate", "--at 91,0": "is not a latitude"} {
		expectIn(t, ask(t, usageStatus, "lab "+flags), want)
	}
}

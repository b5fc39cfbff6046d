package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/codec/inbound"
	"etwsd/internal/lab/enb"
	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
)

// Every interface is on loopback or off. It insists on a Diameter peer, which is
// never there. One silent eNB holds an Indication back for transaction_timeout,
// which is 30 s by default; this is still longer than our CBC waits.
const vectorcoreConfig = `nf:
  origin_host: mme.test
  origin_realm: test
  mcc: "001"
  mnc: "01"
  tai_list: [{mcc: "001", mnc: "01", tac: 1}, {mcc: "001", mnc: "01", tac: 2}]
s1ap: {bind_address: 127.0.0.1}
sbcap:
  enabled: true
  bind_address: 127.0.0.1
  transaction_timeout: 8s
  peers: [{name: etwsd, addresses: [127.0.0.1]}]
diameter:
  origin_host: mme.test
  origin_realm: test
  peers: [{name: absent, address: "127.0.0.1:3868"}]
s10: {enabled: false, bind_address: 127.0.0.1}
s11: {bind_address: 127.0.0.1}
sls: {enabled: false, local_address: 127.0.0.1}
gateway_selection:
  dns: {enabled: false}
  sgw: {sgw_address: "127.0.0.3:2123"}
  pgw: {pgw_address: "127.0.0.4:2123"}
database: {mode: memory}
api: {enabled: false, bind_address: 127.0.0.1}
logging: {file: stderr}
`

// vectorcoreSites is eNBs 1 to 16, half in each tracking area. Each has one cell,
// since that MME cannot read an eNB's list of two.
const vectorcoreSites = 16

// launchVectorcore starts that MME and the eNBs, and gives the flags of their network.
func launchVectorcore(t *testing.T, faults string) (enbs *process, network string) {
	path := peerPath(t, "ETWSD_TEST_VECTORCORE_MME")
	needCurl(t)
	cells := "mcc,mnc,enb,cell,tac,lat,lon,area\n"
	for i := range vectorcoreSites {
		area := "inland"
		if i%8 < 6 {
			area = "coast" // no whole tracking area
		}
		cells += fmt.Sprintf("001,01,%d,1,%d,%.2f,140.7,%s\n", i+1, i/8+1, 41.8+float64(i)/100, area)
	}
	network = " --transport kernel --topology " + writeFile(t, "cells.csv", cells)
	core := launchPeer(t, path, "-c", writeFile(t, "mme.yaml", vectorcoreConfig))
	enbs = launch(t, "enb --json --http 127.0.0.1:0"+faults+network)
	eventually(t, "the MME and its eNBs", func() bool {
		log := core.log.String()
		return strings.Contains(log, "sbcap: SCTP listening") && strings.Count(log, "sent S1 Setup Response") >= vectorcoreSites
	})
	return enbs, network
}

// onAir replays what the eNBs printed, and gives the broadcasts that have not ended.
func (p *process) onAir(t *testing.T) (live []airLine) {
	for text := range strings.Lines(p.out.String()) {
		if !strings.HasSuffix(text, "\n") {
			break
		}
		line := parse[airLine](t, text)
		live = slices.DeleteFunc(live, func(on airLine) bool {
			return on.Cell == line.Cell && on.MessageID == line.MessageID && on.Serial == line.Serial
		})
		if line.Change == enb.Started {
			live = append(live, line)
		}
	}
	return live
}

func (p *process) cellsSaying(t *testing.T, text string) (cells []pws.CellID) {
	for _, on := range p.onAir(t) {
		if on.MessageID.IsETWS() && on.Text == text {
			cells = append(cells, on.Cell)
		}
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return cells
}

func TestKernelVectorcoreMME(t *testing.T) {
	t.Run("sound", func(t *testing.T) { testThroughVectorcore(t, "", nil) })
	t.Run("one silent eNB", func(t *testing.T) { testThroughVectorcore(t, " --silent 4", nt.Cells(4)) })
}

func testThroughVectorcore(t *testing.T, faults string, silent []pws.CellID) {
	enbs, network := launchVectorcore(t, faults)
	centre := launch(t, "cbc --http 127.0.0.1:0 --data "+t.TempDir()+network)
	eventually(t, "the CBC's link", func() bool { ready, _ := curl(t, centre.url(t)+"/readyz"); return ready == "200" })
	warnings := centre.url(t) + "/v1/warnings"
	submit := func(method, url, text, target string) cbc.Warning {
		status, body := curl(t, "-X", method, url, "-d", fmt.Sprintf(`{"type": "tsunami", "text": %q, "target": %s}`, text, target))
		if !strings.HasPrefix(status, "2") {
			t.Fatalf("%s gave %s: %s", method, status, body)
		}
		return parse[cbc.Warning](t, body)
	}
	warning := warnings + "/" + submit("POST", warnings, "first", `{"areas": ["coast", "inland"]}`).ID

	// The air is read on both sides of the status, so that a cell found failed was
	// broadcasting all the while.
	observe := func(text string) (status cbc.Warning, saying []pws.CellID) {
		before := enbs.cellsSaying(t, text)
		status, saying = curlJSON[cbc.Warning](t, "200", warning), enbs.cellsSaying(t, text)
		for _, cell := range status.Cells {
			if cell.Zone == "destination" && cell.State == cbc.CellFailed && slices.Contains(before, cell.Cell) && slices.Contains(saying, cell.Cell) {
				t.Fatalf("cell %v broadcasts %q, and is called failed", cell.Cell, text)
			}
		}
		return status, saying
	}
	awaitAir := func(text string, destination []pws.CellID) {
		want := slices.DeleteFunc(slices.Clone(destination), func(cell pws.CellID) bool { return slices.Contains(silent, cell) })
		eventually(t, fmt.Sprintf("%q in cells %v", text, want), func() bool { _, saying := observe(text); return slices.Equal(saying, want) })
		eventually(t, "the status to settle", func() bool { status, _ := observe(text); return status.Settled })
	}
	coast, inland := nt.Cells(1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14), nt.Cells(7, 8, 15, 16)
	awaitAir("first", slices.SortedFunc(slices.Values(slices.Concat(coast, inland)), pws.CellID.Compare))

	submit("PUT", warning, "second", `{"areas": ["coast"]}`)
	awaitAir("second", coast)
	eventually(t, "the first version to end", func() bool { return len(enbs.cellsSaying(t, "first")) == 0 })

	starts := func() int { _, _, alerts := enbs.air(t); return alerts[nt.Cells(10)[0]] }
	before := starts()
	curlJSON[any](t, "200", "-X", "POST", enbs.url(t)+"/v1/emulator/enbs/10/restart")
	eventually(t, "the restarted eNB's reload", func() bool { observe("second"); return starts() > before })
	awaitAir("second", coast)

	if status, body := curl(t, "-X", "DELETE", warning); !strings.HasPrefix(status, "2") {
		t.Fatalf("DELETE gave %s: %s", status, body)
	}
	eventually(t, "the air to be empty", func() bool { return len(enbs.onAir(t)) == 0 })
}

// The test plays the CBC, to have the MME send each of its flawed Indications.
func TestKernelVectorcoreIndicationsAreUsed(t *testing.T) {
	enbs, _ := launchVectorcore(t, "")
	stack, err := transport.New(transport.Config{Kind: transport.Kernel, Log: nt.Quiet})
	nt.Must(t, err)
	defer func() { nt.Must(t, stack.Close()) }()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	conn, err := stack.Dial(ctx, transport.SBcAP, "127.0.0.1")
	nt.Must(t, err)
	context.AfterFunc(ctx, func() { _ = conn.Close() }) // fails a Receive that would hang
	send := func(message sbcap.Message) {
		pdu, err := sbcap.Encode(message)
		nt.Must(t, err)
		nt.Must(t, conn.Send(pdu))
	}

	tais, area := []pws.TAI{nt.TAI(1)}, pws.Area{Cells: nt.Cells(1, 2, 3)}
	send(&sbcap.WriteReplaceWarningRequest{
		MessageID: 4355, Serial: 1, TAIs: tais, Area: area, RepetitionPeriod: 60, Broadcasts: 10, SendIndication: true,
		WarningType: new(pws.NewWarningType(pws.Tsunami, false, false)),
	})
	nt.Equal(t, "scheduled", sortedCells(receive[*sbcap.WriteReplaceWarningIndication](t, conn).Scheduled), area.Cells)

	send(&sbcap.StopWarningRequest{MessageID: 4355, Serial: 1, TAIs: tais, SendIndication: true})
	stopped := receive[*sbcap.StopWarningIndication](t, conn)
	nt.Equal(t, "cancelled", sortedCells(stopped.Cancelled), area.Cells)
	nt.Equal(t, "empty", slices.SortedFunc(slices.Values(stopped.EmptyENBs), pws.ENBID.Compare), []pws.ENBID{nt.ENB(4), nt.ENB(5), nt.ENB(6), nt.ENB(7), nt.ENB(8)})

	for range 3 { // the order of their IEs is random
		faults := enbs.url(t) + "/v1/emulator/enbs/1/faults"
		curlJSON[any](t, "200", "-X", "PUT", faults, "-d", `{"failed_cells": ["001-01-257"]}`)
		nt.Equal(t, "failed", receive[*sbcap.PWSFailureIndication](t, conn).Cells, nt.Cells(1))
		curlJSON[any](t, "200", "-X", "PUT", faults, "-d", `{}`)
		restart := receive[*sbcap.PWSRestartIndication](t, conn)
		nt.Equal(t, "restarted", []any{restart.ENB, restart.Cells, restart.TAIs}, []any{nt.ENB(1), nt.Cells(1), tais})
	}
}

// receive skips to the next message of one type, as a CBC would get it.
func receive[Wanted sbcap.Message](t *testing.T, conn *transport.Conn) Wanted {
	t.Helper()
	for {
		pdu, err := conn.Receive()
		nt.Must(t, err)
		verdict := inbound.SBcAP(pdu)
		if verdict.Problem != nil {
			t.Logf("%x: %v", pdu, verdict.Problem)
		}
		if verdict.Message == nil {
			t.FailNow()
		}
		if wanted, ok := verdict.Message.(Wanted); ok {
			return wanted
		}
	}
}

func sortedCells(areas *pws.AreaReport) (cells []pws.CellID) {
	for _, report := range areas.AllCells() {
		cells = append(cells, report.Cell)
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return cells
}

package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"etwsd/internal/lab/check"
	nt "etwsd/internal/testkit/nodetest"
)

func casesThat(report check.Report, outcome check.Outcome) (names []string) {
	for _, result := range report.Results {
		if result.Outcome == outcome {
			names = append(names, result.Case)
		}
	}
	return names
}

func logFindings(t *testing.T, report check.Report) {
	for _, result := range report.Results {
		if result.Outcome != check.Pass {
			t.Logf("%s %s: %s", result.Outcome, result.Case, result.Detail)
		}
	}
	t.Log(report.Summary())
}

// runCheck takes whatever status a report comes with.
func runCheck(t *testing.T, args ...string) (check.Report, int) {
	var out, log output
	status := run(t.Context(), args, console{strings.NewReader(""), &out, &log})
	if out.String() == "" {
		t.Fatalf("status %d, and no report:\n%s", status, &log)
	}
	report := parse[check.Report](t, out.String())
	logFindings(t, report)
	return report, status
}

func TestCheckMME(t *testing.T) {
	t.Parallel()
	wire := fmt.Sprint(" --transport udp --udp-port ", nt.FreePort(t))
	_, log := etwsd(t, notCheckedStatus, "", strings.Fields("check mme --wait 10ms"+wire)...)
	expectIn(t, log, "no SBc-AP link within 10ms: --sbc")

	launch(t, "mme --standard-only --http 127.0.0.1:0 --data "+t.TempDir()+wire)
	junit, capture := filepath.Join(t.TempDir(), "report.xml"), filepath.Join(t.TempDir(), "check.pcap")
	report, status := runCheck(t, strings.Fields("check mme --json --junit "+junit+" --pcap "+capture+wire)...)
	nt.Equal(t, "status, node and passed", []any{status, report.Node, report.Passed}, []any{0, "MME", len(report.Results)})
	expectIn(t, nt.ReadFile(t, junit), `name="etwsd check mme"`, `failures="0"`)
	expectIn(t, nt.ReadFile(t, capture), "etwsd check")
}

// The CBC listens, and the check connects to it.
func TestCheckCBC(t *testing.T) {
	t.Parallel()
	needCurl(t)
	wire := fmt.Sprint(" --transport udp --udp-port ", nt.FreePort(t))
	cells := writeFile(t, "cells.csv", "mcc,mnc,enb,cell,tac,lat,lon,area\n001,01,1,1,1,41.8,140.7,a\n001,01,2,1,2,41.9,140.7,b\n")
	warnings := launch(t, "cbc --sbc 127.0.0.1:29168 --http 127.0.0.1:0 --topology "+cells+" --data "+t.TempDir()+wire).url(t) + "/v1/warnings"
	const curl = "curl -sSf --noproxy '*' "
	report, status := runCheck(t, append(strings.Fields("check cbc --cbc 127.0.0.1:29168 --answer-timeout 2s --json"+wire),
		"--post", curl+warnings+` -d "{\"type\": \"test\", \"text\": \"$CHECK_TEXT\", \"target\": {\"cells\": [\"$CHECK_CELL\"]}}"`,
		"--cancel", curl+"-X DELETE "+warnings+"/$CHECK_NUMBER")...)
	nt.Equal(t, "status, failed and passed", []any{status, len(casesThat(report, check.Fail)), report.Passed}, []any{0, 0, len(report.Results)})
}

func TestCheckNamesWrongFlags(t *testing.T) {
	for args, want := range map[string]string{
		"check mme --tai 001-01-1":                "two different tracking areas",
		"check mme --tai 001-01-1,440-10-2":       "of one network",
		"check mme --first-enb 1048574":           "at most 1048573",
		"check cbc --cell 440-10-257":             "of one network",
		"check enb --live-identifier custom":      "no identifier",
		"check cbc --answer-timeout 0s":           "above zero",
		"check mme --live-identifier earthquakes": "is not one of",
	} {
		_, log := etwsd(t, usageStatus, "", strings.Fields(args)...)
		expectIn(t, log, want)
	}
}

func TestAHookGetsItsOrderAsText(t *testing.T) {
	order := check.Order{Number: 2, Identifier: 4355, Text: "$(exit 1) テスト", Cell: nt.Cells(1)[0], TAI: nt.TAI(7), Posted: "'id'"}
	out, err := shellHook(`echo "$CHECK_NUMBER|$CHECK_IDENTIFIER|$CHECK_TEXT|$CHECK_CELL|$CHECK_TAI|$CHECK_POSTED"`)(t.Context(), order)
	nt.Must(t, err)
	nt.Equal(t, "output", out, "2|4355|$(exit 1) テスト|001-01-257|001-01-7|'id'")

	out, err = shellHook("yes | head -c 1000000; echo refused >&2; exit 4")(t.Context(), order)
	nt.Equal(t, "a failure", []any{len(out) <= 64<<10, fmt.Sprint(err)}, []any{true, "exit status 4: refused"})
}

func TestAHookThatHangsIsEnded(t *testing.T) {
	started := filepath.Join(t.TempDir(), "started")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	go func() { _, err := shellHook("touch "+started+"; sleep 600 | cat")(ctx, check.Order{}); ended <- err }()
	eventually(t, "the hook to start", func() bool { _, err := os.Stat(started); return err == nil })
	cancel()
	nt.Equal(t, "its error", fmt.Sprint(<-ended), "it did not end in time")
}

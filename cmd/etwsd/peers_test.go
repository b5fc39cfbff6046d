package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/lab/check"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

// These tests run other people's programs, on their usual loopback ports.
// docs/interop.md says how to point them at a build.

func builtPeer(t *testing.T, variable string) string {
	path := os.Getenv(variable)
	if path == "" {
		t.Skipf("%s does not name a built peer", variable)
	}
	return path
}

// peerPath is for a peer that must have a link.
func peerPath(t *testing.T, variable string) string {
	path := builtPeer(t, variable)
	testenv.KernelSCTP(t)
	return path
}

func launchPeer(t *testing.T, path string, args ...string) *process {
	p := &process{Cmd: exec.Command(path, args...)}
	p.Dir, p.Stdout, p.Stderr = t.TempDir(), &p.log, &p.log
	_, err := p.StdinPipe() // srsENB spins on a closed one
	nt.Must(t, err)
	nt.Must(t, p.Start())
	t.Cleanup(func() {
		p.crash(t)
		if t.Failed() || testing.Verbose() {
			t.Logf("%s:\n%.6000s", path, &p.log)
		}
	})
	return p
}

func (p *process) expectRunning(t *testing.T) {
	nt.Must(t, p.Process.Signal(syscall.Signal(0)))
	if strings.Contains(nt.ReadFile(t, fmt.Sprintf("/proc/%d/status", p.Process.Pid)), "zombie") {
		t.Fatal("the peer has died")
	}
}

const osmoConfig = `log stderr
 logging color 0
 logging level set-all info
cbc
 ecbe
  local-ip 127.0.0.1
 cbsp
  local-ip 127.0.0.1
 sbcap
  local-ip 127.0.0.1
  local-port 29169
 peer sbcap etwsd
  mode %s
  remote-ip 127.0.0.1
%s`

// askOsmo goes on without an answer: osmo-cbc can finish a request before its
// HTTP thread waits for that, and then acts on it and never replies. What the
// cells broadcast shows whether it acted.
func askOsmo(t *testing.T, status string, args ...string) {
	const timedOut = 28
	request := exec.Command("curl", append([]string{"-s", "--max-time", "10", "--noproxy", "*", "-o", os.DevNull, "-w", "%{http_code}"}, args...)...)
	out, err := request.Output()
	if request.ProcessState.ExitCode() == timedOut {
		t.Log("osmo-cbc sent no HTTP answer")
		return
	}
	nt.Must(t, err)
	nt.Equal(t, "osmo-cbc's status", string(out), status)
}

func TestKernelOsmoCBC(t *testing.T) {
	path := peerPath(t, "ETWSD_TEST_OSMO_CBC")
	// More cells than one Indication of 1,500 bytes can name, and one silent eNB.
	const sites, cellsEach = 12, 30
	cells := "mcc,mnc,enb,cell,tac,lat,lon,area\n"
	for i := range (sites + 1) * cellsEach {
		cells += fmt.Sprintf("001,01,%d,%d,1,41.8,140.7,a\n", i/cellsEach, i%cellsEach)
	}
	network := " --transport kernel --topology " + writeFile(t, "cells.csv", cells)

	for mode, settings := range map[string][2]string{"client": {"  remote-port 29168\n", ""}, "server": {"  no remote-port\n", " --cbc 127.0.0.1:29169"}} {
		t.Run(mode, func(t *testing.T) {
			capture := filepath.Join(t.TempDir(), "mme.pcap")
			core := launch(t, "mme --confirm-timeout 4s --http 127.0.0.1:0 --data "+t.TempDir()+" --pcap "+capture+settings[1]+network)
			enbs := launch(t, fmt.Sprint("enb --json --silent ", sites, network))
			osmo := launchPeer(t, path, "-c", writeFile(t, "osmo-cbc.cfg", fmt.Sprintf(osmoConfig, mode, settings[0])))
			eventually(t, "all links", func() bool {
				log := core.log.String()
				return strings.Contains(log, "CBC connected") && strings.Count(log, "eNB set up") == sites+1
			})
			const messages = "http://127.0.0.1:12345/api/ecbe/v1/message"
			for id, payload := range map[int]string{
				4353: `"payload_etws": {"warning_type": {"warning_type_decoded": "tsunami"}, "emergency_user_alert": true, "popup_on_display": true}`,
				4354: `"payload_decoded": {"character_set": "gsm", "data_utf8": "Go to high ground"}`,
				4356: `"payload_decoded": {"character_set": "ucs2", "data_utf8": "高台へ"}`,
			} {
				askOsmo(t, "201", messages, "-H", "Content-Type: application/json", "-d", fmt.Sprintf(`{"cbe_name": "test", "category": "normal",
					"repetition_period": 5, "num_of_bcast": 999, "scope": {"scope_plmn": {}},
					"smscb_message": {"message_id": %d, "serial_nr": {"serial_nr_encoded": 28672}, "payload": {%s}}}`, id, payload))
				eventually(t, "every cell to broadcast", func() bool { warned, _, _ := enbs.air(t); return len(warned) == sites*cellsEach })
				eventually(t, "the silent eNB to be listed", func() bool { return strings.Contains(core.log.String(), "reason=no_confirm") })
				askOsmo(t, "200", "-X", "DELETE", fmt.Sprint(messages, "/", id))
				eventually(t, "every cell to stop", func() bool { warned, _, _ := enbs.air(t); return len(warned) == 0 })
			}
			osmo.expectRunning(t)
			expectIn(t, enbs.out.String(), `"primary":"tsunami"`, `"text":"Go to high ground"`)
			if log := core.log.String(); strings.Contains(log, "reports an error") || strings.Contains(log, "CBC link lost") {
				t.Error("osmo-cbc complained or hung up")
			}
			expectCleanCapture(t, capture, "Write-Replace-Warning-Indication", "PWS-Failure-Indication", "Stop-Warning-Response")
		})
	}
}

// launchSrsENB takes the example configuration, with a radio that goes nowhere.
// Each of the changes is an option, and stands in place of that of the same name.
func launchSrsENB(t *testing.T, changes ...string) (enb *process, logFile string) {
	path, examples := builtPeer(t, "ETWSD_TEST_SRSENB"), builtPeer(t, "ETWSD_TEST_SRSENB_EXAMPLES")
	logFile = filepath.Join(t.TempDir(), "enb.log")
	example := func(name string) string { return filepath.Join(examples, name+".conf.example") }
	options := slices.DeleteFunc([]string{
		"--enb.mme_addr=127.0.0.1", "--enb.n_prb=25",
		"--enb_files.sib_config=" + example("sib"), "--enb_files.rr_config=" + example("rr"), "--enb_files.rb_config=" + example("rb"),
		"--rf.device_name=zmq", "--rf.device_args=tx_port=tcp://127.0.0.1:2000,rx_port=tcp://127.0.0.1:2001,id=enb,base_srate=5.76e6",
		"--log.filename=" + logFile, "--log.s1ap_level=debug",
	}, func(option string) bool {
		name, _, _ := strings.Cut(option, "=")
		return slices.ContainsFunc(changes, func(change string) bool { return strings.HasPrefix(change, name+"=") })
	})
	return launchPeer(t, path, slices.Concat([]string{example("enb")}, options, changes)...), logFile
}

func TestKernelSrsENB(t *testing.T) {
	peerPath(t, "ETWSD_TEST_SRSENB")
	capture := filepath.Join(t.TempDir(), "mme.pcap")
	shared := " --transport kernel --http 127.0.0.1:0 --data " + t.TempDir()
	core := launch(t, "mme --pcap "+capture+shared)
	centre := launch(t, "cbc --topology "+writeFile(t, "cell.csv", "mcc,mnc,enb,cell,tac,lat,lon,area\n001,01,411,1,7,41.8,140.7,lab\n")+shared)
	core.url(t)
	enb, logFile := launchSrsENB(t)
	eventually(t, "all links", func() bool {
		return strings.Contains(core.log.String(), "eNB set up") && strings.Contains(core.log.String(), "CBC connected")
	})

	curlJSON[any](t, "201", centre.url(t)+"/v1/warnings", "-d", `{"type": "test", "text": "hello", "target": {"areas": ["lab"]}}`)
	eventually(t, "the fault", func() bool { return strings.Contains(centre.log.String(), "on the fault list") })
	fault := curlJSON[struct{ Faults []faultlist.Fault }](t, "200", core.url(t)+"/v1/faults").Faults[0]
	nt.Equal(t, "the fault", []any{fault.ENB, fault.Reason}, []any{nt.ENB(0x19b), faultlist.NoConfirm})
	curlJSON[any](t, "200", "-X", "DELETE", centre.url(t)+"/v1/warnings/1")

	eventually(t, "the Kill", func() bool { return strings.Contains(nt.ReadFile(t, capture), "\x00\x2b\x00") })
	enb.expectRunning(t)
	nt.Must(t, enb.Process.Signal(syscall.SIGINT)) // it writes its log out as it exits
	eventually(t, "its log", func() bool { return strings.Contains(nt.ReadFile(t, logFile), "KillRequest") })
	expectIn(t, nt.ReadFile(t, logFile), "S1Setup procedure completed successfully", "Unhandled initiating message: WriteReplaceWarningRequest", "Unhandled initiating message: KillRequest")
	expectCleanCapture(t, capture, "srsenb01", "WriteReplaceWarningRequest", "KillRequest")
}

func TestKernelLabWithSrsENB(t *testing.T) {
	peerPath(t, "ETWSD_TEST_SRSENB")
	lab, _ := startLab(t, "--transport kernel --s1 127.0.0.1:36412")
	enb, logFile := launchSrsENB(t)
	awaitOutput(t, lab, "eNB 001-01-411 has not named all its cells")
	ask(t, 0, "send --all --type test")
	awaitOutput(t, lab, "eNB 001-01-411 has not answered", "etwsd sib")
	awaitCounts(t, map[cbc.CellState]int{cbc.CellFailed: 1})
	expectIn(t, ask(t, 0, "faults"), "001-01-411", "reported_by_mme")
	enb.expectRunning(t)
	nt.Must(t, enb.Process.Signal(syscall.SIGINT))
	eventually(t, "its log", func() bool { return strings.Contains(nt.ReadFile(t, logFile), "WriteReplaceWarningRequest") })
}

func TestKernelCheckOfSrsENB(t *testing.T) {
	peerPath(t, "ETWSD_TEST_SRSENB")
	capture := filepath.Join(t.TempDir(), "check.pcap")
	grader := launch(t, "check enb --transport kernel --json --pcap "+capture)
	eventually(t, "the check to listen", func() bool { return strings.Contains(grader.log.String(), "waiting for an eNB") })
	enb, _ := launchSrsENB(t)
	_ = grader.Wait() // its status is checked next
	nt.Equal(t, "status", grader.ProcessState.ExitCode(), 1)
	report := parse[check.Report](t, grader.out.String())
	for _, result := range report.Results {
		t.Log(result.Text())
	}
	nt.Equal(t, "setup, and the first warning", []any{report.Results[0].Outcome, report.Results[1].Detail},
		[]any{check.Pass, "WriteReplaceWarningRequest: no answer within 2s"})
	nt.Equal(t, "passed", report.Passed, 1)
	enb.expectRunning(t)
	expectCleanCapture(t, capture, "KillRequest")
}

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
)

// output is what a process has printed so far.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(data)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

type process struct {
	*exec.Cmd
	out, log output
}

// launch starts etwsd. Unless it has crashed, it must end cleanly on SIGTERM.
func launch(t testing.TB, args string) *process {
	return launchUnder(t, nil, args)
}

// launchUnder has a command, such as nsenter, start etwsd.
func launchUnder(t testing.TB, wrapper []string, args string) *process {
	self, err := os.Executable()
	nt.Must(t, err)
	line := slices.Concat(wrapper, []string{self}, strings.Fields(args))
	p := &process{Cmd: exec.Command(line[0], line[1:]...)}
	// Under the race detector each would otherwise wait a second as it ends.
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0"), &p.out, &p.log
	nt.Must(t, p.Start())
	t.Cleanup(func() {
		if p.ProcessState == nil {
			nt.Must(t, p.Process.Signal(syscall.SIGTERM))
			defer time.AfterFunc(30*time.Second, func() { _ = p.Process.Signal(syscall.SIGQUIT) }).Stop() // shows where it hangs
			if err := p.Wait(); err != nil {
				t.Errorf("etwsd %s: %v", args, err)
			}
		}
		if log := p.log.String(); t.Failed() {
			t.Logf("etwsd %s:\n%s", args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (p *process) crash(t testing.TB) {
	nt.Must(t, p.Process.Kill())
	_ = p.Wait() // it reports the kill
}

func (p *process) url(t testing.TB) (url string) {
	eventually(t, "the node to start", func() bool {
		url = regexp.MustCompile(`https?://\S+`).FindString(p.log.String())
		return url != ""
	})
	return url
}

// air replays what the eNBs printed: the warning in each cell, how many other
// messages are on the air, and how often each cell started an ETWS warning.
func (p *process) air(t *testing.T) (warned []pws.CellID, others int, alerts map[pws.CellID]int) {
	alerts = make(map[pws.CellID]int)
	for text := range strings.Lines(p.out.String()) {
		if !strings.HasSuffix(text, "\n") {
			break
		}
		switch line := parse[airLine](t, text); {
		case line.MessageID.IsETWS() && line.Change == enb.Started:
			warned = append(warned, line.Cell)
			alerts[line.Cell]++
		case line.MessageID.IsETWS():
			warned = slices.DeleteFunc(warned, func(cell pws.CellID) bool { return cell == line.Cell })
		case line.Change == enb.Started:
			others++
		default:
			others--
		}
	}
	slices.SortFunc(warned, pws.CellID.Compare)
	return warned, others, alerts
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func curl(t *testing.T, args ...string) (status, body string) {
	t.Helper()
	out, err := exec.Command("curl", append([]string{"-sS", "--max-time", "30", "--noproxy", "*", "-w", "%{http_code}"}, args...)...).Output()
	nt.Must(t, err)
	return string(out[len(out)-3:]), string(out[:len(out)-3])
}

func curlJSON[T any](t *testing.T, wantStatus string, args ...string) T {
	t.Helper()
	status, body := curl(t, args...)
	nt.Equal(t, "the status of "+body, status, wantStatus)
	return parse[T](t, body)
}

func TestThreeProcesses(t *testing.T)       { testThreeProcesses(t, "udp") }
func TestKernelThreeProcesses(t *testing.T) { testenv.KernelSCTP(t); testThreeProcesses(t, "kernel") }

func needCurl(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil && os.Getenv("CI") == "" {
		t.Skip("curl is not installed")
	}
}

func testThreeProcesses(t *testing.T, transport string) {
	needCurl(t)
	// Two rings of the outage's neighbours are dead too. eNB 15 is never asked.
	const silent = "8,9,10,11,12,13,14,15,24,25,26,27,28,29,30"
	asked := nt.Cells(8, 9, 10, 11, 12, 13, 14, 24, 25, 26, 27, 28, 29, 30)
	out, _ := etwsd(t, 0, "", "plan", "--topology", topologyFile, "--area", "01236", "--failed", silent, "--json")
	offline := parse[areaplanner.Plan](t, out)

	port, stored := nt.FreePort(t), " --http 127.0.0.1:0 --data "+t.TempDir()
	shared := fmt.Sprintf(" --transport %s --udp-port %d --topology %s", transport, port, topologyFile)
	s1, sbc := fmt.Sprint("127.0.0.1:", port), fmt.Sprint("127.0.0.1:", port-1)
	cbcArgs, mmeArgs := "cbc --mme "+sbc+shared+stored, "mme --s1 "+s1+" --sbc "+sbc+shared+stored

	// The MME comes last, since nodes start in any order.
	centre, enbs := launch(t, cbcArgs), launch(t, "enb --json --silent "+silent+" --mme "+s1+shared)
	curlJSON[any](t, "503", centre.url(t)+"/readyz")
	core := launch(t, mmeArgs)
	awaitLinks := func() {
		eventually(t, "all links", func() bool {
			ready, _ := curl(t, centre.url(t)+"/readyz")
			_, list := curl(t, core.url(t)+"/v1/enbs")
			return ready == "200" && strings.Count(list, `"connected":true`) == 31
		})
	}
	awaitLinks()

	path := "/v1/warnings/" + curlJSON[cbc.Warning](t, "201", centre.url(t)+"/v1/warnings", "-d", `{"type": "tsunami", "text": "高台へ", "target": {"areas": ["01236"]}}`).ID
	awaitPlan := func() {
		eventually(t, "the plan to settle", func() bool {
			status := curlJSON[cbc.Warning](t, "200", centre.url(t)+path)
			return status.Settled && status.Counts[cbc.CellBroadcasting] == len(offline.Distribution)
		})
		nt.Equal(t, "the plan", curlJSON[cbc.Plan](t, "200", centre.url(t)+path+"/plan").Plan, offline)
	}
	awaitPlan()
	for _, node := range []*process{centre, core} {
		var listed []pws.CellID
		for _, fault := range curlJSON[struct{ Faults []faultlist.Fault }](t, "200", node.url(t)+"/v1/faults").Faults {
			listed = append(listed, fault.Cells...)
		}
		nt.Equal(t, "faults", listed, asked)
	}

	// Both nodes crash; the warning goes on, and is still killed in the end.
	centre.crash(t)
	core.crash(t)
	core, centre = launch(t, mmeArgs), launch(t, cbcArgs)
	awaitLinks()
	awaitPlan()
	live := nt.Cells(0, 1, 2, 3, 4, 5, 6, 7)
	warned, _, _ := enbs.air(t)
	nt.Equal(t, "cells with the warning", warned, live)

	nt.Equal(t, "state", curlJSON[cbc.Warning](t, "200", "-X", "DELETE", centre.url(t)+path).State, cbc.Killed)
	eventually(t, "every cell to stop", func() bool {
		warned, others, _ := enbs.air(t)
		return len(warned)+others == 0
	})
	_, _, alerts := enbs.air(t)
	want := make(map[pws.CellID]int)
	for _, cell := range live {
		want[cell] = 1
	}
	nt.Equal(t, "alerts: one in each live cell of Hokuto, none elsewhere", alerts, want)
}

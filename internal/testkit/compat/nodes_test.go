package compat

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

const (
	// largeArea's plans and reports are big enough for a store to treat them apart.
	largeArea, largeENBs, cellsInLargeENB = "09999", 12, 250
	exampleENBs                           = 31
)

// inputs gives a directory with the files that every version is run on.
func inputs(t *testing.T) (dir string) {
	dir = t.TempDir()
	for _, name := range []string{"regions.csv", "telegram.xml", "alert.cap"} {
		nt.WriteFile(t, filepath.Join(dir, name), nt.ReadFile(t, filepath.Join(checkout, "examples", name)))
	}
	cells := []byte(nt.ReadFile(t, filepath.Join(checkout, "examples/hakodate-hokuto.csv")))
	nt.WriteFile(t, filepath.Join(dir, "cells.csv"), string(cells))
	for enb := range largeENBs {
		for cell := range cellsInLargeENB {
			cells = fmt.Appendf(cells, "001,01,%d,%d,9,%.4f,%.4f,250,%s,9\n", 1000+enb, cell, 43+0.0045*float64(enb), 141+0.006*float64(cell), largeArea)
		}
	}
	nt.WriteFile(t, filepath.Join(dir, "large.csv"), string(cells))
	return dir
}

// node is a running process of some version.
type node struct {
	t             *testing.T
	cmd           *exec.Cmd
	url, out, log string
}

// start runs a node in dir, on loopback and on ports that the system picks.
func start(t *testing.T, v version, dir, args string) *node {
	files := t.TempDir()
	n := &node{t: t, out: filepath.Join(files, "out"), log: filepath.Join(files, "log")}
	n.cmd = command(dir, v.binary, strings.Fields(args+" --topology large.csv --transport udp --http 127.0.0.1:0")...)
	out, err := os.Create(n.out)
	nt.Must(t, err)
	log, err := os.Create(n.log)
	nt.Must(t, err)
	n.cmd.Stdout, n.cmd.Stderr = out, log
	nt.Must(t, n.cmd.Start())
	nt.Must(t, out.Close())
	nt.Must(t, log.Close())
	t.Cleanup(func() {
		n.crash()
		if text := nt.ReadFile(t, n.log); t.Failed() && n.url == "" {
			t.Logf("etwsd %s did not start:\n%s", args, text)
		}
	})
	n.url = n.logged("http")
	return n
}

// crash gives the node no chance to tidy its store.
func (n *node) crash() {
	_ = n.cmd.Process.Kill() // it may have ended already
	_ = n.cmd.Wait()
}

// logged waits for an attribute in the node's log.
func (n *node) logged(attribute string) string {
	pattern := regexp.MustCompile(` ` + attribute + `=(\S+)\s`)
	var match []string
	eventually(n.t, "a node to log its "+attribute, func() bool {
		log := nt.ReadFile(n.t, n.log)
		if strings.Contains(log, "etwsd: error:") {
			n.t.Fatal("a node has ended with an error")
		}
		match = pattern.FindStringSubmatch(log)
		return match != nil
	})
	return match[1]
}

// ask takes any status as an answer. header is names and values in turn.
func (n *node) ask(method, path, body string, header ...string) (status int, answer string) {
	n.t.Helper()
	req, err := http.NewRequestWithContext(n.t.Context(), method, n.url+path, strings.NewReader(body))
	nt.Must(n.t, err)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	reply, err := (&http.Client{Timeout: time.Minute}).Do(req)
	nt.Must(n.t, err)
	data, err := io.ReadAll(reply.Body)
	nt.Must(n.t, err)
	nt.Must(n.t, reply.Body.Close())
	return reply.StatusCode, string(data)
}

// do ends the test unless the request succeeds.
func (n *node) do(method, path, body string, header ...string) (answer string) {
	n.t.Helper()
	status, answer := n.ask(method, path, body, header...)
	if status/100 != 2 {
		n.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	return answer
}

func (n *node) get(path string) object {
	n.t.Helper()
	return parse[object](n.t, n.do("GET", path, ""))
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// network is three linked nodes, in which eNBs 12 and 13 are silent.
type network struct {
	cbc, mme, enb *node
}

func startNetwork(t *testing.T, v version, dir string) (n network) {
	n.mme = start(t, v, dir, "mme --udp-port 0 --data data")
	port := " --udp-port " + n.mme.logged("udp_port")
	n.enb = start(t, v, dir, "enb --json --silent 12,13"+port)
	n.cbc = start(t, v, dir, "cbc --data data --regions regions.csv --default-timeout 1h"+port)
	eventually(t, "every link", func() bool {
		ready, _ := n.cbc.ask("GET", "/readyz", "")
		return ready == http.StatusOK && strings.Count(n.mme.do("GET", "/v1/enbs", ""), `"connected":true`) == exampleENBs+largeENBs
	})
	return n
}

func (n network) awaitFaults(t *testing.T, count int) {
	t.Helper()
	eventually(t, fmt.Sprint(count, " faults"), func() bool {
		return len(items(n.cbc.get("/v1/faults")["faults"])) == count && len(items(n.mme.get("/v1/faults")["faults"])) == count
	})
}

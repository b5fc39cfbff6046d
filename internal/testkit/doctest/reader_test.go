//go:build linux

package doctest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

const (
	scenario = " --topology examples/hakodate-hokuto.csv"
	// storedStatus is no fault of the manual: on a busy machine the MME may take over 2 s.
	storedStatus = 3
)

// usualNodes is what a page takes to be running, unless it starts its own.
var usualNodes = [][2]string{
	{"mme", "etwsd mme --pcap mme.pcap" + scenario},
	{"enb", "etwsd enb --silent 12,13,27" + scenario},
	{"cbc", "etwsd cbc --regions examples/regions.csv" + scenario},
}

var (
	staysUp    = regexp.MustCompile(`etwsd (demo|lab|cbc|mme|enb|check enb|faults.* --watch)\b`)
	isUp       = regexp.MustCompile(`until Ctrl-C|The lab is up|(CBC|MME|eNBs) started|waiting for an eNB|CHANGE|"cleared"`)
	needsNodes = regexp.MustCompile(`^(curl|kill|tshark) |etwsd (send|kill|warnings|faults|probe)\b| --cbc `)
	sendsText  = regexp.MustCompile(`--text '([^']+)'|"text": "([^"]+)"`)
)

// reader types a page's commands as a person would: each that stays up gets a
// terminal of its own.
type reader struct {
	t          *testing.T
	dir, gobin string
	env        []string
	// state is the commands so far that changed the shell itself.
	state     string
	terminals map[string]*terminal
	linked    bool
}

func newReader(t *testing.T, built string) *reader {
	r := &reader{t: t, dir: t.TempDir(), gobin: t.TempDir(), terminals: make(map[string]*terminal)}
	r.env = append(cleanEnvironment(),
		"PATH="+strings.Join([]string{r.gobin, filepath.Join(built, "bin"), os.Getenv("PATH")}, ":"),
		"GOBIN="+r.gobin, "GOPROXY=off", "CURL_HOME="+r.dir, "no_proxy=*", "repository=file://"+filepath.Join(built, "source"))
	mustRun(t, r.dir, r.env, `git clone -q "$repository" .`)
	addReadersFiles(t, r.dir)
	t.Cleanup(r.closeAll)
	return r
}

func (r *reader) follow(command string) {
	if needsNodes.MatchString(command) {
		r.needNodes()
	}
	switch kind := staysUp.FindStringSubmatch(command); {
	case strings.HasPrefix(command, "cd "), strings.HasPrefix(command, "export "):
		r.state += command + "\n"
		mustRun(r.t, r.dir, r.env, r.state)
	case kind == nil, strings.Contains(command, "--once"):
		r.run(command)
	case kind[1] == "check enb":
		r.grade(command)
	default:
		r.open(kind[1], command)
	}
}

func (r *reader) run(command string) {
	t, env := r.t, r.env
	if strings.HasPrefix(command, "tshark ") {
		testenv.Tshark(t)
	}
	if cbc := r.terminals["cbc"]; cbc != nil {
		env = append([]string{fmt.Sprint("pid=", cbc.pid)}, env...)
	}
	out, err := shell(r.dir, env, r.state+command).CombinedOutput()
	exit, _ := errors.AsType[*exec.ExitError](err)
	if stored := exit != nil && exit.ExitCode() == storedStatus && strings.Contains(string(out), "Stored, but"); err != nil && !stored {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	for pattern, want := range printed {
		if regexp.MustCompile(pattern).MatchString(command) && !strings.Contains(string(out), want) {
			t.Errorf("%s did not print %s:\n%s", command, want, out)
		}
	}
	if text, enbs := sendsText.FindStringSubmatch(command), r.terminals["enb"]; text != nil && enbs != nil && !strings.Contains(command, "dry") {
		r.await("a cell to broadcast it", func() bool { return strings.Contains(nt.ReadFile(t, enbs.log), text[1]+text[2]) })
	}
}

// grade puts an emulated eNB in the place of the reader's own.
func (r *reader) grade(command string) {
	r.closeAll()
	check := r.open("check", strings.Replace(command, "--transport kernel", "--transport auto", 1))
	delete(r.terminals, "check") // it ends by itself
	defer check.stop()
	r.open("enb", "etwsd enb --topology one-enb.csv")
	r.await("the check to end", check.hasEnded)
	if check.err != nil {
		r.t.Fatalf("%s: %v\n%s", command, check.err, nt.ReadFile(r.t, check.log))
	}
	r.closeAll()
}

func (r *reader) needNodes() {
	if r.terminals["lab"] != nil && r.terminals["enb"] == nil {
		r.open("enb", "etwsd enb --topology one-enb.csv") // in the place of the reader's own
	}
	if r.terminals["demo"] != nil || r.terminals["lab"] != nil {
		return
	}
	for _, node := range usualNodes {
		if r.terminals[node[0]] == nil {
			r.open(node[0], node[1])
		}
	}
	r.await("the links", func() bool {
		if !r.linked {
			out, err := shell(r.dir, r.env, "curl localhost:8080/readyz; curl localhost:8081/v1/enbs").Output()
			r.linked = err == nil && !strings.Contains(string(out), `"connected":false`)
		}
		return r.linked
	})
}

// await also fails as soon as something that should stay up has not.
func (r *reader) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		for _, term := range r.terminals {
			if term.hasEnded() || time.Now().After(deadline) {
				r.t.Fatalf("gave up waiting for %s", what)
			}
		}
	}
}

// open first ends whatever holds the same ports.
func (r *reader) open(kind, command string) *terminal {
	t := r.t
	if kind == "demo" || kind == "lab" || r.terminals["demo"] != nil && !strings.HasPrefix(kind, "faults") {
		r.closeAll()
	}
	r.close(kind)
	term := startTerminal(t, shell(r.dir, r.env, r.state+"exec "+command))
	r.terminals[kind], r.linked = term, false
	r.await(command, func() bool {
		log := nt.ReadFile(t, term.log)
		if kind == "enb" && strings.Contains(command, "--http") {
			return strings.Contains(log, "serving fault injection")
		}
		// With no faults, a watch in JSON has nothing to print; those of the manual follow a probe.
		return isUp.MatchString(log)
	})
	return term
}

func (r *reader) close(kind string) {
	term := r.terminals[kind]
	if term == nil {
		return
	}
	delete(r.terminals, kind)
	if term.hasEnded() {
		r.t.Errorf("%s did not stay up: %v", kind, term.err)
	}
	if term.stop(); r.t.Failed() {
		r.t.Logf("%s:\n%s", kind, nt.ReadFile(r.t, term.log))
	}
}

func (r *reader) closeAll() {
	for kind := range r.terminals {
		r.close(kind)
	}
}

// terminal is a command that stays up, with its children.
type terminal struct {
	pid   int
	log   string
	ended chan struct{}
	err   error // set before ended is closed
}

func startTerminal(t *testing.T, command *exec.Cmd) *terminal {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	nt.Must(t, err)
	// Through a pipe, Wait also waits for the child of go run.
	command.Stdout = struct{ io.Writer }{log}
	command.Stderr = command.Stdout
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	nt.Must(t, command.Start())
	term := &terminal{pid: command.Process.Pid, log: log.Name(), ended: make(chan struct{})}
	go func() {
		defer close(term.ended)
		term.err = errors.Join(command.Wait(), log.Close())
	}()
	return term
}

func (term *terminal) hasEnded() bool {
	select {
	case <-term.ended:
		return true
	default:
		return false
	}
}

func (term *terminal) stop() {
	if !term.hasEnded() {
		_ = syscall.Kill(-term.pid, syscall.SIGINT) // it may just have ended
	}
	<-term.ended
}

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"unicode"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/client"
)

const exampleFiles = "../../examples/"

// served is three nodes on ports of their own. ETWSD_URL names the CBC.
type served struct {
	centre, core, enbs *process
	mmeArgs, enbArgs   string
}

func serveCBCAlone(t *testing.T) *served {
	needCurl(t)
	shared := fmt.Sprintf(" --transport udp --udp-port %d --topology %s --http 127.0.0.1:0", nt.FreePort(t), topologyFile)
	s := &served{mmeArgs: "mme --data " + t.TempDir() + shared, enbArgs: "enb --json --silent 12" + shared}
	s.centre = launch(t, "cbc --regions ../../examples/regions.csv --data "+t.TempDir()+shared)
	t.Setenv("ETWSD_URL", s.centre.url(t))
	return s
}

func (s *served) completeNetwork(t *testing.T) *served {
	s.core, s.enbs = launch(t, s.mmeArgs), launch(t, s.enbArgs)
	eventually(t, "all links", func() bool {
		ready, _ := curl(t, s.centre.url(t)+"/readyz")
		_, list := curl(t, s.core.url(t)+"/v1/enbs")
		return ready == "200" && strings.Count(list, `"connected":true`) == 31
	})
	return s
}

// ask runs a command whose arguments hold no spaces, and gives all that it printed.
func ask(t *testing.T, status int, args string) string {
	t.Helper()
	out, log := etwsd(t, status, "", strings.Fields(args)...)
	return out + log
}

func storedWarnings(t *testing.T) []cbc.Warning {
	t.Helper()
	return parse[client.WarningList](t, ask(t, 0, "warnings --json")).Warnings
}

func TestClientsTellEachOutcomeApart(t *testing.T) {
	const tsunami = "send --type tsunami --area 01236 --text 高台へ"
	s := serveCBCAlone(t)
	expectIn(t, ask(t, 0, tsunami+" --dry-run"), "nothing was sent", "15 pending")
	expectIn(t, ask(t, 0, "warnings"), "No warnings")
	expectIn(t, ask(t, storedStatus, tsunami+" --key first"), "Do not send it again", "No MME link is up")
	expectIn(t, ask(t, storedStatus, tsunami+" --key first"), "duplicate")
	expectIn(t, ask(t, refusedStatus, "probe"), "no MME link is up")

	s.completeNetwork(t)
	eventually(t, "the warning to settle", func() bool {
		return strings.Contains(ask(t, 0, "warnings 1"), "by 14 of the destination's 15 cells") && storedWarnings(t)[0].Settled
	})
	expectIn(t, ask(t, 0, "warnings 1"), "001-01-3073  001-01-12  01236  destination  failed  never\n--all-cells")
	expectIn(t, ask(t, 0, "warnings 1 --all-cells"), "destination  broadcasting  20")
	expectIn(t, ask(t, 0, tsunami+" --key first"), "Accepted", "duplicate")
	expectIn(t, ask(t, refusedStatus, tsunami+"! --key first"), "other content", "new --key")
	expectIn(t, ask(t, refusedStatus, "send --type tsunami --area 1236"), `did you mean "01236"`)
	expectIn(t, ask(t, refusedStatus, tsunami+" --url "+s.core.url(t)), "this MME has no route", "Check --url")
	expectIn(t, ask(t, unreachableStatus, tsunami+" --retries 0 --url 127.0.0.1:0"), "Nothing was changed", "--url")

	expectIn(t, ask(t, 0, "faults --area 01236 --from 1h"), "001-01-12  reported_by_mme")
	expectIn(t, ask(t, 0, "faults --reason no_confirm,no_link --url "+s.core.url(t)), "001-01-12  no_confirm")
	expectIn(t, ask(t, 0, "faults --area 01202"), "No faults listed")
	expectIn(t, ask(t, 0, "faults --offset 99"), "past the last")
	expectIn(t, ask(t, 0, "faults --history --enb 001-01-12"), "listed   001-01-12")
	expectIn(t, ask(t, 0, "probe --dry-run"), "probed: 31")
	expectIn(t, ask(t, 0, "probe --dry-run --area 01236 --json"), `"cells":15`)
	expectIn(t, ask(t, 0, "probe --area 01236"), "15 (14 broadcasting, 1 failed)", "001-01-12")

	const replace = "send --replace 1 --type tsunami --cell 001-01-1 --text 更新 --timeout 90s --repetition 7s --strategy lean"
	ask(t, 0, replace+" --dry-run")
	ask(t, 0, "kill 1 --dry-run")
	untouched := storedWarnings(t)[0]
	nt.Equal(t, "after dry runs", fmt.Sprint(untouched.ID, " ", untouched.State, " ", untouched.Text), "1 active 高台へ")
	w := parse[cbc.Warning](t, ask(t, 0, replace+" --json"))
	nt.Equal(t, "the replacement", fmt.Sprintln(w.ID, w.Text, w.Target.Cells, w.TimeoutS, w.RepetitionS, w.Strategy), "1 更新 [001-01-1] 90 7 lean\n")
	ask(t, refusedStatus, "send --replace 1 --dry-run "+exampleFiles+"alert.cap")

	expectIn(t, ask(t, 0, "kill 1"), "Killed")
	expectIn(t, ask(t, refusedStatus, "kill 9"), "etwsd warnings lists")
	expectIn(t, ask(t, refusedStatus, replace), "has ended")
	expectIn(t, ask(t, refusedStatus, replace+" --dry-run"), "has ended")
	expectIn(t, ask(t, nothingStatus, tsunami+" --key first"), "killed")

	telegram := nt.ReadFile(t, exampleFiles+"telegram.xml")
	out, _ := etwsd(t, nothingStatus, strings.Replace(telegram, "通常", "訓練", 1), "send", "-")
	expectIn(t, out, "Nothing new to send", "Regions:  102")
	expectIn(t, ask(t, 0, "send "+exampleFiles+"telegram.xml"), "Warning:          2\n")
	expectIn(t, ask(t, nothingStatus, "send "+exampleFiles+"telegram.xml"), "duplicate")
	expectIn(t, ask(t, 0, "warnings --limit 1"), "--before 2")

	s.core.crash(t)
	expectIn(t, ask(t, storedStatus, "kill 2"), "may still broadcast")
}

func TestClientsShowTheirToken(t *testing.T) {
	t.Setenv("ETWSD_TOKENS", writeFile(t, "tokens", "agency send the-token-that-may-send\nwall read the-token-that-may-read\n"))
	serveCBCAlone(t)
	const send = "send --type test --area 01236"
	expectIn(t, ask(t, refusedStatus, send), "401", "ETWSD_TOKEN")
	expectIn(t, ask(t, refusedStatus, "faults --watch"), "401")
	t.Setenv("ETWSD_TOKEN", "the-token-that-may-read")
	expectIn(t, ask(t, refusedStatus, send), "403")
	ask(t, storedStatus, send+" --token the-token-that-may-send")
	nt.Equal(t, "warnings", len(storedWarnings(t)), 1)
}

// relay stands between a client and a node, as a network that can fail.
type relay struct {
	*httptest.Server
	// target is nil while the network is down.
	target atomic.Pointer[url.URL]
	// lose is how many more answers are lost after the node has acted.
	lose atomic.Int32
}

func newRelay(t *testing.T, node string) *relay {
	r := &relay{}
	r.pointAt(t, node)
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		target := r.target.Load()
		if target != nil && r.lose.Add(-1) >= 0 {
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(httptest.NewRecorder(), request)
		} else if target != nil {
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, request)
			return
		}
		panic(http.ErrAbortHandler)
	}))
	t.Cleanup(r.Close)
	return r
}

func (r *relay) pointAt(t *testing.T, node string) {
	target, err := url.Parse(node)
	nt.Must(t, err)
	r.target.Store(target)
}

func TestLostAnswersMakeNoSecondWarning(t *testing.T) {
	s := serveCBCAlone(t).completeNetwork(t)
	network := newRelay(t, s.centre.url(t))
	send := "send --type tsunami --cell 001-01-1 --url " + network.URL

	network.lose.Store(2)
	expectIn(t, ask(t, 0, send), "trying again", "Accepted")
	nt.Equal(t, "warnings after retries", len(storedWarnings(t)), 1)

	network.lose.Store(2)
	advice := regexp.MustCompile(`--key=\w+`).FindString(ask(t, unknownStatus, send+" --retries 1"))
	expectIn(t, ask(t, 0, send+" "+advice), "duplicate", "Warning:          2\n")
	before := storedWarnings(t)
	nt.Equal(t, "warnings after following the advice", len(before), 2)

	network.lose.Store(1)
	expectIn(t, ask(t, unknownStatus, send+" --replace 2"), "Look first: etwsd warnings 2")
	nt.Equal(t, "updates of the serial", int(storedWarnings(t)[0].Serial-before[0].Serial), 1)
}

func TestOtherPeoplesTextStaysText(t *testing.T) {
	const hostile = `x\u001b]0;t\u0007\u009b2J\u202e\r\nforged`
	fault := `{"enb": "001-01-1", "reason": "@"}`
	warning := `{"id": "@", "state": "@", "type": "other", "text": "@", "created": "2030-01-02T00:00:00Z", "target": {"areas": ["@"]},
		"reason": "@", "notes": ["@"], "counts": {"@": 1}, "mmes": [{"mme": "@", "cause": "@"}]}`
	node := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/v1/warnings/2" {
			w.WriteHeader(http.StatusNotFound)
		}
		all := strings.TrimSuffix(warning, "}") + `, "detail": "@", "total": 1, "faults": [` + fault + `], "events": [` + fault + `], "warnings": [` + warning + `], "warning": ` + warning + "}"
		// A Go server leaves these two unescaped.
		raw := strings.NewReplacer(`\u009b`, "\u009b", `\u202e`, "\u202e").Replace(hostile)
		_, _ = fmt.Fprint(w, strings.ReplaceAll(all, "@", raw))
	}))
	defer node.Close()
	t.Setenv("ETWSD_URL", node.URL)
	for args, status := range map[string]int{
		"send --type other --area 1": 0, "kill 1": 0, "kill 2": refusedStatus, "warnings": 0, "warnings 1": 0, "faults": 0, "faults --history": 0, "probe": 0,
	} {
		for _, format := range []string{"", " --json"} {
			printed := ask(t, status, args+format)
			expectIn(t, printed, `\u009b2J\u202e`)
			if strings.Contains(printed, "\nforged") || strings.ContainsFunc(printed, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
				t.Errorf("%s%s printed a control: %q", args, format, printed)
			}
		}
	}
}

func TestClientMistakesSendNothing(t *testing.T) {
	node := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s %s was sent", r.Method, r.URL) }))
	defer node.Close()
	t.Setenv("ETWSD_URL", node.URL)
	const send = "send --type tsunami --area 01236 "
	for args, want := range map[string]string{
		"send":                             "--type",
		"send --type tsunami":              "--area",
		"send --type tsunami --area=":      "--area",
		"send --type quake --area 01236":   "earthquake",
		send + "warning.json":              "sent as it is",
		send + "--replace=":                "not a warning's id",
		send + "--key=":                    "--key",
		send + `--key=""`:                  "--key",
		send + "--key a --replace 1":       "leave it out",
		send + "--timeout 1500ms":          "whole seconds",
		send + "--text \x92\xc3\x94\x67":   "UTF-8",
		send + "--text --dry-run":          "--text",
		send + "--circle 41.8,140.7":       "radius",
		send + "--url ftp://127.0.0.1":     "--url",
		"kill ../1":                        "not a warning's id",
		"faults --watch --limit 3":         "--watch",
		"faults --enb 001-01-1":            "--history",
		"faults --from yesterday":          "--from",
		"faults --reason no_confirmation":  "no_confirm",
		"faults --history --search 001-01": "--enb",
	} {
		expectIn(t, ask(t, usageStatus, args), want)
	}
	expectIn(t, ask(t, 1, "send -"), "standard input is empty")
	expectIn(t, ask(t, 1, "send absent.xml"), "absent.xml")
	expectIn(t, ask(t, 1, send+"--geometry "+topologyFile), "not JSON")
	expectIn(t, ask(t, 1, "send "+writeFile(t, "big", strings.Repeat(" ", 8<<20+1))), "8 MiB")

	t.Setenv("ETWSD_DRY_RUN", "1")
	for _, args := range []string{send, "kill 1", "probe"} {
		expectIn(t, ask(t, usageStatus, args), "ETWSD_DRY_RUN")
	}
}

package guard

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

const (
	reader, sender = "rrrrrrrrrrrrrrrr", "ssssssssssssssss"
	tokenFile      = "\ufeff# who may do what\r\nwall read " + reader + "\r\n\r\nhokuto\tSend\t" + sender + " 01236, 01202 # two towns\r\n"
)

func load(t testing.TB, text string) (Tokens, error) {
	path := filepath.Join(t.TempDir(), "tokens")
	nt.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return LoadTokens(path)
}

func TestABadTokenFileIsRefusedWithoutQuotingIt(t *testing.T) {
	const secret = "0123456789abcdefXYZ"
	for text, want := range map[string]string{
		"":                            "no token",
		"\n" + secret:                 "tokens:2: a line is",
		"a " + secret + " send":       "the role",
		"a send short":                "16 or more",
		"a read " + secret + " 01236": "only the role send",
		"<b> read " + secret:          "the name",
		"a read " + secret + "\nb send " + secret: "tokens:2: an earlier line",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzTokens(f *testing.F) {
	f.Add(tokenFile)
	f.Fuzz(func(t *testing.T, text string) {
		tokens, _ := parseTokens(text)
		if _, known := tokens.identify(httptest.NewRequest(http.MethodGet, "/", nil)); known {
			t.Errorf("%q lets in a request without a token", text)
		}
	})
}

func TestWhoGetsIn(t *testing.T) {
	tokens, err := load(t, tokenFile)
	nt.Must(t, err)
	routes := http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		caller := CallerOf(request.Context())
		_, _ = fmt.Fprint(w, caller.Name, caller.Areas)
	})
	open, guarded := New(Config{}, routes), New(Config{Tokens: tokens, Hosts: []string{"cbc.test"}}, routes)
	for _, test := range []struct {
		node                       http.Handler
		method, url, authorization string
		status                     int
		body                       string
	}{
		{open, "POST", "http://localhost:8080/v1/warnings", "", 200, ""},
		{open, "GET", "http://[::1]:8080/v1/faults", "", 200, ""},
		{open, "POST", "http://rebound.test/v1/warnings", "", 403, "--host"},
		{guarded, "GET", "http://localhost.rebound.test/healthz", "Bearer " + sender, 403, "Host"},
		{guarded, "GET", "http://CBC.test./healthz", "", 200, ""},
		{guarded, "GET", "http://cbc.test/", "", 401, "token"},
		{guarded, "GET", "http://cbc.test/", "Bearer " + reader + "x", 401, "token"},
		{guarded, "GET", "http://cbc.test/", "bearer " + reader, 200, "wall[]"},
		{guarded, "GET", "http://cbc.test/", "Basic OnJycnJycnJycnJycnJycnI=", 200, "wall[]"},
		{guarded, "DELETE", "http://cbc.test/v1/warnings/1", "Bearer " + reader, 403, "may only read"},
		{guarded, "POST", "http://cbc.test/v1/warnings", "Bearer " + sender, 200, "hokuto[01236 01202]"},
	} {
		request, answer := httptest.NewRequest(test.method, test.url, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", test.authorization)
		test.node.ServeHTTP(answer, request)
		if answer.Code != test.status || !strings.Contains(answer.Body.String(), test.body) {
			t.Errorf("%s %s: %d %s", test.method, test.url, answer.Code, answer.Body)
		}
	}
}

// pipes is a listener in memory, whose deadlines follow synctest's clock.
type pipes chan net.Conn

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (p pipes) Close() error   { close(p); return nil }
func (p pipes) Addr() net.Addr { return &net.UnixAddr{} }

type client struct {
	t *testing.T
	net.Conn
}

// withServer serves routes where /slow and /v1/events never finish.
func withServer(t *testing.T, test func(send func(request string) client)) {
	synctest.Test(t, func(t *testing.T) {
		listener := make(pipes)
		server := NewServer(New(Config{}, http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
			if request.URL.Path != "/" {
				<-t.Context().Done()
			}
		})), nt.Quiet)
		go func() { _ = server.Serve(listener) }()
		t.Cleanup(func() { nt.Must(t, server.Close()); time.Sleep(time.Hour) })
		test(func(request string) client {
			ours, theirs := net.Pipe()
			listener <- theirs
			go func() { _, _ = io.WriteString(ours, request) }()
			synctest.Wait()
			return client{t, ours}
		})
	})
}

func get(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n" }

func post(path string, length int, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s", path, length, body)
}

func (c client) expect(status int, detail string, after time.Duration) {
	c.t.Helper()
	asked := time.Now()
	answer, err := http.ReadResponse(bufio.NewReader(c), nil)
	nt.Must(c.t, err)
	defer func() { nt.Must(c.t, answer.Body.Close()) }()
	body, err := io.ReadAll(answer.Body)
	nt.Must(c.t, err)
	if answer.StatusCode != status || !bytes.Contains(body, []byte(detail)) || time.Since(asked) != after {
		c.t.Fatalf("after %v: %s %s", time.Since(asked), answer.Status, body)
	}
}

func TestEachLimitIsNamedAndNoFloodKeepsAWarningOut(t *testing.T) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(make([]byte, 2*smallBody))
	nt.Must(t, errors.Join(err, packer.Close()))
	large := post("/slow", smallBody+1, strings.Repeat(" ", smallBody+1))
	for name, test := range map[string]struct {
		flood  string
		times  int
		next   string
		status int
		detail string
		after  time.Duration
	}{
		"reads a second":      {get("/"), readBurst, get("/"), 429, "200 reads a second", 0},
		"reads at a time":     {get("/slow"), concurrentReads, get("/"), 429, "4 reads at a time", queueTime},
		"event streams":       {get("/v1/events"), maxStreams, get("/v1/events"), 429, "64 event streams", 0},
		"large bodies":        {large, concurrentLarger, post("/", packed.Len(), packed.String()), 429, "2 bodies of over 512 KiB", queueTime},
		"a body that stalls":  {post("/", 10, "{"), 100, post("/", 10, "{"), 408, "10s", bodyTime},
		"connections":         {"GET / HT", 2 * maxConnections, get("/"), 200, "", 0},
		"a body far too long": {"", 0, post("/", 1<<30, ""), 413, "8", 0},
	} {
		t.Run(name, func(t *testing.T) {
			withServer(t, func(send func(string) client) {
				for range test.times {
					send(test.flood)
				}
				send(post("/", 2, "{}")).expect(200, "", 0)
				send(test.next).expect(test.status, test.detail, test.after)
			})
		})
	}
}

func TestTheLongestQuietConnectionMakesRoom(t *testing.T) {
	withServer(t, func(send func(string) client) {
		working, oldest, next := send(post("/slow", 2, "{}")), send(""), send("")
		for range maxConnections - 2 {
			send("")
		}
		var closed []bool
		for _, c := range []client{working, oldest, next} {
			_ = c.SetReadDeadline(time.Now().Add(time.Second)) // it fails once closed
			_, err := c.Read(make([]byte, 1))
			closed = append(closed, errors.Is(err, io.EOF))
		}
		nt.Equal(oldest.t, "closed", closed, []bool{false, true, false})
	})
}

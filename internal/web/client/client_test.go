package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/client"
)

const accepted = `{"id": "1", "state": "active", "created": "2030-01-02T00:00:00Z"}`

func answer(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

// scripted answers with each step in turn, and then with the last. seen gives one
// header of each request.
func scripted(t *testing.T, header string, steps ...http.HandlerFunc) (c client.Client, seen func() []string) {
	var mu sync.Mutex
	var values []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		values = append(values, r.Header.Get(header))
		step := steps[min(len(values), len(steps))-1]
		mu.Unlock()
		step(w, r)
	}))
	t.Cleanup(server.Close)
	return client.Client{URL: server.URL, Timeout: time.Minute, Retries: 2}, func() []string {
		mu.Lock()
		defer mu.Unlock()
		return values
	}
}

func kindOf(err error) string {
	if _, ok := errors.AsType[*client.Refusal](err); ok {
		return "refused"
	}
	if lost, ok := errors.AsType[*client.NoAnswer](err); ok {
		return fmt.Sprint("may have arrived: ", lost.MayHaveArrived)
	}
	return fmt.Sprint(err)
}

func TestWhatAPostMakesOfEachAnswer(t *testing.T) {
	const unknown = "may have arrived: true"
	for name, test := range map[string]struct {
		steps []http.HandlerFunc
		want  string
		tries int
	}{
		"lost, then given":       {[]http.HandlerFunc{hangUp, answer(502, "proxy"), answer(201, accepted)}, "<nil>", 3},
		"always lost":            {[]http.HandlerFunc{hangUp}, unknown, 3},
		"refused":                {[]http.HandlerFunc{answer(422, `{"detail": "no"}`)}, "refused", 1},
		"no serial":              {[]http.HandlerFunc{answer(503, `{"detail": "no"}`)}, "refused", 1},
		"a failure of the node":  {[]http.HandlerFunc{answer(500, `{"detail": "disk"}`)}, unknown, 3},
		"a full disk":            {[]http.HandlerFunc{answer(507, `{"detail": "disk"}`)}, "refused", 1},
		"busy, then given":       {[]http.HandlerFunc{answer(429, `{"detail": "busy"}`), answer(201, accepted)}, "<nil>", 2},
		"always busy":            {[]http.HandlerFunc{answer(429, `{"detail": "busy"}`)}, "refused", 3},
		"lost, then refused":     {[]http.HandlerFunc{hangUp, answer(401, `{"detail": "no"}`)}, unknown, 2},
		"a redirect":             {[]http.HandlerFunc{answer(302, ""), answer(200, accepted)}, "refused", 1},
		"another server's JSON":  {[]http.HandlerFunc{answer(201, `{"id": "1"}`)}, unknown, 3},
		"lost, then by a proxy":  {[]http.HandlerFunc{hangUp, answer(404, "<html>")}, unknown, 2},
		"another server's pages": {[]http.HandlerFunc{answer(200, "<html>")}, unknown, 3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, keys := scripted(t, "Idempotency-Key", test.steps...)
			_, err := c.Post(t.Context(), []byte("{}"), "k", false)
			nt.Equal(t, "the result", kindOf(err), test.want)
			nt.Equal(t, "keys", keys(), []string{"k", "k", "k"}[:test.tries])
		})
	}
}

func TestAReplacementIsRepeatedOnlyIfItCannotHaveArrived(t *testing.T) {
	c, requests := scripted(t, "", hangUp, answer(200, accepted))
	_, err := c.Replace(t.Context(), "1", []byte("{}"))
	nt.Equal(t, "the result", kindOf(err), "may have arrived: true")
	nt.Equal(t, "requests", len(requests()), 1)

	retries := 0
	c.URL, c.OnRetry = "http://127.0.0.1:0", func(error) { retries++ }
	_, err = c.Replace(t.Context(), "1", []byte("{}"))
	nt.Equal(t, "with no connection", kindOf(err), "may have arrived: false")
	nt.Equal(t, "retries", retries, 2)
}

func TestAnotherServersAnswerIsNoEmptyFaultList(t *testing.T) {
	c, _ := scripted(t, "", answer(200, "{}"))
	c.Retries = 0
	_, err := c.Faults(t.Context(), nil)
	nt.Equal(t, "the result", kindOf(err), "may have arrived: true")
}

// diary notes what a follower is told, and stops at the event named end.
type diary struct {
	entries []string
	stop    context.CancelFunc
}

func (d *diary) Lost(error) { d.entries = append(d.entries, "lost") }
func (d *diary) Resumed()   { d.entries = append(d.entries, "resumed") }

func (d *diary) Handle(_ context.Context, events []client.Event) error {
	for _, event := range events {
		if d.entries = append(d.entries, event.Name+event.Data); event.Name == "end" {
			d.stop()
		}
	}
	return nil
}

func TestAStreamResumesAfterItsLastWholeEvent(t *testing.T) {
	streamed := func(text string, thenSilent bool) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "text/event-stream")
			_, _ = io.WriteString(w, text)
			if _ = http.NewResponseController(w).Flush(); thenSilent {
				<-r.Context().Done()
			}
		}
	}
	c, ids := scripted(t, "Last-Event-ID",
		streamed("retry: 1\n\nid: 1\nevent: fault\ndata: A\n\n", true),
		answer(502, "proxy"),
		streamed("id: 2\nevent: fault\ndata: cut", false),
		streamed("id: 2\r\nevent: end\r\ndata: B\r\n\r\n", true))
	c.Timeout = 3 * time.Second
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	follower := &diary{stop: stop}
	nt.Must(t, c.Follow(ctx, follower))
	nt.Equal(t, "what it was told", follower.entries, []string{"faultA", "lost", "resumed", "lost", "resumed", "endB"})
	nt.Equal(t, "where it resumed", ids(), []string{"", "1", "1", "1"})
}

package console_test

import (
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"etwsd/api"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/poll"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/httpapi"
)

func TestAFeedsHealthIsFollowed(t *testing.T) {
	var feed atomic.Value
	feed.Store("<feed/>")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, feed.Load().(string)) }))
	t.Cleanup(server.Close)
	c := startLonelyCBC(t, nt.Scenario(t))
	poller, err := poll.New(poll.Config{
		Options: poll.Options{URLs: []string{server.URL + "/alerts?key=hidden"}, Every: 100 * time.Millisecond},
		Desk:    intake.New(intake.Config{CBC: c.CBC, Store: c.store, Log: nt.Quiet}), Monitor: c.Monitor(), Audit: func(string, intake.Result) {}, Log: nt.Quiet,
	})
	nt.Must(t, err)
	api.RegisterFeeds(c.routes.(*httpapi.Router), poller)
	nt.Go(t, poller.Run)

	p := openPage(t, c.server.URL, 360)
	p.see("#feed-summary", "1 of 1 feed up")
	p.activate("#feed-summary")
	p.see("#feeds", server.URL+"/alerts", "Up", "Last read")
	feed.Store("<html/>")
	p.see("#alarms", "/alerts is down, and its warnings do not arrive", "not an Atom or RSS feed")
	p.see("#feed-summary", "0 of 1 feed up")
	feed.Store("<feed><entry><id>" + html.EscapeString(markup) + "\u009b31m</id></entry></feed>")
	p.see("#feeds", "Degraded", "Refused: it neither holds", markupShown+"‹U+009B›31m")
	p.see("#feed-summary", "1 with entries not acted on")
	p.until("!/is down|hidden/.test(document.body.innerText)")
	nt.Equal(t, "pixels beside the feeds", evaluate[int](p, "document.documentElement.scrollWidth - document.documentElement.clientWidth"), 0)
}

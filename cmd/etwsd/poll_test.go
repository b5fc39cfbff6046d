package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/poll"
	nt "etwsd/internal/testkit/nodetest"
)

// alertServer is an authority's feed, which wants a password and a key.
type alertServer struct {
	down atomic.Bool

	mu      sync.Mutex
	entries string
	alerts  map[string]string
}

func (s *alertServer) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, password, _ := request.BasicAuth()
	switch text, found := s.alerts[request.URL.Path]; {
	case s.down.Load():
		panic(http.ErrAbortHandler)
	case password != "SECRET-word" || !found && request.URL.RawQuery != "key=SECRET-key":
		w.WriteHeader(http.StatusUnauthorized)
	default:
		if !found {
			text = `<feed xmlns="http://www.w3.org/2005/Atom">` + s.entries + `</feed>`
		}
		w.Header().Set("ETag", fmt.Sprintf(`"%d"`, len(text)))
		http.ServeContent(w, request, "", time.Time{}, strings.NewReader(text))
	}
}

// issue publishes the example alert anew, with its id as its text.
func (s *alertServer) issue(t *testing.T, id, kind, earlier string) {
	now := time.Now().Format(time.RFC3339)
	if kind += "</msgType>"; earlier != "" {
		kind += "<references>etwsd-example," + earlier + "," + now + "</references>"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.alerts["/"+id] = strings.NewReplacer("example-1", id, "2000-01-01T09:03:00+09:00", now, "Alert</msgType>", kind, "Move to high ground now.", id).
		Replace(nt.ReadFile(t, "../../examples/alert.cap"))
	s.entries = `<entry><link type="application/cap+xml" href="` + id + `"/></entry>` + s.entries
}

func TestPollingThroughAnAlertAnUpdateACancelAnOutageAndARestart(t *testing.T) {
	needCurl(t)
	authority := &alertServer{alerts: map[string]string{}}
	server := httptest.NewServer(authority)
	t.Cleanup(server.Close)
	shared, data, feed := overUDP(t), t.TempDir(), server.URL+"/feed"
	args := "cbc --log-level debug --poll-every 100ms --poll " + strings.Replace(feed, "//", "//cbc:SECRET-word@", 1) + "?key=SECRET-key --data " + data + shared
	launch(t, "mme --data "+data+shared)
	enbs, centre := launch(t, "enb --json"+shared), launch(t, args)
	awaitFeed := func(state string, entries int) {
		t.Helper()
		eventually(t, "the feed to be "+state, func() bool {
			health := curlJSON[struct{ Feeds []poll.Health }](t, "200", centre.url(t)+"/v1/feeds").Feeds[0]
			return health.Feed == feed && health.State == state && health.Entries == entries && health.Waiting == 0
		})
	}
	// expect waits until Hokuto's cells have alerted so often, and checks the warnings.
	expect := func(cells, alerts int, want ...string) {
		t.Helper()
		eventually(t, fmt.Sprint(want), func() bool {
			warned, _, started := enbs.air(t)
			return len(warned) == cells && started[nt.Cells(1)[0]] == alerts
		})
		var got []string
		for _, warning := range slices.Backward(curlJSON[struct{ Warnings []cbc.Warning }](t, "200", centre.url(t)+"/v1/warnings").Warnings) {
			if got = append(got, warning.Text[strings.LastIndexAny(warning.Text, " \n")+1:]); warning.State == cbc.Killed {
				got[len(got)-1] += " killed"
			}
		}
		nt.Equal(t, "warnings", got, want)
	}

	authority.issue(t, "first", "Alert", "")
	expect(15, 1, "first")
	authority.issue(t, "update", "Update", "first")
	expect(15, 2, "first killed", "update")
	authority.issue(t, "cancel", "Cancel", "update")
	expect(0, 2, "first killed", "update killed")

	authority.down.Store(true)
	awaitFeed(poll.Down, 3)
	_, metrics := curl(t, centre.url(t)+"/metrics")
	expectIn(t, metrics, `etwsd_feed_up{feed="`+feed+`"} 0`, `etwsd_feed_entries_total{feed="`+feed+`",result="taken"} 3`)
	authority.issue(t, "outage", "Alert", "")
	authority.down.Store(false)
	expect(15, 3, "first killed", "update killed", "outage")

	centre.crash(t)
	shown := metrics + centre.log.String()
	authority.issue(t, "brief", "Alert", "")
	authority.issue(t, "withdrawn", "Cancel", "brief")
	authority.issue(t, "meanwhile", "Update", "outage")
	centre = launch(t, args)
	awaitFeed(poll.OK, 7)
	expect(15, 4, "first killed", "update killed", "outage killed", "meanwhile")

	audit := nt.ReadFile(t, filepath.Join(data, "audit.log"))
	nt.Equal(t, "sent, killed, and secrets shown", []int{
		strings.Count(audit, `"msg":"sent","token":"","address":"`+feed), strings.Count(audit, `"msg":"killed"`), strings.Count(shown+audit+centre.log.String(), "SECRET"),
	}, []int{4, 3, 0})
	_, description := curl(t, centre.url(t)+"/openapi.json")
	expectIn(t, description, `"/v1/feeds"`)
}

func TestBadPollFlagsAreNamed(t *testing.T) {
	for flag, value := range map[string]string{"--poll": "ftp://feed.test/?SECRET", "--poll-host": "https://feed.test", "--poll-every": "30ms"} {
		_, log := etwsd(t, usageStatus, "", "cbc", "--topology", topologyFile, flag, value)
		expectIn(t, log, flag+" ")
		nt.Equal(t, "secrets shown", strings.Count(log, "SECRET"), 0)
	}
}

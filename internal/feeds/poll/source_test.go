package poll_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"etwsd/internal/feeds/poll"
	nt "etwsd/internal/testkit/nodetest"
)

func TestLinksAndRedirectsStayOnTheHostsThatAreAllowed(t *testing.T) {
	for link, allowed := range map[string]bool{
		"https://FEED.test:443/a": true, "https://named.test/a": true, "https://port.test:8443/a": true,
		"https://other.test/a": false, "https://feed.test:8443/a": false, "https://named.test:8443/a": false, "https://port.test/a": false,
		"https://feed.test.other.test/a": false, "https://feed.test@other.test/a": false,
		"http://feed.test:443/a": false, "http://named.test/a": false, "ftp://feed.test:443/a": false,
	} {
		for _, listed := range []string{link, "/moved"} {
			withRig(t, func(r *rig) {
				r.options.Hosts = []string{"Named.test", "port.test:8443"}
				r.serve(link, page(message{id: "a"}.String()))
				r.serve(host+"/moved", redirect(link))
				r.list(listed)
				r.start()
				if allowed {
					r.expect("a")
					return
				}
				r.expectHealth(poll.Degraded, "is not followed")
				nt.Equal(r.t, "requests for "+link, len(r.asked("")), len(r.asked(feedURL))+len(r.asked(host+"/moved")))
			})
		}
	}
}

func TestSecretsGoToTheFeedAndNowhereElse(t *testing.T) {
	withRig(t, func(r *rig) {
		r.options.URLs = []string{"https://SECRET-user:SECRET-word@feed.test/old?key=SECRET-1", host + "/old?key=SECRET-2"}
		r.options.Hosts = []string{"named.test"}
		r.serve(host+"/old", func(w http.ResponseWriter, request *http.Request) {
			page("<"+request.URL.Query().Get("key")+"/>")(w, request)
		})
		r.start()
		shown := fmt.Sprint(r.expectHealth(poll.Down, "root element"))
		r.serve(host+"/old", redirect(feedURL))
		r.list("/lost?key=SECRET-3")
		r.list("https://SECRET-4@named.test/lost")
		r.wait(every)
		metrics, err := r.centre.Monitor().Registry.Gather()
		nt.Must(r.t, err)
		if shown += fmt.Sprint(r.expectHealth(poll.Degraded, "404"), metrics, &r.log); strings.Contains(shown, "SECRET") {
			r.t.Error("a secret is shown:", shown)
		}
		nt.Equal(r.t, "the second name", r.poller.Health()[1].Feed, host+"/old (2)")
		_, password, _ := r.asked(host + "/old?key=SECRET-1")[0].BasicAuth()
		nt.Equal(r.t, "the password", password, "SECRET-word")
		nt.Equal(r.t, "requests to the other host", len(r.asked("https://named.test")), 2)
		for _, request := range r.asked("https://named.test") {
			nt.Equal(r.t, "what it is told", request.Header.Get("Authorization")+request.Header.Get("Referer"), "")
		}
	})
}

func TestBadOptionsAreRefusedWithoutBeingQuoted(t *testing.T) {
	for _, options := range []poll.Options{
		{URLs: []string{"feed.test/?SECRET"}}, {URLs: []string{"file:///SECRET"}}, {URLs: []string{"https://a:SECRET%@feed.test"}},
		{Hosts: []string{"https://feed.test"}}, {Hosts: []string{"SECRET@feed.test"}}, {Hosts: []string{"*.test"}}, {Hosts: []string{"feed.test:70000"}}, {Hosts: []string{""}},
	} {
		if err := options.Check(); err == nil || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%+v: %v", options, err)
		}
	}
}

package poll_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/japanese"

	"etwsd/internal/feeds/poll"
	nt "etwsd/internal/testkit/nodetest"
)

func packed(text string) string {
	var out bytes.Buffer
	packer := gzip.NewWriter(&out)
	_, _ = io.WriteString(packer, text) // into memory
	_ = packer.Close()
	return out.String()
}

func TestPollsAreConditionalAndEntriesAreFetchedOnce(t *testing.T) {
	withRig(t, func(r *rig) {
		r.publish(message{id: "a"}.String())
		r.start()
		r.wait(every)
		second := r.asked(feedURL)[1].Header
		nt.Equal(r.t, "conditions", []bool{second.Get("If-None-Match") != "", second.Get("If-Modified-Since") != ""}, []bool{true, true})
		r.publish(message{id: "b"}.String())
		r.wait(every)
		r.expect("a", "b")
		nt.Equal(r.t, "requests", len(r.asked(host)), 3+2)
	})
}

func TestAChangeWithinTheSecondOfAPollIsNotMissed(t *testing.T) {
	withRig(t, func(r *rig) {
		modified := time.Now()
		file := func(text string) http.HandlerFunc {
			return func(w http.ResponseWriter, request *http.Request) {
				w.Header().Set("Date", time.Now().UTC().Format(http.TimeFormat))
				http.ServeContent(w, request, "", modified, strings.NewReader(text))
			}
		}
		r.serve(feedURL, file(atom()))
		r.start()
		r.serve(feedURL, file(atom(message{id: "a"}.String())))
		r.wait(every)
		r.expect("a")
	})
}

func TestAFeedThatIsDownIsAskedLessOften(t *testing.T) {
	for header, want := range map[string]string{
		"": "[30s 1m0s 2m0s 2m0s]", "soon": "[30s 1m0s 2m0s 2m0s]", "90": "[1m30s 1m30s 2m0s 2m0s]",
		"Sat, 01 Jan 2000 00:05:00 GMT": "[5m0s 1m0s 2m0s 2m0s]", "99999999999999999999": "[10m0s 10m0s 10m0s 10m0s]",
	} {
		withRig(t, func(r *rig) {
			r.serve(feedURL, func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Retry-After", header)
				w.WriteHeader(http.StatusServiceUnavailable)
			})
			r.start()
			var pauses []time.Duration
			for polls := 1; polls <= 4; polls++ {
				pause := time.Until(r.expectHealth(poll.Down, "503").NextPoll)
				r.wait(pause - 1)
				nt.Equal(r.t, "polls", len(r.asked(feedURL)), polls)
				r.wait(1)
				pauses = append(pauses, pause)
			}
			nt.Equal(r.t, "pauses for "+header, fmt.Sprint(pauses), want)
			nt.Equal(r.t, "lines in the log", strings.Count(r.log.String(), "a feed is down"), 1)
		})
	}
}

func TestABadFeedIsReportedAndDelaysNoOther(t *testing.T) {
	huge := atom(strings.Repeat(" ", 8<<20))
	for problem, bad := range map[string]http.HandlerFunc{
		"within 10s": hang, "404": http.NotFound, "8 MiB": page(huge), "than 8 MiB": page(packed(huge)),
		"unexpected EOF": page("<feed><entry>"), `"html"`: page("<html/>"), "not an Atom": page(""), "DOCTYPE": page("<!DOCTYPE feed><feed/>"),
		"64 deep": page(strings.Repeat("<a>", 100)), "50000 entries": page(atom(strings.Repeat("<entry/>", 50_001))),
		"5 redirects": redirect("/bad"), "down to http": redirect("http://feed.test/bad"), "--poll-host feed.test:8443": redirect("https://feed.test:8443/"),
	} {
		withRig(t, func(r *rig) {
			r.options.URLs = []string{host + "/bad", feedURL}
			r.serve(host+"/bad", bad)
			r.publish(message{id: "a"}.String())
			r.start()
			r.expect("a")
			r.wait(10 * time.Second)
			r.expectHealth(poll.Down, problem)
			r.serve(host+"/bad", page(atom()))
			r.wait(every)
			r.expectHealth(poll.OK, "")
		})
	}
}

func TestAnEntryThatFailsIsRetriedAndHoldsUpNoNewerOne(t *testing.T) {
	withRig(t, func(r *rig) {
		for i := range 20 {
			r.publish("")
			r.serve(fmt.Sprintf("%s/%d.xml", host, i+1), hang)
		}
		r.publish(message{id: "b", life: hour}.String())
		r.start()
		r.wait(time.Second)
		r.expect("b")
		r.wait(2*minute - time.Second)
		r.publish(message{id: "c", life: hour}.String())
		r.wait(every)
		r.expect("b", "c")
		nt.Equal(r.t, "failing", r.expectHealth(poll.Degraded, "within 10s").Failing, 20)

		r.listed = nil
		r.serve(feedURL, page(atom()))
		r.serve(host+"/1.xml", page(message{id: "a", life: 3 * hour}.String()))
		r.wait(10 * minute)
		r.expect("b", "c", "a")
		r.wait(hour + 5*minute)
		nt.Equal(r.t, "entries", r.expectHealth(poll.OK, "").Entries, 0)
		nt.Equal(r.t, "given up", strings.Count(r.log.String(), "given up"), 19)
	})
}

func TestAFreshEntryDoesNotWaitForOlderOnesThatHang(t *testing.T) {
	withRig(t, func(r *rig) {
		r.options.Every = 2 * time.Second
		for i := range 8 {
			r.serve(fmt.Sprint(host, "/hang", i), hang)
			r.list(fmt.Sprint("hang", i))
		}
		r.start()
		r.wait(time.Second)
		r.publish(message{id: "a"}.String())
		r.wait(2 * time.Second) // the next poll, and the wait for older entries
		r.expect("a")
		r.expectHealth(poll.OK, "")
	})
}

func TestAnAlertWaitsForASlowCancelButNotForALostOne(t *testing.T) {
	for delay, want := range map[time.Duration][]string{5 * time.Second: nil, hour: {"a"}} {
		withRig(t, func(r *rig) {
			r.publish(message{id: "a"}.String(), "")
			cancel := page(message{id: "c", cancels: "a"}.String())
			r.serve(host+"/2.xml", func(w http.ResponseWriter, request *http.Request) {
				select {
				case <-time.After(delay):
					cancel(w, request)
				case <-request.Context().Done():
				}
			})
			r.start()
			r.wait(10 * time.Second)
			r.expect(want...)
		})
	}
}

func TestARefusedEntryIsReportedAndLeftAlone(t *testing.T) {
	for problem, c := range map[string]struct {
		document string
		fetches  int
	}{
		"cut short": {"<alert>", 3}, `"html"`: {"<html/>", 3}, "8 MiB": {packed(strings.Repeat(" ", 9<<20)), 1},
		"Perhaps": {strings.Replace(message{id: "a"}.String(), "Actual", "Perhaps", 1), 1},
	} {
		withRig(t, func(r *rig) {
			r.publish(c.document, message{id: "b", life: hour}.String())
			r.start()
			r.expect("b")
			r.wait(10 * minute)
			nt.Equal(r.t, "refused", r.expectHealth(poll.Degraded, problem).Refused, 1)
			nt.Equal(r.t, "fetches", len(r.asked(host+"/1.xml")), c.fetches)
		})
	}
}

func TestOnlyTheNewestEntriesOfALongFeedAreFollowed(t *testing.T) {
	withRig(t, func(r *rig) {
		entries := []string{message{id: "new"}.String()}
		for i := range 2000 {
			entries = append(entries, fmt.Sprintf("<entry><id>%d</id></entry>", i))
		}
		r.serve(feedURL, page(atom(append(entries, message{id: "old"}.String())...)))
		r.start()
		r.expect("new")
		health := r.expectHealth(poll.Degraded, "nor links")
		nt.Equal(r.t, "entries, skipped and named", []int{health.Entries, health.Skipped, len(health.Troubles)}, []int{2000, 2, 5})
	})
}

func TestDocumentsComeInTheEncodingsOfAPost(t *testing.T) {
	withRig(t, func(r *rig) {
		shiftJIS, err := japanese.ShiftJIS.NewEncoder().String(message{id: "高台へ"}.String())
		nt.Must(r.t, err)
		r.publish("", packed(message{id: "b"}.String()))
		r.serve(host+"/1.xml", func(w http.ResponseWriter, request *http.Request) {
			w.Header().Set("Content-Type", "text/xml; charset=Shift_JIS")
			page(shiftJIS)(w, request)
		})
		r.start()
		r.expect("高台へ", "b")
	})
}

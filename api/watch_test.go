package api_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/topology"
)

// follow reads the event stream while act runs.
func (r *rig) follow(node http.Handler, lastID string, act func()) (kinds []string, text, endID string) {
	request, answer := httptest.NewRequest(http.MethodGet, "/v1/events", nil), httptest.NewRecorder()
	request.Header.Set("Last-Event-ID", lastID)
	stop := nt.Go(r.t, func(ctx context.Context) { node.ServeHTTP(answer, request.WithContext(ctx)) })
	synctest.Wait()
	act()
	synctest.Wait()
	stop()
	nt.Equal(r.t, "content type", answer.Header().Get("Content-Type"), "text/event-stream")
	for _, event := range regexp.MustCompile(`id: (\S+)\nevent: (\w+)\ndata: \{.*\}\n\n`).FindAllStringSubmatch(answer.Body.String(), -1) {
		kinds, endID = append(kinds, event[2]), event[1]
	}
	return slices.Compact(kinds), answer.Body.String(), endID
}

func TestEventsResumeAfterABreak(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		kinds, text, last := r.follow(r.cbc, "", func() { r.post(201, "", hokuto); time.Sleep(time.Second) })
		nt.Equal(r.t, "at first", kinds, []string{"reset", "warning"})
		r.expectIn(text, `{"id":"1","state":"active","revision":1}`)

		time.Sleep(3 * time.Second)
		kinds, text, last = r.follow(r.cbc, last, func() { time.Sleep(15 * time.Second) })
		nt.Equal(r.t, "what was missed", []bool{slices.Contains(kinds, "reset"), slices.Contains(kinds, "fault"), slices.Contains(kinds, "ping")}, []bool{false, true, true})
		r.expectIn(text, `"enb":"001-01-12"`)
		r.expectIn(text, `"revision":2`)

		r.desk.CBC.Monitor().Events.Publish(slices.Repeat([]monitor.Event{monitor.TopologyChanged}, 5000)...)
		kinds, _, last = r.follow(r.cbc, last, func() {})
		nt.Equal(r.t, "too far behind", kinds, []string{"reset"})
		r.restart()
		kinds, _, _ = r.follow(r.cbc, last, func() {})
		nt.Equal(r.t, "after a restart", kinds, []string{"reset"})

		kinds, _, _ = r.follow(r.mme, "", func() { _, err := r.enbs.Restart(nt.ENB(3)); nt.Must(r.t, err); time.Sleep(time.Second) })
		nt.Equal(r.t, "on the MME", []bool{slices.Contains(kinds, "enb"), slices.Contains(kinds, "fault")}, []bool{true, true})
	})
}

// stalled is a client that has stopped reading.
type stalled struct {
	*httptest.ResponseRecorder
	ctx context.Context
}

func (s stalled) Write([]byte) (int, error) { <-s.ctx.Done(); return 0, s.ctx.Err() }

// The clock here moves only while something waits.
func TestAReaderThatHasStoppedDelaysNothing(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, node := range []http.Handler{r.cbc, r.mme} {
			nt.Go(r.t, func(ctx context.Context) {
				node.ServeHTTP(stalled{httptest.NewRecorder(), ctx}, httptest.NewRequestWithContext(ctx, http.MethodGet, "/v1/events", nil))
			})
		}
		synctest.Wait()
		r.desk.CBC.Monitor().Events.Publish(slices.Repeat([]monitor.Event{monitor.TopologyChanged}, 10_000)...)
		_, err := r.desk.CBC.Create(cbc.Request{Type: pws.Tsunami, Target: topology.Target{Areas: []string{"01236"}}})
		nt.Must(r.t, err)
		synctest.Wait()
		nt.Equal(r.t, "broadcasts", len(r.enbs.OnAir()), inHokuto)
	})
}

func TestMetrics(t *testing.T) {
	var scraped []string
	withNodes(t, true, func(r *rig) {
		r.post(201, "", hokuto)
		time.Sleep(3 * time.Second)
		for node, lines := range map[*httpapi.Router][]string{
			r.cbc.(*httpapi.Router): {`etwsd_faults{reason="reported_by_mme"} 1`, `etwsd_mme_links{state="up"} 1`, `etwsd_plans_total{cause="faults_changed"} 1`, `etwsd_warnings{state="active"} 1`},
			r.mme.(*httpapi.Router): {`etwsd_faults{reason="no_confirm"} 1`, `etwsd_faults{reason="link_lost"} 0`, `etwsd_enb_links{state="up"} 31`, `etwsd_cbc_links{state="up"} 1`},
		} {
			text := r.ask(node, 200, "GET", "/metrics", "").Body.String()
			// 14 cells confirm the warning, and 5 a companion.
			for _, line := range append(lines, "etwsd_confirm_seconds_count 19") {
				r.expectIn(text, "\n"+line+"\n")
			}
			scraped = append(scraped, text)
		}
	})
	testenv.Tools(t, "promtool", "promtool")
	for _, text := range scraped {
		check := exec.Command("promtool", "check", "metrics")
		check.Stdin = strings.NewReader(text)
		if out, err := check.CombinedOutput(); err != nil {
			t.Errorf("promtool: %v\n%s", err, out)
		}
	}
}

package console_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/store"
	"etwsd/topology"
)

// lonelyCBC has stored faults and no MME. A test can break its HTTP.
type lonelyCBC struct {
	*cbc.CBC
	server *httptest.Server
	store  *store.Store
	routes http.Handler
	// down refuses every request; mute acts on a warning, and loses the answer.
	down, mute atomic.Bool
	// unshaded refuses to shade the ground.
	unshaded atomic.Bool
}

func startLonelyCBC(t testing.TB, network *topology.Network, dead ...pws.ENBID) *lonelyCBC {
	stored, faults := nt.Store(t), faultlist.New(nil)
	for i, enb := range dead {
		faults.Set(enb, network.CellsOfENB(enb), faultlist.ReportedByMME, time.Now().Add(time.Duration(i-len(dead))*time.Second))
	}
	nt.Must(t, stored.SaveFaultEvents(faults.TakeEvents()))
	centre, err := cbc.New(cbc.Config{Topology: network, Store: stored, Log: nt.Quiet})
	nt.Must(t, err)
	nt.Go(t, centre.Run)
	routes := api.NewCBC(api.CBCConfig{CBC: centre, Store: stored, Log: nt.Quiet})
	c := &lonelyCBC{CBC: centre, store: stored, routes: routes}
	c.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.down.Load() || c.unshaded.Load() && strings.HasSuffix(r.URL.Path, "/ground") {
			panic(http.ErrAbortHandler)
		}
		if c.mute.Load() && r.Method == http.MethodPost && r.URL.RawQuery == "" {
			routes.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		routes.ServeHTTP(w, r)
	}))
	t.Cleanup(c.server.Close)
	return c
}

func (c *lonelyCBC) warn(t testing.TB, text string, areas ...string) string {
	id, err := c.Create(cbc.Request{Type: pws.Tsunami, Text: text, Target: topology.Target{Areas: areas}, Timeout: time.Hour})
	nt.Must(t, err)
	return id
}

const (
	markup      = "<img src=x onerror=alert(1)>\u202eabc"
	markupShown = "<img src=x onerror=alert(1)>‹U+202E›abc"
)

func TestAWarningsTextStaysTextInANarrowWindow(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t), nt.ENB(12))
	c.warn(t, markup+strings.Repeat("W", 400), "01236")
	p := openPage(t, c.server.URL, 360)
	const overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
	p.see("#fault-list", "001-01-12", "Relay only")
	nt.Equal(t, "pixels beside the faults", evaluate[int](p, overflow), 0)
	p.activate("#tab-warnings")
	p.see("#warnings", markupShown)
	p.activate("#warnings .card")
	p.see("#warning-text", markupShown)
	nt.Equal(t, "pixels beside the warning", evaluate[int](p, overflow), 0)
	p.activate("#kill")
	p.see("#dialog", markupShown)
	nt.Equal(t, "images but the logo", evaluate[int](p, "document.images.length"), 1)
}

func TestTheListIsSearchedSortedAndFilteredByKeyboard(t *testing.T) {
	p := openPage(t, startLonelyCBC(t, nt.Scenario(t), nt.ENB(12), nt.ENB(27), nt.ENB(3)).server.URL, 1360)
	listed := func(want string) {
		t.Helper()
		p.until(fmt.Sprintf("[...document.querySelectorAll('#fault-list tbody button')].map(b => b.innerText.slice(7)).join(' ') === %q", want))
	}
	listed("3 27 12")
	p.activate("#sort-enb")
	listed("3 12 27")
	p.activate("#fault-causes .row button")
	listed("3 12")
	p.activate("#filtered button")
	p.press("#canvas", "/"+kb.Backspace+"27") // chromedp types the slash even though the page took it
	listed("27")
	p.activate("#found button")
	p.see("#enb", "eNB 001-01-27", "Cell 001-01-6913: dead")
	p.do(chromedp.KeyEvent(kb.Escape))
	p.until("enb.hidden && document.activeElement.closest('#found')")

	p.press("#canvas", "0+++"+strings.Repeat(kb.ArrowLeft, 30)+strings.Repeat(kb.ArrowDown, 10)+kb.Enter)
	p.see("#enb", "eNB 001-01-0")
}

func TestALostConnectionIsObviousAndNothingIsMissed(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t))
	p := openPage(t, c.server.URL, 1360)
	p.see("#alarms", "No MME link is up")
	p.see("#summary", "Faults unknown", "No live warning")

	p.expectCuts()
	c.down.Store(true)
	c.server.CloseClientConnections()
	p.see("#alarms", "Connection to the CBC lost")
	p.until("document.title.startsWith('OUT OF DATE')")
	c.warn(t, "Meanwhile", "01236")
	c.down.Store(false)
	p.see("#summary", "Tsunami warning 1 has not gone out")
	p.until("!document.body.classList.contains('stale')")
}

func TestSendingAgainAfterALostAnswerMakesOneWarning(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t))
	p := openPage(t, c.server.URL, 1360)
	p.expectCuts()
	c.mute.Store(true)
	p.draftTsunami("Once")
	p.activate("#review", "#dialog-confirm")
	p.see("#dialog-error", "may have gone out")
	c.mute.Store(false)
	p.activate("#dialog-cancel", "#review", "#dialog-confirm")
	p.see("#warning-title", "Tsunami warning 1")
	warnings, err := c.Warnings(0, 10)
	nt.Must(t, err)
	nt.Equal(t, "warnings", len(warnings), 1)
}

func TestALiveWarningBehindManyEndedOnesIsShown(t *testing.T) {
	c := startLonelyCBC(t, nt.Scenario(t), nt.Scenario(t).ENBs()...)
	c.warn(t, "The first", "01236")
	for range 55 {
		nt.Must(t, c.Kill(c.warn(t, "Another", "01202")))
	}
	p := openPage(t, c.server.URL, 1360)
	p.see("#summary", "Tsunami warning 1 ", "15 not warned")
	p.see("#fault-list", "Not warned")
}

func TestTheMMEShowsExactReasonsAndNamesAsText(t *testing.T) {
	stored := nt.Store(t)
	core, err := mme.New(mme.Config{Store: stored, Log: nt.Quiet})
	nt.Must(t, err)
	nt.Go(t, core.Run)
	server := httptest.NewServer(api.NewMME(api.MMEConfig{MME: core, Store: stored}))
	t.Cleanup(server.Close)
	p := openPage(t, server.URL, 1360)
	p.see("body", "No cells to draw", "No eNB is linked", "The fault list is empty")

	const name = "=HYPERLINK(1)"
	ours, theirs := nt.Pipe(8)
	nt.Go(t, func(ctx context.Context) { core.ServeENB(ctx, theirs) })
	setup, err := s1ap.Encode(&s1ap.S1SetupRequest{ENB: nt.ENB(7), ENBName: name, SupportedTAs: []s1ap.SupportedTA{{TAC: 1, PLMNs: []pws.PLMN{nt.PLMN}}}})
	nt.Must(t, err)
	nt.Must(t, ours.Send(setup))
	p.see("#links", "1 of 1 eNB linked")
	nt.Must(t, ours.Close())
	p.see("#faults", "001-01-7", "Link lost", "Not on the map")
	p.activate("#fault-list tbody button")
	p.see("#enb-name", name)
	nt.Equal(t, "controls for warnings", evaluate[int](p, "document.querySelectorAll('#new-warning, #tab-warnings, #switch').length"), 0)
}

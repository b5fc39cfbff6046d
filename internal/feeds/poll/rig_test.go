package poll_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/feeds/poll"
	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/store"
	"etwsd/topology"
)

const (
	host    = "https://feed.test"
	feedURL = host + "/feed.xml"
	every   = 30 * time.Second
)

// web is every server that a test's poller can reach, in memory.
type web struct {
	mu       sync.Mutex
	pages    map[string]http.HandlerFunc
	requests []*http.Request
	listed   []string
}

func (w *web) RoundTrip(request *http.Request) (*http.Response, error) {
	address, _, _ := strings.Cut(request.URL.String(), "?")
	w.mu.Lock()
	page := w.pages[address]
	w.requests = append(w.requests, request)
	w.mu.Unlock()
	if page == nil {
		page = http.NotFound
	}
	answer := httptest.NewRecorder()
	page(answer, request)
	if err := request.Context().Err(); err != nil {
		return nil, err
	}
	return answer.Result(), nil
}

func (w *web) serve(address string, page http.HandlerFunc) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pages[address] = page
}

func (w *web) asked(address string) []*http.Request {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.requests), func(request *http.Request) bool { return !strings.HasPrefix(request.URL.String(), address) })
}

// page answers conditional requests, as a web server does for a file.
func page(text string) http.HandlerFunc {
	modified := time.Now()
	return func(w http.ResponseWriter, request *http.Request) {
		w.Header().Set("ETag", fmt.Sprintf(`"%d-%d"`, modified.Unix(), len(text)))
		http.ServeContent(w, request, "", modified, strings.NewReader(text))
	}
}

func hang(_ http.ResponseWriter, request *http.Request) { <-request.Context().Done() }

func redirect(to string) http.HandlerFunc {
	return http.RedirectHandler(to, http.StatusFound).ServeHTTP
}

func atom(entries ...string) string {
	return `<feed xmlns="http://www.w3.org/2005/Atom">` + strings.Join(entries, "") + `</feed>`
}

// list puts an entry at the top of the feed.
func (w *web) list(link string) {
	w.listed = slices.Insert(w.listed, 0, fmt.Sprintf(`<entry><updated>%s</updated><link href=%q/></entry>`, ago(0), link))
	w.serve(feedURL, page(atom(w.listed...)))
}

// publish lists documents, oldest first, at /1.xml and so on.
func (w *web) publish(documents ...string) {
	for _, document := range documents {
		name := fmt.Sprintf("%d.xml", len(w.listed)+1)
		w.serve(host+"/"+name, page(document))
		w.list(name)
	}
}

func ago(age time.Duration) string { return time.Now().Add(-age).UTC().Format(time.RFC3339) }

// message is a CAP message about a tsunami in Hokuto, whose text is its id.
type message struct {
	id, updates, cancels string
	// life is from now, and 0 for no expiry.
	age, life time.Duration
	bare      bool
}

func (m message) String() string {
	kind, info, expires := "<msgType>Alert</msgType>", "", ""
	if m.updates != "" {
		kind = fmt.Sprintf("<msgType>Update</msgType><references>office,%s,%s</references>", m.updates, ago(time.Hour))
	}
	if m.cancels != "" {
		kind = fmt.Sprintf("<msgType>Cancel</msgType><references>office,%s,%s</references>", m.cancels, ago(time.Hour))
	}
	if m.life != 0 {
		expires = "<expires>" + ago(-m.life) + "</expires>"
	}
	if !m.bare && m.cancels == "" {
		info = `<info><event>Tsunami Warning</event><urgency>Immediate</urgency><severity>Extreme</severity><certainty>Likely</certainty>` + expires +
			`<headline>` + m.id + `</headline><area><geocode><valueName>JIS</valueName><value>01236</value></geocode></area></info>`
	}
	return fmt.Sprintf(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>%s</identifier><sender>office</sender><sent>%s</sent>`+
		`<status>Actual</status><scope>Public</scope>%s%s</alert>`, m.id, ago(m.age), kind, info)
}

func telegram(title string, age time.Duration, body string) string {
	return fmt.Sprintf(`<Report xmlns="http://xml.kishou.go.jp/jmaxml1/"><Control><Title>%s</Title><DateTime>%s</DateTime><Status>通常</Status></Control>`+
		`<Head><EventID>1</EventID><InfoType>発表</InfoType></Head><Body>%s</Body></Report>`, title, ago(age), body)
}

// tsunami takes forecasts such as "102 00 51": a region, its last kind and its kind.
func tsunami(age time.Duration, forecasts ...string) string {
	var items strings.Builder
	for _, forecast := range forecasts {
		codes := strings.Fields(forecast)
		fmt.Fprintf(&items, `<Item><Area><Name>%s</Name><Code>%[1]s</Code></Area><Category><LastKind><Code>%s</Code></LastKind><Kind><Code>%s</Code></Kind></Category></Item>`, codes[0], codes[1], codes[2])
	}
	return telegram("津波警報・注意報・予報a", age, "<Tsunami><Forecast>"+items.String()+"</Forecast></Tsunami>")
}

func earlyWarning(age time.Duration) string {
	return telegram("緊急地震速報（警報）", age, `<Intensity><Forecast><Pref><Area><Name>渡島</Name><Code>106</Code><Category><Kind><Code>10</Code></Kind></Category></Area></Pref></Forecast></Intensity>`)
}

// rig is a CBC whose poller has not started yet. The CBC only keeps warnings: it has
// no MME, and does not run, since hours of its timers would take most of the time.
type rig struct {
	web
	t       *testing.T
	options poll.Options
	policy  intake.Policy
	path    string
	store   *store.Store
	centre  *cbc.CBC
	poller  *poll.Poller
	stop    func()
	log     lockedBuffer
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

func withRig(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, options: poll.Options{URLs: []string{feedURL}}, path: filepath.Join(t.TempDir(), "cbc.db"), stop: func() {}}
		r.pages = map[string]http.HandlerFunc{feedURL: page(atom())}
		var err error
		r.store, err = store.Open(r.path)
		nt.Must(t, err)
		t.Cleanup(func() { nt.Must(t, r.store.Close()) })
		test(r)
	})
}

// start starts the CBC anew from its store, and lets it poll once.
func (r *rig) start() {
	r.stop()
	regions, err := topology.ReadRegions(strings.NewReader(strings.Replace(scenario.RegionsCSV, "102,01202", "101,01202", 1)), "regions")
	nt.Must(r.t, err)
	r.centre, err = cbc.New(cbc.Config{Topology: nt.Scenario(r.t), Store: r.store, Log: nt.Quiet})
	nt.Must(r.t, err)
	log := slog.New(slog.NewTextHandler(&r.log, nil))
	r.poller, err = poll.New(poll.Config{
		Options: r.options, Transport: &r.web, Monitor: r.centre.Monitor(), Log: log,
		Desk: intake.New(intake.Config{CBC: r.centre, Store: r.store, Regions: regions, Policy: r.policy, Log: log}),
		Audit: func(_ string, result intake.Result) {
			log.Info("audit", "sent", result.Warnings, "killed", result.Stopped)
		},
	})
	nt.Must(r.t, err)
	r.stop = nt.Go(r.t, r.poller.Run)
	r.wait(0)
}

func (r *rig) wait(pause time.Duration) {
	time.Sleep(pause)
	synctest.Wait()
}

// warnings lists every warning that there ever was, oldest first. Each is given by
// its text, or a telegram's by its areas, with a minus if it has ended.
func (r *rig) warnings() (got []string) {
	warnings, err := r.centre.Warnings(0, 100)
	nt.Must(r.t, err)
	for _, warning := range slices.Backward(warnings) {
		name := warning.Text
		if len(warning.Regions) > 0 {
			name = strings.Join(warning.Target.Areas, "+")
		}
		if !r.centre.Live(warning.ID) {
			name = "-" + name
		}
		got = append(got, name)
	}
	return got
}

func (r *rig) expect(want ...string) {
	r.t.Helper()
	if got := r.warnings(); !slices.Equal(got, want) {
		r.t.Fatalf("warnings: got %q, want %q\n%s", got, want, &r.log)
	}
}

// expectHealth checks the first feed's state, and that its problems mention a text.
func (r *rig) expectHealth(state, mention string) poll.Health {
	r.t.Helper()
	health := r.poller.Health()[0]
	if health.State != state || !strings.Contains(fmt.Sprint(health.Problem, health.Troubles), mention) {
		r.t.Fatalf("health: got %+v, want %s and %q", health, state, mention)
	}
	return health
}

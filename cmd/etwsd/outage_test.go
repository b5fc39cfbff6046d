//go:build unix

package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
)

func (m *member) post(body string) int {
	return m.ask(http.MethodPost, "/v1/warnings", "", body, time.Minute).status
}

func (c *cluster) expectOnAir(cells int) {
	c.t.Helper()
	eventually(c.t, fmt.Sprint(cells, " broadcasts"), func() bool { return len(c.enbs.OnAir()) == cells })
}

// settledOnAir counts the broadcasts once every warning of the leader has settled.
func (c *cluster) settledOnAir(leader *member) int {
	eventually(c.t, "the warnings to settle", func() bool { return !strings.Contains(leader.get("/v1/warnings").body, `"settled":false`) })
	return len(c.enbs.OnAir())
}

func (c *cluster) stopDatabase() {
	c.server.Stop()
	eventually(c.t, "the leader to notice", func() bool { return c.members[0].view().StoreLost != "" })
}

func (c *cluster) awaitNoStops() {
	eventually(c.t, "the stops to be taken up", func() bool {
		owed, _ := filepath.Glob(c.members[0].data + "/cbc.stop-*")
		return owed == nil && c.server.Query(c.database, "SELECT count(*) FROM etwsd.stops") == "[[0]]"
	})
}

// region is a region's code, its kind and its last kind.
type region [3]int

func tsunamiTelegram(second int, regions ...region) string {
	var items string
	for _, r := range regions {
		items += fmt.Sprintf(`<Item><Area><Name>R</Name><Code>%d</Code></Area><Category><Kind><Code>%02d</Code></Kind><LastKind><Code>%02d</Code></LastKind></Category></Item>`, r[0], r[1], r[2])
	}
	return fmt.Sprintf(`<Report xmlns="http://xml.kishou.go.jp/jmaxml1/"><Control><Title>津波警報・注意報・予報a</Title><DateTime>2000-01-01T00:00:%02dZ</DateTime><Status>通常</Status></Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><EventID>1</EventID><InfoType>発表</InfoType></Head><Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/"><Tsunami><Forecast>
%s</Forecast></Tsunami></Body></Report>`, second, items)
}

func tsunamiAlert(id, kind, references string, areas ...string) string {
	var geocodes string
	for _, area := range areas {
		geocodes += "<geocode><valueName>area</valueName><value>" + area + "</value></geocode>"
	}
	return fmt.Sprintf(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>%s</identifier><sender>s</sender><status>Actual</status><msgType>%s</msgType><scope>Public</scope><references>%s</references>
<info><event>Tsunami Warning</event><urgency>Immediate</urgency><severity>Extreme</severity><area>%s</area></info></alert>`, id, kind, references, geocodes)
}

func TestWhatADocumentStopsInAnOutageOutlastsACrash(t *testing.T) {
	c := startCluster(t, 1, "--regions ../../examples/regions.csv")
	m := c.members[0]
	throughOutage := func(document string, left int) {
		c.stopDatabase()
		for range 2 {
			answer := m.ask(http.MethodPost, "/v1/warnings", fmt.Sprint("key", left), document, time.Minute)
			nt.Equal(t, "the answer", answer.status, http.StatusServiceUnavailable)
			expectIn(t, answer.body, "is being stopped")
		}
		c.expectOnAir(left)
		m.crash(t)
		c.server.Resume()
		m.start(t)
		c.leader()
		c.awaitNoStops()
	}
	m.post(tsunamiTelegram(1, region{102, 51, 0}))
	c.expectOnAir(31)
	throughOutage(tsunamiTelegram(2, region{102, 50, 51}), 0)
	nt.Equal(t, "the region's next warning", m.post(tsunamiTelegram(3, region{102, 51, 0})), http.StatusCreated)
	ask(t, 0, "kill 2")

	m.post(tsunamiAlert("a", "Alert", "", "01236", "01202"))
	eventually(t, "the alert", func() bool { return len(c.air.of("Tsunami Warning")) == 31 })
	throughOutage("<envelope>"+tsunamiAlert("b", "Cancel", "s,a,2000-01-01T00:00:00-00:00", "01202")+"</envelope>", 15)
	nt.Equal(t, "the target", c.server.Query(c.database, "SELECT areas FROM etwsd.warnings WHERE ended IS NULL"), "[[{01236}]]")
	eventually(t, "the new leader's requests", func() bool { return storedWarnings(t)[0].Settled })
	c.expectChanges("Tsunami Warning", 31+16)
}

func TestTheLeaderJudgesWhatACutOffOneHasStopped(t *testing.T) {
	const west, east = 101, 102
	regions := filepath.Join(t.TempDir(), "regions.csv")
	nt.Must(t, os.WriteFile(regions, []byte("scheme,code,area\njma-tsunami,101,01236\njma-tsunami,102,01202\n"), 0o600))
	warned, goesOn, cleared := func(code int) region { return region{code, 51, 0} }, func(code int) region { return region{code, 51, 51} }, func(code int) region { return region{code, 50, 51} }
	circles := func(id, kind, references string, longitudes ...string) string {
		var shapes string
		for _, longitude := range longitudes {
			shapes += "<circle>41.83," + longitude + " 0.05</circle>"
		}
		return strings.Replace(tsunamiAlert(id, kind, references), "<area>", "<area>"+shapes, 1)
	}
	const floodInfo = `<info><event>Flood Warning</event><urgency>Immediate</urgency><severity>Extreme</severity><area><geocode><valueName>area</valueName><value>01202</value></geocode></area></info>`
	const first = "s,a,2000-01-01T00:00:00-00:00"
	for name, test := range map[string]struct {
		before, atLeader, atCutOff, after string
		// The warnings that are live once the CBCs meet, and in the end.
		met, left string
		// onAir is the cells that broadcast when they have met.
		onAir int
		// repeated is set where the sender tries the leader too.
		repeated bool
	}{
		"the leader warned another region": {
			tsunamiTelegram(1, warned(west)), tsunamiTelegram(2, goesOn(west), warned(east)), tsunamiTelegram(3, cleared(west), goesOn(east)),
			tsunamiTelegram(4, cleared(east)), "[[2]]", "[]", 16, false,
		},
		"each cleared a region": {
			tsunamiTelegram(1, warned(west), warned(east)), tsunamiTelegram(3, cleared(east)), tsunamiTelegram(2, cleared(west), goesOn(east)),
			tsunamiTelegram(4, warned(west)), "[]", "[[2]]", 0, false,
		},
		"the all-clear is outdated": {
			tsunamiTelegram(1, warned(west)), tsunamiTelegram(3, goesOn(west)), tsunamiTelegram(2, cleared(west)),
			tsunamiTelegram(4, cleared(west)), "[[1]]", "[]", 15, false,
		},
		"each cancelled a circle": {
			circles("a", "Alert", "", "140.678", "140.7323"), circles("b", "Cancel", first, "140.678"), circles("c", "Cancel", first, "140.7323"),
			circles("d", "Alert", "", "140.678"), "[]", "[[2]]", 0, false,
		},
		"the leader knows that the Cancel is of another event": {
			tsunamiAlert("a", "Alert", "", "01236"),
			strings.Replace(tsunamiAlert("b", "Update", first, "01236"), "</info>", "<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter></info>"+floodInfo, 1),
			strings.Replace(tsunamiAlert("c", "Cancel", first+" s,b,2000-01-01T00:00:00-00:00", "01236", "01202"), "Tsunami", "Flood", 1),
			tsunamiAlert("d", "Cancel", first), "[[1]]", "[]", 15, true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := startCluster(t, 2, "--regions "+regions)
			live := func() string {
				return c.server.Query(c.database, "SELECT warning_id FROM etwsd.warnings WHERE ended IS NULL")
			}
			old := c.members[0]
			nt.Equal(t, "the warning", old.post(test.before), http.StatusCreated)
			old.cable.Cut.Store(true)
			leader := c.leader(old)
			leader.post(test.atLeader)
			expectIn(t, old.ask(http.MethodPost, "/v1/warnings", "", test.atCutOff, time.Minute).body, "is being stopped")
			if test.repeated {
				leader.post(test.atCutOff)
			}
			old.cable.Cut.Store(false)
			c.awaitNoStops()
			nt.Equal(t, "live when they meet", live(), test.met)
			nt.Equal(t, "on the air once the leader says so", c.settledOnAir(leader), test.onAir)
			leader.post(test.after)
			nt.Equal(t, "live in the end", live(), test.left)
		})
	}
}

func TestADeposedLeaderAcknowledgesNoKillThatItCannotMake(t *testing.T) {
	c := startCluster(t, 2, "")
	old := c.members[0]
	ask(t, 0, oneCell("short", 1)+" --timeout 8s")
	ask(t, 0, oneCell("first", 2))
	old.cable.Cut.Store(true)
	next := c.leader(old)
	nt.Equal(t, "a kill that a replacement will overtake", old.ask(http.MethodDelete, "/v1/warnings/2", "", "", time.Minute).status, http.StatusServiceUnavailable)
	ask(t, 0, "send --replace 2 --type tsunami --cell 001-01-513 --text second")
	eventually(t, "the old leader to see an expiry", func() bool { return strings.Contains(old.get("/v1/warnings/1").body, "expired") })
	nt.Equal(t, "a kill of what may have been prolonged", old.ask(http.MethodDelete, "/v1/warnings/1", "", "", time.Minute).status, http.StatusServiceUnavailable)
	old.cable.Cut.Store(false)
	c.awaitNoStops()
	expectIn(t, next.get("/v1/warnings/2").body, `"state":"active"`)
}

func TestADatabaseThatRefusesWritesKeepsNoKillOffTheAir(t *testing.T) {
	c := startCluster(t, 2, "")
	first := c.members[0]
	ask(t, 0, oneCell("one", 1))
	ask(t, 0, oneCell("two", 2))
	operator, err := pgx.Connect(t.Context(), pgtest.URL(c.server.Address, c.database))
	nt.Must(t, err)
	_, err = operator.Exec(t.Context(), "BEGIN; LOCK etwsd.warnings IN SHARE MODE")
	nt.Must(t, err)
	expectIn(t, ask(t, refusedStatus, oneCell("three", 3)+" --retries 0"), "lock timeout")
	expectIn(t, first.get("/metrics").body, "etwsd_store_up 0")
	ask(t, storedStatus, "kill 1 --retries 0")
	first.stop(t)
	c.leader()
	ask(t, storedStatus, "kill 2 --retries 0")
	c.expectOnAir(0)
	nt.Must(t, operator.Close(t.Context()))
	c.awaitNoStops()
	ask(t, 0, "kill 2")
	c.expectChanges("one", 2)
}

func TestALeaderMendsADatabaseThatHasGoneBack(t *testing.T) {
	c := startCluster(t, 1, "")
	ask(t, 0, oneCell("killed", 1))
	c.server.Query(c.database, "CREATE TABLE backup AS TABLE etwsd.warnings")
	ask(t, 0, "kill 1")
	ask(t, 0, oneCell("later", 2))
	eventually(t, "the archive", func() bool {
		return c.server.Query(c.database, "SELECT count(*) FROM etwsd.warnings WHERE finished") == "[[1]]"
	})
	c.server.Query(c.database, "DELETE FROM etwsd.warnings; INSERT INTO etwsd.warnings TABLE backup; UPDATE etwsd.lease SET renewals = -9")
	eventually(t, "the warnings to be stored again", func() bool {
		return c.server.Query(c.database, "SELECT text, killed FROM etwsd.warnings ORDER BY 1") == "[[killed t] [later f]]"
	})
}

func TestAKillThatIsOwedMovesWithTheStore(t *testing.T) {
	c := startCluster(t, 1, "")
	m := c.members[0]
	ask(t, 0, oneCell("killed", 1))
	c.stopDatabase()
	ask(t, storedStatus, "kill 1 --retries 0")
	m.crash(t)
	c.server.Resume()
	ask(t, 0, "store copy "+pgtest.URL(c.server.Address, c.database)+" "+m.data)
	m.args += " --store="
	m.start(t)
	expectIn(t, m.get("/v1/warnings/1").body, `"state":"killed"`)
}

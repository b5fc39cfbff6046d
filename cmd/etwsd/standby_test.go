//go:build unix

package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/internal/web/leadership"
	"etwsd/pws"
)

func TestAStandbyServesWhatIsStoredAndTakesOver(t *testing.T) {
	var polls atomic.Int32
	feed := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		polls.Add(1)
		_, _ = io.WriteString(w, `<feed xmlns="http://www.w3.org/2005/Atom"/>`)
	}))
	defer feed.Close()
	c := startCluster(t, 2, "--poll-every 1h --poll "+feed.URL)
	first, second := c.members[0], c.members[1]
	eventually(t, "the standby to know the leader", func() bool { return second.view().Leader == first.url && polls.Load() > 0 })
	redirect := second.ask(http.MethodPost, "/v1/warnings?dry_run=true", "", "{}", time.Minute)
	nt.Equal(t, "the standby", []any{redirect.status, redirect.header.Get("Location"), second.get("/readyz").status, polls.Load()}, []any{307, first.url + "/v1/warnings?dry_run=true", 503, int32(1)})
	expectIn(t, first.get("/metrics").body, "etwsd_leader 1", "etwsd_store_up 1")
	expectIn(t, second.get("/metrics").body, "etwsd_leader 0")

	ask(t, 0, oneCell("live", 1)+" --url "+second.url)
	ask(t, 0, oneCell("chased", 2))
	c.expectChanges("chased", 1)
	c.did(c.enbs.SetFaults(nt.ENB(2), enb.Faults{LinkDown: true}))
	eventually(t, "the standby to show the fault and the warning", func() bool {
		return strings.Contains(second.get("/v1/faults").body, "001-01-2") && strings.Contains(second.get("/v1/warnings/1").body, `"state":"active"`)
	})
	expectIn(t, second.get("/v1/warnings/1").body, `"from_store":true`, `"counts":{"unconfirmed":1}`)
	nt.Equal(t, "the kill", first.ask(http.MethodDelete, "/v1/warnings/2", "", "", time.Minute).status/100, 2)

	first.crash(t)
	expectIn(t, ask(t, 0, oneCell("after", 3)+" --retries 30"), "Warning:  ", " 3\n")
	expectIn(t, ask(t, 0, oneCell("live", 1)+" --url "+first.url+" --url "+second.url), "duplicate")
	c.did(c.enbs.SetFaults(nt.ENB(2), enb.Faults{}))
	c.expectChanges("chased", 2)

	first.start(t)
	second.stop(t)
	nt.Equal(t, "the lease after a clean stop", strings.Contains(c.server.Query(c.database, "SELECT url FROM etwsd.lease"), second.url), false)
	ask(t, 0, "kill 3 --retries 30")
	c.expectChanges("after", 2)
	c.expectChanges("live", 1)
}

func TestWithoutTheDatabaseWarningsStayAndCanBeKilled(t *testing.T) {
	c := startCluster(t, 2, "--regions "+writeFile(t, "regions.csv", "scheme,code,area\njma-tsunami,102,01236\n"))
	leader, standby := c.members[0], c.members[1]
	ask(t, 0, oneCell("stays", 21))
	ask(t, 0, oneCell("killed", 22))
	ask(t, 0, "send "+exampleFiles+"telegram.xml")
	eventually(t, "the telegram's warning", func() bool { return len(c.enbs.OnAir()) == 17 })
	c.server.Stop()
	eventually(t, "both to notice", func() bool { return leader.view().Role == leadership.CutOff && standby.view().StoreLost != "" })
	for _, m := range c.members {
		refusal := m.ask(http.MethodPost, "/v1/warnings", "new", `{"type": "other", "target": {"all": true}}`, time.Minute)
		nt.Equal(t, refusal.body, []any{refusal.status, strings.Contains(refusal.body, "PostgreSQL at "+m.cable.Address), m.get("/readyz").status}, []any{503, true, 503})
		expectIn(t, m.get("/metrics").body, "etwsd_leader 0", "etwsd_store_up 0")
	}
	expectIn(t, ask(t, 0, "warnings"), "stays", "killed")
	for range 2 { // a repeat must not pass for stored
		expectIn(t, ask(t, storedStatus, "kill 2 --retries 0 --url "+standby.url), "is being stopped, but that is not stored yet")
	}
	withdrawal := strings.Replace(nt.ReadFile(t, exampleFiles+"telegram.xml"), "<InfoType>発表", "<InfoType>取消", 1)
	nt.Equal(t, "the withdrawal", leader.ask(http.MethodPost, "/v1/warnings", "", withdrawal, time.Minute).status, 503)
	eventually(t, "the stops", func() bool { return len(c.enbs.OnAir()) == 1 })
	c.did(c.enbs.Restart(nt.ENB(21)))

	c.server.Resume()
	c.expectChanges("stays", 3)
	nt.Equal(t, "the leader", c.leader().url, leader.url)
	eventually(t, "the stops to be stored", func() bool {
		return c.server.Query(c.database, "SELECT warning_id FROM etwsd.warnings WHERE NOT killed") == "[[1]]"
	})
	ask(t, 0, oneCell("new", 23))
	c.expectChanges("killed", 2)
}

func TestACutOffLeaderStartsNothingAndPassesItsKillOn(t *testing.T) {
	c := startCluster(t, 2, "")
	old := c.members[0]
	ask(t, 0, oneCell("killed-by-new", 1))
	ask(t, 0, oneCell("killed-by-old", 2))
	c.expectChanges("killed-by-old", 1)
	old.cable.Cut.Store(true)
	next := c.leader(old)
	ask(t, 0, "kill 1")
	c.expectChanges("killed-by-new", 2)
	// Both hear of the restart, and the old leader believes the warning live.
	c.did(c.enbs.Restart(nt.ENB(1)))
	ask(t, 0, oneCell("new", 1)+" --retries 30")
	nt.Equal(t, "the kill", old.ask(http.MethodDelete, "/v1/warnings/2", "", "", time.Minute).status, 503)
	old.cable.Cut.Store(false)
	eventually(t, "the kill to reach the new leader", func() bool {
		return strings.Contains(next.get("/v1/warnings/2").body, `"state":"killed"`) && old.view().Leader == next.url
	})
	c.expectChanges("killed-by-new", 2)
}

func TestAWarningWhoseCommitWasNotAnsweredGoesOutOnce(t *testing.T) {
	c := startCluster(t, 1, "")
	c.members[0].cable.LoseAnswer.Store(true)
	const body = `{"type": "tsunami", "text": "doubt", "target": {"cells": ["001-01-257"]}}`
	lost := c.members[0].ask(http.MethodPost, "/v1/warnings", "key", body, time.Minute)
	nt.Equal(t, lost.body, lost.status, http.StatusGatewayTimeout)
	ask(t, 0, oneCell("next", 2)+" --retries 30")
	again := parse[cbc.Warning](t, c.leader().ask(http.MethodPost, "/v1/warnings", "key", body, time.Minute).body)
	nt.Equal(t, "the repeat", []any{again.ID, again.Text, again.Type, storedWarnings(t)[0].ID}, []any{"1", "doubt", pws.Tsunami, "2"})
	c.expectChanges("doubt", 1)
}

func TestAnotherCellListIsRefusedAndAReloadIsFollowed(t *testing.T) {
	cells := nt.ReadFile(t, topologyFile)
	fewer := cells[:strings.LastIndex(strings.TrimSpace(cells), "\n")+1]
	path := writeFile(t, "cells.csv", cells)
	c := startCluster(t, 2, "--topology "+path)
	leader, standby := c.members[0], c.members[1]
	refusal := ask(t, 1, leader.args+" --http 127.0.0.1:0 --topology "+writeFile(t, "fewer.csv", fewer))
	expectIn(t, refusal, "cell list (30 cells", "differs from that of the leader at "+leader.url+" (31 cells", "Nothing was changed")
	nt.Equal(t, "the epoch", leader.view().Epoch, 1)

	nt.WriteFile(t, path, fewer)
	leader.reload(t)
	eventually(t, "the standby to follow", func() bool { return strings.Count(standby.get("/v1/enbs").body, `"enb":`) == 30 })
	leader.stop(t)
	nt.Equal(t, "eNBs after the takeover", strings.Count(c.leader().get("/v1/enbs").body, `"enb":`), 30)

	url := pgtest.URL(c.server.Address, c.database)
	expectIn(t, ask(t, 1, "store copy "+url+" "+t.TempDir()), "the CBC at "+standby.url+" is using it")
	for status, args := range map[int]string{usageStatus: "store copy a b " + url, 1: "cbc --topology " + path + " --store x" + url} {
		nt.Equal(t, args, strings.Contains(ask(t, status, args), pgtest.Password), false)
	}
	expectIn(t, ask(t, 1, "store copy "+strings.TrimPrefix(url, "postgres://")+" x"), "must be a URL such as")
}

//go:build unix

package main

import (
	"errors"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
)

const (
	oldRegions = "scheme,code,area\njma-tsunami,102,01202\n"
	newRegions = "scheme,code,area\njma-tsunami,102,01236\n"
)

func (m *member) reload(t *testing.T) {
	nt.Equal(t, "the reload", m.ask(http.MethodPost, "/v1/reload", "", "", time.Minute).status, http.StatusOK)
}

func (m *member) awaitLog(t *testing.T, text string) {
	t.Helper()
	eventually(t, text, func() bool { return strings.Contains(m.log.String(), text) })
}

func (c *cluster) expectNewRegions(t *testing.T) {
	c.leader().post(tsunamiTelegram(1, region{102, 51, 0}))
	nt.Equal(t, "the target", storedWarnings(t)[0].Target.Areas, []string{"01236"})
}

func TestAStandbyFollowsAReloadOfTheRegions(t *testing.T) {
	for name, reloadAndEnd := range map[string]func(t *testing.T, leader, standby *member){
		"while it stands by": func(t *testing.T, leader, standby *member) {
			nt.Must(t, leader.Process.Signal(syscall.SIGHUP))
			standby.awaitLog(t, "msg=reloaded")
			leader.stop(t)
		},
		"when the leader stops at once": func(t *testing.T, leader, _ *member) { leader.reload(t); leader.stop(t) },
		"when the leader dies at once":  func(t *testing.T, leader, _ *member) { leader.reload(t); leader.crash(t) },
	} {
		t.Run(name, func(t *testing.T) {
			regions := writeFile(t, "regions.csv", oldRegions)
			c := startCluster(t, 2, "--regions "+regions)
			nt.WriteFile(t, regions, newRegions)
			reloadAndEnd(t, c.members[0], c.members[1])
			c.expectNewRegions(t)
		})
	}
}

func TestAStandbyReadsItsFileOnceItIsMended(t *testing.T) {
	leaders, own := writeFile(t, "leaders.csv", oldRegions), writeFile(t, "own.csv", oldRegions)
	c := startCluster(t, 1, "--regions "+leaders)
	leader, standby := c.members[0], c.add("--regions "+own)
	nt.WriteFile(t, leaders, newRegions)
	nt.WriteFile(t, own, "broken")
	leader.reload(t)
	standby.awaitLog(t, "cannot reload")
	standby.awaitLog(t, "differ from those of the leader")
	nt.WriteFile(t, own, newRegions)
	standby.awaitLog(t, "msg=reloaded")
	leader.stop(t)
	c.expectNewRegions(t)
}

func TestATakeoverAfterAReloadLeavesAWarningWhereItIs(t *testing.T) {
	cells := nt.ReadFile(t, topologyFile)
	path := writeFile(t, "cells.csv", cells)
	c := startCluster(t, 2, "--topology "+path)
	first := c.members[0]
	nt.WriteFile(t, path, strings.NewReplacer("01236", "01202", "01202", "01236").Replace(cells))
	first.reload(t)
	ask(t, 0, "send --type tsunami --area 01236 --text moved")
	c.expectOnAir(16)
	first.stop(t)
	first.start(t) // which its cell list must not prevent
	nt.Equal(t, "cells on the air", c.settledOnAir(c.leader()), 16)
	c.expectChanges("moved", 16)
}

func TestAStaleStandbyYieldsToOneWithTheLeadersFiles(t *testing.T) {
	shared := writeFile(t, "shared.csv", oldRegions)
	c := startCluster(t, 2, "--regions "+shared)
	stale := c.add("--regions " + writeFile(t, "stale.csv", oldRegions))
	nt.WriteFile(t, shared, newRegions)
	c.members[0].reload(t)
	stale.awaitLog(t, "differ from those of the leader")
	stale.awaitLog(t, "msg=reloaded")
	c.members[1].awaitLog(t, "msg=reloaded")
	c.members[0].crash(t)
	c.expectNewRegions(t)
}

func TestAReloadSaysWhenTheStandbysCannotKnowOfIt(t *testing.T) {
	regions := writeFile(t, "regions.csv", oldRegions)
	c := startCluster(t, 1, "--regions "+regions)
	c.stopDatabase()
	nt.WriteFile(t, regions, newRegions)
	expectIn(t, c.members[0].ask(http.MethodPost, "/v1/reload", "", "", time.Minute).body, "the standbys could not be told")
}

func TestAFileThatChangesWhileItIsReadIsNotPutInForce(t *testing.T) {
	cells := nt.ReadFile(t, topologyFile)
	path, regions := writeFile(t, "cells.csv", cells), writeFile(t, "regions.csv", oldRegions)
	m := startCluster(t, 1, "--topology "+path+" --regions "+regions).members[0]
	nt.WriteFile(t, path, cells[:strings.LastIndex(strings.TrimSpace(cells), "\n")+1])
	// A pipe holds the reading up once it has the cells.
	nt.Must(t, errors.Join(os.Remove(regions), syscall.Mkfifo(regions, 0o600), m.Process.Signal(syscall.SIGHUP)))
	pipe, err := os.OpenFile(regions, os.O_WRONLY, 0)
	nt.Must(t, err)
	nt.WriteFile(t, path, cells)
	_, err = pipe.WriteString(oldRegions)
	nt.Must(t, errors.Join(err, pipe.Close()))
	m.awaitLog(t, "a file changed while it was read")
	nt.Equal(t, "eNBs", strings.Count(m.get("/v1/enbs").body, `"enb":`), 31)
}

func TestAStandbyStillShowsTheFaultsAfterAReload(t *testing.T) {
	c := startCluster(t, 2, "")
	standby := c.members[1]
	showsFault := func() bool { return strings.Contains(standby.get("/v1/faults").body, "001-01-2") }
	c.did(c.enbs.SetFaults(nt.ENB(2), enb.Faults{LinkDown: true}))
	eventually(t, "the standby to show the fault", showsFault)
	time.Sleep(time.Second) // a later write of the leader's would refresh it anyway
	standby.reload(t)
	eventually(t, "the standby to show the fault again", showsFault)
}

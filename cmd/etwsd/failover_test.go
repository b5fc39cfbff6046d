//go:build unix

package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/leadership"
	"etwsd/pws"
)

var (
	failovers    = flag.Int("failovers", 7, "how often the failover test strikes the leader or its database")
	failoverSeed = flag.Uint64("failover-seed", 1, "the seed of the failover test")
)

// insist asks any CBC, frozen and deposed ones too, until one acknowledges.
func (c *cluster) insist(random *rand.Rand, method, path, key, body string) cbc.Warning {
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		switch answer := c.members[random.IntN(len(c.members))].ask(method, path, key, body, 2500*time.Millisecond); answer.status {
		case http.StatusOK, http.StatusCreated, http.StatusAccepted:
			return parse[cbc.Warning](c.t, answer.body)
		case 0, http.StatusTemporaryRedirect, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		default:
			c.t.Errorf("%s %s: %d %s", method, path, answer.status, answer.body)
			return cbc.Warning{}
		}
	}
	c.t.Errorf("%s %s was never acknowledged", method, path)
	return cbc.Warning{}
}

// sent is a warning, and when its sender first asked for its kill and had that acknowledged.
type sent struct {
	text            string
	killing, killed time.Time
}

// send keeps to a cell of its own, so that no warning displaces another.
func (c *cluster) send(ctx context.Context, site uint32) (all []sent) {
	random := rand.New(rand.NewPCG(*failoverSeed, uint64(site)+1))
	types := []pws.Hazard{pws.Tsunami, pws.Other, pws.Test, pws.EarthquakeAndTsunami, pws.Earthquake}
	for n := 0; ctx.Err() == nil && !c.t.Failed(); n++ {
		next := sent{text: fmt.Sprintf("warning %d of %d", n, site)}
		body := fmt.Sprintf(`{"type": %q, "text": %q, "timeout_s": 3600, "target": {"cells": ["%v"]}}`, types[n%len(types)], next.text, nt.Cells(site)[0])
		id := c.insist(random, http.MethodPost, "/v1/warnings", next.text, body).ID
		for deadline := time.Now().Add(time.Minute); c.air.of(next.text) == nil && time.Now().Before(deadline); {
			time.Sleep(10 * time.Millisecond)
		}
		time.Sleep(time.Duration(random.IntN(1500)) * time.Millisecond)
		next.killing = time.Now()
		c.insist(random, http.MethodDelete, "/v1/warnings/"+id, "", "")
		next.killed = time.Now()
		all = append(all, next)
	}
	return all
}

// strikes each leave the cluster whole again. Some are too short for a takeover.
var strikes = []struct {
	name   string
	strike func(c *cluster, leader *member, pause time.Duration)
}{
	{"kill", func(c *cluster, leader *member, pause time.Duration) {
		leader.crash(c.t)
		time.Sleep(pause)
		leader.start(c.t)
	}},
	{"freeze", func(c *cluster, leader *member, pause time.Duration) {
		nt.Must(c.t, leader.Process.Signal(syscall.SIGSTOP))
		time.Sleep(pause)
		nt.Must(c.t, leader.Process.Signal(syscall.SIGCONT))
	}},
	{"cut off", func(_ *cluster, leader *member, pause time.Duration) {
		leader.cable.Cut.Store(true)
		time.Sleep(pause)
		leader.cable.Cut.Store(false)
	}},
	{"stop", func(c *cluster, leader *member, _ time.Duration) {
		leader.stop(c.t)
		leader.start(c.t)
	}},
	{"restart PostgreSQL", func(c *cluster, _ *member, pause time.Duration) {
		c.server.Stop()
		time.Sleep(pause / 2)
		c.server.Resume()
	}},
	{"crash PostgreSQL", func(c *cluster, _ *member, _ time.Duration) {
		c.server.Crash()
		c.server.Resume()
	}},
	{"lose a commit's answer", func(_ *cluster, leader *member, _ time.Duration) {
		leader.cable.LoseAnswer.Store(true)
		time.Sleep(time.Second)
	}},
}

func TestFailoversLoseDoubleAndReviveNothing(t *testing.T) {
	c, random := startCluster(t, 3, ""), rand.New(rand.NewPCG(*failoverSeed, 0))
	traffic, stopTraffic := context.WithCancel(t.Context())
	var senders sync.WaitGroup
	defer senders.Wait()
	defer stopTraffic()
	bySender := make([][]sent, 8)
	for site := range bySender {
		senders.Go(func() { bySender[site] = c.send(traffic, uint32(site)) })
	}
	var order []int
	for i := 0; i < *failovers && !t.Failed(); i++ {
		if len(order) == 0 {
			order = random.Perm(len(strikes))
		}
		next, pause := strikes[order[0]], time.Duration(random.IntN(4000)+2000*random.IntN(2))*time.Millisecond
		time.Sleep(time.Duration(random.IntN(800)) * time.Millisecond)
		leader := c.leader()
		t.Logf("%s %s: %s for %v", time.Now().UTC().Format("15:04:05.000"), leader.url, next.name, pause)
		next.strike(c, leader, pause)
		order = order[1:]
	}
	stopTraffic()
	senders.Wait()
	eventually(t, "every cell to stop", func() bool { return c.enbs.OnAir() == nil })

	all, textOf, unacknowledged := slices.Concat(bySender...), map[[2]uint16]string{}, 0
	for _, next := range all {
		events := c.air.of(next.text)
		if len(events) == 0 || events[1].At.Before(next.killing) {
			t.Fatalf("%s was lost: %+v", next.text, events)
		}
		for i, event := range events {
			key := [2]uint16{uint16(event.MessageID), uint16(event.Serial)}
			switch {
			case event.Serial != events[0].Serial:
				t.Errorf("%s was doubled: %+v", next.text, events)
			case textOf[key] != "" && textOf[key] != next.text:
				t.Errorf("%s has the serial of %s", next.text, textOf[key])
			case i == 0 || event.Change != enb.Started:
			case event.At.After(next.killed):
				t.Errorf("%s was revived after its kill at %v: %+v", next.text, next.killed, events)
			default:
				unacknowledged++
			}
			textOf[key] = next.text
		}
	}
	nt.Equal(t, "warnings stored", c.server.Query(c.database, "SELECT count(*), max(warning_id) FROM etwsd.warnings"), fmt.Sprintf("[[%d %d]]", len(all), len(all)))
	t.Logf("%d strikes, %d warnings, epoch %d; %d came back under their serial before their kill was acknowledged",
		*failovers, len(all), parse[leadership.Status](t, c.leader().get(leadership.Path).body).Epoch, unacknowledged)
}

// BenchmarkTakeover times from a signal to the leader until the standby's MME has accepted a warning.
func BenchmarkTakeover(b *testing.B) {
	for name, signal := range map[string]syscall.Signal{"kill": syscall.SIGKILL, "term": syscall.SIGTERM} {
		b.Run(name, func(b *testing.B) {
			c, slowest := startCluster(b, 2, ""), time.Duration(0)
			for n := 0; b.Loop(); n++ {
				b.StopTimer()
				leader := c.leader()
				standby := c.members[1-slices.Index(c.members, leader)]
				time.Sleep(time.Second + rand.N(250*time.Millisecond))
				b.StartTimer()
				began := time.Now()
				nt.Must(b, leader.Process.Signal(signal))
				for standby.ask(http.MethodPost, "/v1/warnings", fmt.Sprint(n), `{"type": "tsunami", "target": {"all": true}}`, time.Minute).status/100 != 2 {
					time.Sleep(5 * time.Millisecond)
				}
				slowest = max(slowest, time.Since(began))
				b.StopTimer()
				_ = leader.Wait() // it reports a kill
				leader.start(b)
				b.StartTimer()
			}
			b.ReportMetric(slowest.Seconds(), "slowest-s")
		})
	}
}

package bench

import (
	"context"
	"flag"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

var cellsPerENB = flag.Int("cells", 1, "cells in each eNB of the benchmarks' national network")

const (
	// steadyTime is how long a case lasts that has no end of its own.
	steadyTime = 2 * time.Second
	// aftermath is how long after its last change a disturbance still counts: the
	// CBC has yet to store the last Confirms.
	aftermath = 100 * time.Millisecond

	readers   = 4
	readPause = 100 * time.Millisecond
)

// disturbance runs while samples are taken, and gives the time when it ended.
type disturbance func() (ended time.Time)

// oneCellCase is a network, and what goes on in it.
type oneCellCase struct {
	name    string
	network func(testing.TB) *topology.Network
	dead    int
	// prepare is not sampled.
	prepare func(c *loneCBC, dead []pws.ENBID) disturbance
}

func nation(tb testing.TB) *topology.Network { return grid(tb, nationalENBs, *cellsPerENB) }

// BenchmarkOneCellWarning is how much later a warning to one cell leaves a
// national CBC than it leaves the quiet demo's, whatever else goes on.
func BenchmarkOneCellWarning(b *testing.B) {
	demo := oneCellCase{"demo", nt.Scenario, 0, quietNetwork}
	var baseline float64
	for _, c := range []oneCellCase{
		demo,
		{"quiet", nation, 0, quietNetwork},
		{"burst", nation, nationalDead, burstOfReports},
		{"companions", nation, nationalDead, nationalCompanions},
		{"readers", nation, nationalDead, statusReaders},
		{"kill", nation, 0, nationalKill},
	} {
		b.Run(c.name, func(b *testing.B) {
			if baseline == 0 && c.name != demo.name { // -bench has left it out
				baseline = spreadOf(demo.waits(b)).Median
			}
			var waits []time.Duration
			for b.Loop() {
				waits = append(waits, c.waits(b)...)
			}
			spread := spreadOf(waits)
			if c.name == demo.name {
				baseline = spread.Median
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(baseline, "ms-baseline")
			b.ReportMetric(spread.Median-baseline, "ms-later-median")
			b.ReportMetric(spread.Max-baseline, "ms-later-worst")
			b.ReportMetric(float64(len(waits)), "samples")
		})
	}
}

// waits runs the case once, on a new CBC.
func (o oneCellCase) waits(b *testing.B) (waits []time.Duration) {
	runtime.GC() // the last case's CBC is not this one's garbage
	c := startLoneCBC(b, o.network(b))
	defer c.stop()
	dead := scatter(c.network, o.dead)
	disturb := o.prepare(c, dead)

	var samples []sample
	stopSampling := nt.Go(b, func(ctx context.Context) { samples = c.takeSamples(ctx, dead) })
	defer stopSampling()
	ended := disturb()
	stopSampling()
	for _, s := range samples {
		if !s.posted.After(ended.Add(aftermath)) {
			waits = append(waits, s.wait)
		}
	}
	if len(waits) == 0 {
		b.Fatal("no sample was taken")
	}
	return waits
}

func quietNetwork(*loneCBC, []pws.ENBID) disturbance {
	return func() time.Time {
		time.Sleep(steadyTime)
		return time.Now()
	}
}

// burstOfReports lasts until the history is stored, and the last plan's
// companions are on the air.
func burstOfReports(c *loneCBC, dead []pws.ENBID) disturbance {
	id, _ := c.warnEverywhere()
	c.awaitRest("the warning", func() bool { return c.delivered(id, 0) })
	return func() time.Time {
		c.reportInABurst(dead)
		return c.awaitRest("the replans", func() bool { return c.faultsStored(len(dead)) && c.delivered(id, len(dead)) })
	}
}

// nationalCompanions lasts from a national warning's first request to its last companion.
func nationalCompanions(c *loneCBC, dead []pws.ENBID) disturbance {
	id := warnAroundTheDead(c, dead)
	return func() time.Time {
		return c.awaitRest("the companions", func() bool { return c.delivered(id, len(dead)) })
	}
}

func warnAroundTheDead(c *loneCBC, dead []pws.ENBID) (id string) {
	c.reportAtOnce(dead)
	c.awaitRest("the fault list", func() bool { return c.faultsStored(len(dead)) })
	id, _ = c.warnEverywhere()
	return id
}

// statusReaders fetch the status of every cell and the whole fault list, in turn.
func statusReaders(c *loneCBC, dead []pws.ENBID) disturbance {
	id := warnAroundTheDead(c, dead)
	c.awaitRest("the companions", func() bool { return c.delivered(id, len(dead)) })
	paths := []string{"/v1/warnings/" + id, "/v1/faults"}
	return func() time.Time {
		ctx, cancel := context.WithTimeout(c.tb.Context(), steadyTime)
		defer cancel()
		var clients sync.WaitGroup
		for reader := range readers {
			clients.Go(func() {
				for turn := reader; ctx.Err() == nil; turn++ {
					c.call(new(httptest.ResponseRecorder), http.MethodGet, paths[turn%len(paths)], "")
					link.Pause(ctx, readPause)
				}
			})
		}
		clients.Wait()
		return time.Now()
	}
}

// nationalKill lasts until the final status is stored. No eNB is dead, since the
// chase would put that off for minutes.
func nationalKill(c *loneCBC, _ []pws.ENBID) disturbance {
	id, _ := c.warnEverywhere()
	c.awaitRest("the warning", func() bool { return c.delivered(id, 0) })
	return func() time.Time {
		c.call(httptest.NewRecorder(), http.MethodDelete, "/v1/warnings/"+id, "")
		nt.Must(c.tb, await(c.tb.Context(), "the archive", func() bool {
			unfinished, err := c.store.UnfinishedWarnings()
			nt.Must(c.tb, err)
			return !slices.ContainsFunc(unfinished, func(w store.Warning) bool { return strconv.FormatUint(w.ID, 10) == id })
		}))
		return time.Now()
	}
}

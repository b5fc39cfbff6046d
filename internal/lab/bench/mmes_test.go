package bench

import (
	"cmp"
	"flag"
	"fmt"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
)

var linkedENBs = flag.Int("enbs", 0, "eNBs in the test and the benchmark with many MMEs, in place of a few thousand")

func isWarning(s subject) bool { return s.procedure == writeProcedure && s.id.IsETWS() }

func isStop(s subject) bool { return s.procedure == stopProcedure }

// takeRecords gives what has crossed each link since the last call.
func (c *loneCBC) takeRecords() (records []record) {
	for _, mme := range c.mmes {
		records = append(records, mme.meter.recorded())
		mme.meter.reset(0)
	}
	return records
}

func sum(records []record, about func(subject) bool) (all Traffic) {
	for _, r := range records {
		all.merge(r.traffic(about))
	}
	return all
}

func (c *loneCBC) count(id string, state cbc.CellState) int {
	status, err := c.Warning(id)
	nt.Must(c.tb, err)
	return status.Counts[state]
}

const retries = "retries and refreshes"

type phase struct {
	name string
	Traffic
}

// livesOfWarnings is the SBc-AP traffic of a CBC's first two warnings, on a clock
// on which no work takes time.
func livesOfWarnings(t *testing.T, enbs, dead, mmes int) (phases []phase) {
	const cells, moment, refreshes = 3, 2 * time.Second, 100 * time.Second
	synctest.Test(t, func(t *testing.T) {
		c := startCBCWithMMEs(t, grid(t, enbs, cells), mmes, 1)
		after := func(pause time.Duration) []record {
			time.Sleep(pause)
			synctest.Wait()
			return c.takeRecords()
		}
		note := func(name string, traffic Traffic) { phases = append(phases, phase{name, traffic}) }
		c.reportAtOnce(scatter(c.network, dead))
		after(moment)
		for _, which := range []string{"first", "second"} {
			id, _ := c.warnEverywhere()
			start := after(moment)
			nt.Equal(t, "cells broadcasting", c.count(id, cbc.CellBroadcasting), (enbs-dead)*cells)
			note(which+" warning", sum(start, isWarning))
			if which == "second" {
				note("companions", sum(start, isCompanion))
				note(retries, sum(after(refreshes), anything))
			}
			nt.Must(t, c.Kill(id))
			stops := sum(after(moment), isStop)
			nt.Equal(t, "cells stopped", c.count(id, cbc.CellStopped), (enbs-dead)*cells)
			if which == "second" {
				stops.merge(sum(after(time.Minute), isStop))
				note("Stops, for a minute", stops)
			}
		}
	})
	return phases
}

func TestFourMMEsTakeLittleMoreSBcAPThanOne(t *testing.T) {
	enbs := cmp.Or(*linkedENBs, 6400)
	for _, dead := range []int{0, enbs / 5} {
		t.Run(fmt.Sprint("dead=", dead), func(t *testing.T) {
			one, four := livesOfWarnings(t, enbs, dead, 1), livesOfWarnings(t, enbs, dead, 4)
			for i, with := range four {
				ratio := float64(with.Bytes()) / float64(max(one[i].Bytes(), 1))
				t.Logf("%-22s %8d bytes with one MME, and %.3f times that with four; the requests alone %d and %d",
					with.name, one[i].Bytes(), ratio, one[i].ReceivedBytes, with.ReceivedBytes)
				switch {
				case with.name == retries && dead > 0:
					// A dead eNB may be anywhere, so every MME is asked for it by its id.
					if with.Received > 4*one[i].Received || with.SentBytes > 2*one[i].SentBytes {
						t.Errorf("%s: %+v with four MMEs, and %+v with one", with.name, with.Traffic, one[i].Traffic)
					}
				case ratio > 1.1:
					t.Errorf("%s took %.2f times the bytes", with.name, ratio)
				}
			}
		})
	}
}

// BenchmarkManyLinks times a warning to every cell, from its creation until the
// last of 14 MMEs has read its last request. The first warning finds a CBC that
// does not know which MME serves what.
func BenchmarkManyLinks(b *testing.B) {
	const links = 14
	enbs := cmp.Or(*linkedENBs, nationalENBs/20)
	for _, perPool := range []int{1, 2} {
		for _, dead := range []int{0, enbs * nationalDead / nationalENBs} {
			b.Run(fmt.Sprintf("pools=%d/dead=%d", links/perPool, dead), func(b *testing.B) {
				var took [2]time.Duration
				var requests [2]int64
				for b.Loop() {
					c := startCBCWithMMEs(b, grid(b, enbs, *cellsPerENB), links/perPool, perPool)
					c.reportAtOnce(scatter(c.network, dead))
					c.awaitRest("the fault list", func() bool { return c.faultsStored(dead) })
					for i := range took {
						last, sent := c.timeRequests(dead)
						took[i], requests[i] = took[i]+last, requests[i]+sent
					}
					c.stop()
				}
				b.ReportMetric(0, "ns/op")
				for i, which := range []string{"first", "second"} {
					b.ReportMetric(took[i].Seconds()*1000/float64(b.N), "ms-"+which)
					b.ReportMetric(float64(requests[i])/float64(b.N), "requests-"+which)
				}
			})
		}
	}
}

// timeRequests counts a warning's requests up to the first pause of a second, so
// the retries for dead cells are left out. Then it ends the warning.
func (c *loneCBC) timeRequests(dead int) (last time.Duration, requests int64) {
	live := (len(c.network.ENBs()) - dead) * *cellsPerENB
	runtime.GC()
	c.takeRecords()
	began := time.Now()
	id, _ := c.warnEverywhere()
	c.awaitRest("the warning", func() bool { return c.count(id, cbc.CellBroadcasting) == live })
	for _, r := range c.takeRecords() {
		var previous time.Time
		for _, p := range r {
			if p.sent || !isWarning(p.subject) {
				continue
			}
			if !previous.IsZero() && p.at.Sub(previous) > time.Second {
				break
			}
			previous, last, requests = p.at, max(last, p.at.Sub(began)), requests+1
		}
	}
	nt.Must(c.tb, c.Kill(id))
	c.awaitRest("the kill", func() bool { return c.count(id, cbc.CellStopped) == live })
	return last, requests
}

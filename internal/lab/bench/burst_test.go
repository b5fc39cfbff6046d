package bench

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

func TestABurstOfReportsCausesFewReplansAndDelaysNoWarning(t *testing.T) {
	const enbs, reportedBefore, mostReplans = 32_000, 1000, 5
	synctest.Test(t, func(t *testing.T) {
		c := startLoneCBC(t, grid(t, enbs, 1))
		dead := scatter(c.network, nationalDead)
		c.reportInABurst(dead[:reportedBefore])
		id, wait := c.warnEverywhere()
		nt.Equal(t, "the warning's wait", wait, 0)
		c.reportInABurst(dead[reportedBefore:])
		time.Sleep(time.Second)
		plan := c.plan(id)
		nt.Equal(t, "cells expected to transmit", len(plan.Distribution), enbs-nationalDead)
		if replans := plan.Revision - 1; replans > mostReplans {
			t.Errorf("the burst caused %d replans", replans)
		}
	})
}

// BenchmarkWorstDay is the CBC alone, with its store: a warning to every cell,
// and then reports that 21% of the eNBs are dead, as fast as it takes them.
func BenchmarkWorstDay(b *testing.B) {
	for _, part := range []int{10, 1} {
		enbs, dead := nationalENBs/part, nationalDead/part
		b.Run(fmt.Sprint("enbs=", enbs), func(b *testing.B) {
			var toFirstSend, toLastPlan time.Duration
			replans := 0
			for b.Loop() {
				c := startLoneCBC(b, grid(b, enbs, *cellsPerENB))
				id, wait := c.warnEverywhere()
				toFirstSend += wait
				c.awaitRest("the warning", func() bool { return c.delivered(id, 0) })

				failing, began := scatter(c.network, dead), time.Now()
				c.reportAtOnce(failing)
				for len(c.plan(id).Distribution) > (enbs-dead)**cellsPerENB {
					if time.Sleep(10 * time.Millisecond); time.Since(began) > restLimit {
						b.Fatalf("the plan still has dead cells after %v", restLimit)
					}
				}
				toLastPlan += time.Since(began)
				replans += c.plan(id).Revision - 1
				c.stop()
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(toFirstSend.Seconds()*1000/float64(b.N), "ms-to-first-send")
			b.ReportMetric(toLastPlan.Seconds()*1000/float64(b.N), "ms-to-last-plan")
			b.ReportMetric(float64(replans)/float64(b.N), "replans")
		})
	}
}

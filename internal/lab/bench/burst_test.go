package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// The eNBs of March 2011, and those that stopped.
const nationalENBs, nationalDead = 137_500, 29_000

var everywhere = cbc.Request{Type: pws.Tsunami, Text: "高台へ", Target: topology.Target{Areas: []string{area}}}

// loneCBC is a CBC whose MME is played by hand. It hears the CBC's requests
// only where a test reads them.
type loneCBC struct {
	*cbc.CBC
	tb      testing.TB
	network *topology.Network
	mme     *nt.End
}

func startLoneCBC(tb testing.TB, enbs int) loneCBC {
	network, err := Shape{ENBs: enbs, CellsPerENB: 1, AreaSide: 10}.Network()
	nt.Must(tb, err)
	core, err := cbc.New(cbc.Config{Topology: network, Store: nt.Store(tb), Log: nt.Quiet})
	nt.Must(tb, err)
	ours, theirs := nt.Pipe(0)
	nt.Go(tb, core.Run)
	nt.Go(tb, func(ctx context.Context) { core.ServeMME(ctx, theirs) })
	return loneCBC{core, tb, network, ours}
}

func (c loneCBC) create(request cbc.Request) string {
	id, err := c.Create(request)
	nt.Must(c.tb, err)
	return id
}

// report fails eNBs at random places, and calls after for each.
func (c loneCBC) report(count int, after func(reported int)) {
	for i, index := range rand.New(rand.NewPCG(1, 0)).Perm(len(c.network.ENBs()))[:count] {
		enb := c.network.ENBs()[index]
		pdu, err := sbcap.Encode(&sbcap.PWSFailureIndication{ENB: enb, Cells: c.network.CellsOfENB(enb)})
		nt.Must(c.tb, err)
		nt.Must(c.tb, c.mme.Send(pdu))
		after(i + 1)
	}
}

func (c loneCBC) plan(id string) cbc.Plan {
	plan, err := c.Plan(id, 0)
	nt.Must(c.tb, err)
	return plan
}

func TestABurstOfReportsCausesFewReplansAndDelaysNoWarning(t *testing.T) {
	const enbs, perMillisecond = 32_000, 20 // the burst lasts 1.45 s
	synctest.Test(t, func(t *testing.T) {
		c := startLoneCBC(t, enbs)
		var id string
		c.report(nationalDead, func(reported int) {
			if reported%perMillisecond == 0 {
				time.Sleep(time.Millisecond)
			}
			if reported != 1000 {
				return
			}
			posted := time.Now()
			id = c.create(everywhere)
			pdu, err := c.mme.Receive()
			nt.Must(t, err)
			first, err := sbcap.Decode(pdu)
			nt.Must(t, err)
			nt.Equal(t, "the first message", first.(*sbcap.WriteReplaceWarningRequest).MessageID, pws.Tsunami.MessageID())
			nt.Equal(t, "its wait, and its plan", []any{time.Since(posted), c.plan(id).Revision}, []any{time.Duration(0), 1})
		})
		time.Sleep(time.Second)
		plan := c.plan(id)
		nt.Equal(t, "cells left to send", len(plan.Distribution), enbs-nationalDead)
		nt.Equal(t, "replans", plan.Revision-1, 3)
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
			for range b.N {
				c := startLoneCBC(b, enbs)
				began := time.Now()
				id := c.create(everywhere)
				_, err := c.mme.Receive()
				nt.Must(b, err)
				toFirstSend += time.Since(began)

				began = time.Now()
				c.report(dead, func(int) {})
				for len(c.plan(id).Distribution) > enbs-dead {
					time.Sleep(quickPoll)
				}
				toLastPlan += time.Since(began)
				replans += c.plan(id).Revision - 1
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(toFirstSend.Seconds()*1000/float64(b.N), "ms-to-first-send")
			b.ReportMetric(toLastPlan.Seconds()*1000/float64(b.N), "ms-to-last-plan")
			b.ReportMetric(float64(replans)/float64(b.N), "replans")
		})
	}
}

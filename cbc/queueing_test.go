package cbc

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

func TestNoCellIsLateWhileTheMMEWorksThroughOtherMessages(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		sent := mme.accept()
		for range 500 {
			mme.Say(&sbcap.WriteReplaceWarningIndication{MessageID: 0xa0ff, Scheduled: &pws.AreaReport{Cells: []pws.CellReport{{Cell: nt.Cells(20)[0]}}}})
			time.Sleep(10 * time.Millisecond)
		}
		r.expect(id, Active, counts{CellAccepted: 15})
		mme.indicate(sent, 0)
		time.Sleep(3*time.Second + replanned)
		r.expect(id, Active, counts{CellBroadcasting: 14, CellFailed: 1})
	})
}

func TestAnAwaitedStatusOfManyCellsHasOnlyTheirCounts(t *testing.T) {
	csv := "mcc,mnc,enb,cell,tac,lat,lon,area\n"
	for id := range MaxAwaitedCells + 1 {
		csv += fmt.Sprintf("001,01,%d,1,1,35,%f,%d\n", id, 130+float64(id)/100, id/MaxAwaitedCells)
	}
	c, err := New(Config{Topology: nt.Network(t, csv), Store: nt.Store(t), Log: nt.Quiet})
	nt.Must(t, err)
	over, cancel := context.WithCancel(t.Context())
	cancel()
	awaited := func(areas ...string) []int {
		id, err := c.Create(Request{Type: pws.Tsunami, Target: topology.Target{Areas: areas}})
		nt.Must(t, err)
		status, _, err := c.Await(over, id)
		nt.Must(t, err)
		full, err := c.Warning(id)
		nt.Must(t, err)
		return []int{len(status.Cells), status.Counts[CellPending], len(full.Cells)}
	}
	nt.Equal(t, "at the limit", awaited("0"), []int{1000, 1000, 1000})
	nt.Equal(t, "beyond it", awaited("0", "1"), []int{0, 1001, 1001})
}

// The MME here reads one message at a time, and has thousands waiting for it.
func TestANewWarningIsTheNextThingSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		csv := "mcc,mnc,enb,cell,tac,lat,lon,area\n"
		for id := range 600 {
			csv += fmt.Sprintf("001,01,%d,1,%d,35,%f,%d\n", id, id/50, 130+float64(id)/200, min(id, 1))
		}
		c, err := New(Config{Topology: nt.Network(t, csv), Store: nt.Store(t), Log: nt.Quiet})
		nt.Must(t, err)
		ours, theirs := nt.Pipe(0)
		nt.Go(t, c.Run)
		nt.Go(t, func(ctx context.Context) { c.ServeMME(ctx, theirs) })
		mme := &fakeMME{nt.SBcPeer(t, ours), c.Topology()}
		for id := uint32(3); id < 600; id += 3 {
			mme.Say(&sbcap.PWSFailureIndication{ENB: nt.ENB(id), Cells: nt.Cells(id)})
		}
		time.Sleep(replanned)
		next := func() pws.MessageID {
			synctest.Wait()
			pdu, err := ours.Receive()
			nt.Must(t, err)
			message, err := sbcap.Decode(pdu)
			nt.Must(t, err)
			if write, ok := message.(*sbcap.WriteReplaceWarningRequest); ok {
				return write.MessageID
			}
			return 0
		}
		_, err = c.Create(Request{Type: pws.Tsunami, Target: topology.Target{Areas: []string{"1"}}})
		nt.Must(t, err)
		for next().IsETWS() { // until its companions have begun
		}
		synctest.Wait()
		_, err = c.Create(Request{Type: pws.Earthquake, Target: topology.Target{Areas: []string{"0"}}})
		nt.Must(t, err)
		next() // it was being written
		nt.Equal(t, "the next", next(), pws.Earthquake.MessageID())
	})
}

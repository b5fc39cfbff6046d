package cbc

import (
	"errors"
	"testing"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
	"etwsd/topology"
)

func TestACellThatLeavesIsChasedUntilItConfirms(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(Request{Type: pws.Tsunami, Strategy: areaplanner.Flood, Target: topology.Target{Areas: []string{scenario.Hokuto}, Cells: hokutoCells[1:]}})
		serial := mme.confirm().writes[0].Serial
		_, err := r.Apply(Change{Lift: map[string][]string{id: {scenario.Hokuto}}})
		nt.Must(r.t, err)
		stop := []sbcap.Message{&sbcap.StopWarningRequest{MessageID: 4353, Serial: serial, TAIs: []pws.TAI{nt.TAI(2)}, Area: pws.Area{Cells: nt.Cells(0)}, SendIndication: true}}
		nt.Equal(r.t, "at once", mme.accept().all, stop)
		r.expect(id, Active, counts{CellBroadcasting: 14})

		mme.restore(0)
		nt.Equal(r.t, "when its eNB returns", mme.accept().all, stop)
		time.Sleep(10 * time.Second)
		nt.Equal(r.t, "with the retries", mme.confirm().all, stop)
		time.Sleep(time.Minute)
		mme.Expect()
	})
}

func TestAChangeIsAllOrNothing(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm()
		entries := func([]string) ([]store.Entry, error) {
			return []store.Entry{{Key: "kept", Expires: time.Now().Add(time.Hour)}, {Key: ""}}, nil // bbolt refuses the second
		}
		if _, err := r.Apply(Change{Create: []Request{hokuto}, Kill: []string{id}, Entries: entries}); err == nil {
			r.t.Fatal("the change was stored")
		}
		mme.Expect()
		r = r.restarted()
		_, entryErr := r.config.Store.Entry("kept", time.Now())
		nt.Equal(r.t, "old live, new live, entry absent", []bool{r.Live(id), r.Live("2"), errors.Is(entryErr, store.ErrNotFound)}, []bool{true, false, true})
	})
}

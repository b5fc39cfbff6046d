package faultlist_test

import (
	"testing"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
)

func TestSinceLastsWhileTheReasonChanges(t *testing.T) {
	start := time.Date(2011, 3, 11, 5, 46, 0, 0, time.UTC)
	list := faultlist.New(nil)
	nt.Equal(t, "a new fault is news", list.Set(nt.ENB(3), nt.Cells(3), faultlist.NoConfirm, start), true)
	nt.Equal(t, "the same again is news", list.Set(nt.ENB(3), nt.Cells(3, 3), faultlist.NoConfirm, start.Add(time.Second)), false)
	nt.Equal(t, "a new reason is news", list.Set(nt.ENB(3), nt.Cells(3), faultlist.LinkLost, start.Add(time.Minute)), true)
	lost := faultlist.Fault{ENB: nt.ENB(3), Cells: nt.Cells(3), Reason: faultlist.LinkLost, Since: start}
	nt.Equal(t, "the list", list.All(), []faultlist.Fault{lost})

	nt.Equal(t, "it was listed", list.Clear(nt.ENB(3), start.Add(time.Hour)), true)
	nt.Equal(t, "it was still listed", list.Clear(nt.ENB(3), start.Add(time.Hour)), false)
	events := list.TakeEvents()
	nt.Equal(t, "events", len(events), 3)
	nt.Equal(t, "the last event", events[2], faultlist.Event{Fault: lost, At: start.Add(time.Hour), Cleared: true})
	nt.Equal(t, "events taken twice", len(list.TakeEvents()), 0)
}

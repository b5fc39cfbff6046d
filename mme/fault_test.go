package mme_test

import (
	"testing"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

var cellsOf3 = []pws.CellID{nt.ENB(3).Cell(1), nt.ENB(3).Cell(2)}

func TestSilenceIsListedAndALateConfirmClearsIt(t *testing.T) {
	withMME(t, town, func(r *rig) {
		r.setUp(1, 1) // as silent, but never asked
		late := r.setUp(3, 2)
		r.write(write(1, 2))
		asked := time.Now()
		time.Sleep(timeout - moment)
		r.expectFaults(listed{})
		time.Sleep(2 * moment)
		nt.Equal(r.t, "faults", r.Faults(), []faultlist.Fault{{ENB: nt.ENB(3), Cells: cellsOf3, Reason: faultlist.NoConfirm, Since: asked.Add(timeout).UTC()}})
		r.cbc.Expect(indication(nil), failure(3, cellsOf3))

		late.Say(confirm(1, cellsOf3))
		r.expectFaults(listed{})
		r.cbc.Expect(indication(cellsOf3), restart(3, 2, cellsOf3))
	})
}

func TestAnENBThatIsAlwaysLateReturnsOnce(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		answerAfter := func(delay time.Duration) (restarts int) {
			r.write(write(1, 2))
			time.Sleep(delay)
			enb.Say(confirm(1, cellsOf3))
			time.Sleep(moment)
			return len(nt.Only[*sbcap.PWSRestartIndication](r.cbc.Heard()))
		}
		const late = 3 * time.Second
		nt.Equal(r.t, "restarts", []int{answerAfter(late), answerAfter(late), answerAfter(late)}, []int{1, 0, 0})
		nt.Equal(r.t, "restarts once it was prompt again", []int{answerAfter(0), answerAfter(late)}, []int{0, 1})
	})
}

func TestARequestThatWasLostDoesNotSpoilTheNext(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		time.Sleep(10 * time.Second)
		r.cbc.Say(write(1, 2))
		enb.Say(confirm(1, cellsOf3))
		time.Sleep(time.Minute)
		r.expectFaults(listed{})
	})
}

func TestAnENBWithNoLinkIsListedOnlyIfWanted(t *testing.T) {
	for name, area := range map[string]pws.Area{"cells": {Cells: nt.Cells(2)}, "emergency areas": {EAIs: []pws.EAI{20}}} {
		t.Run(name, func(t *testing.T) {
			withMME(t, town, func(r *rig) {
				request := write(1, 1)
				request.Area = area
				r.cbc.Say(request)
				time.Sleep(moment)
				r.cbc.Expect(accepted(request), failure(2, nt.Cells(2)), indication(nil))
				r.expectFaults(listed{2: faultlist.NoLink})

				r.setUp(2, 1)
				r.expectFaults(listed{})
				time.Sleep(hold)
				r.cbc.Expect(restart(2, 1, nt.Cells(2)))
			})
		})
	}
}

func TestADroppedLinkNamesTheCellsOfEarlierConfirms(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1))
		enb.Say(confirm(1, cellsOf3))
		nt.Must(r.t, enb.Close())
		r.expectFaults(listed{3: faultlist.LinkLost})
		r.cbc.Expect(indication(cellsOf3), failure(3, cellsOf3))
		r.connectCBC().Expect(failure(3, cellsOf3))
	})
}

func TestAnENBWithUnknownCells(t *testing.T) {
	withMME(t, "", func(r *rig) {
		r.setUp(1, 1)
		r.cbc.Expect() // nothing was sent that it could have missed
		r.write(write(1, 1))
		time.Sleep(timeout + moment)
		r.expectFaults(listed{1: faultlist.NoConfirm})
		r.cbc.Expect(indication(nil))
		r.setUp(1, 1)
		time.Sleep(hold)
		r.cbc.Expect(restart(1, 1, []pws.CellID{nt.ENB(1).Cell(255)}))
	})
}

func TestConfirmingWithoutBroadcasting(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		enb.Say(confirm(1, cellsOf3[:1]))
		r.expectFaults(listed{3: faultlist.NotBroadcasting})
		r.cbc.Expect(indication(cellsOf3[:1]), failure(3, cellsOf3[1:]))

		other := write(2, 2)
		other.MessageID = operator
		r.write(other)
		enb.Say(&s1ap.WriteReplaceWarningResponse{MessageID: operator, Serial: 2, Completed: report(cellsOf3)})
		r.expectFaults(listed{3: faultlist.NotBroadcasting})

		r.cbc.Say(write(3, 2))
		enb.Say(confirm(3, cellsOf3))
		r.expectFaults(listed{})
		nt.Equal(r.t, "restarts", nt.Only[*sbcap.PWSRestartIndication](r.cbc.Heard())[0].Cells, cellsOf3[1:])
	})
}

func TestAnAnswerWithNoAreaList(t *testing.T) {
	elsewhere, unplayable := write(1, 1), write(1, 1)
	elsewhere.Area.Cells = nt.Cells(2)
	unplayable.WarningType, unplayable.Broadcasts, unplayable.DataCodingScheme, unplayable.Content = nil, 0, new(uint8(15)), []byte{1}
	for _, test := range []struct {
		name    string
		request *sbcap.WriteReplaceWarningRequest
		want    listed
	}{
		{"is a fault where it was asked", write(1, 1), listed{1: faultlist.NotBroadcasting}},
		{"is none where it has no cell in the list", elsewhere, listed{}},
		{"is none where the request airs nothing", unplayable, listed{}},
	} {
		t.Run(test.name, func(t *testing.T) {
			withMME(t, "", func(r *rig) {
				enb := r.setUp(1, 1)
				r.write(test.request)
				enb.Say(confirm(1, nil))
				time.Sleep(2 * timeout)
				r.expectFaults(test.want)
			})
		})
	}
}

func TestAnUnansweredKill(t *testing.T) {
	withMME(t, town, func(r *rig) {
		given, named := r.setUp(1, 1), write(1, 1)
		r.setUp(2, 1)
		named.ENB = new(nt.ENB(1))
		r.write(named)
		given.Say(confirm(1, nt.Cells(1)))
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: tsunami, Serial: 1})
		time.Sleep(timeout + moment)
		r.expectFaults(listed{1: faultlist.NoConfirm})
		given.Say(&s1ap.KillResponse{MessageID: tsunami, Serial: 1})
		r.expectFaults(listed{})
	})
}

func TestAnsweringAKillDoesNotMakeUpForAWarning(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		time.Sleep(timeout + moment)
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: tsunami, Serial: 1})
		enb.Say(&s1ap.KillResponse{MessageID: tsunami, Serial: 1})
		r.expectFaults(listed{3: faultlist.NoConfirm})
	})
}

func TestAnENBsOwnIndicationsPassThrough(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		enb.Say(&s1ap.PWSFailureIndication{ENB: nt.ENB(3), Cells: cellsOf3[1:]})
		r.expectFaults(listed{3: faultlist.ReportedByENB})
		enb.Say(&s1ap.PWSRestartIndication{ENB: nt.ENB(3), Cells: cellsOf3[1:], TAIs: []pws.TAI{nt.TAI(2)}})
		r.expectFaults(listed{})
		r.cbc.Expect(failure(3, cellsOf3[1:]), restart(3, 2, cellsOf3[1:]))
	})
}

func TestTheListSurvivesARestart(t *testing.T) {
	withMME(t, town, func(r *rig) {
		r.cbc.Say(write(1, 2))
		r.expectFaults(listed{3: faultlist.NoLink})
		again := start(r.t, town, r.store)
		nt.Equal(r.t, "faults", again.Faults(), r.Faults())
		again.setUp(3, 2)
		time.Sleep(hold)
		again.cbc.Expect(failure(3, cellsOf3), restart(3, 2, cellsOf3))
	})
}

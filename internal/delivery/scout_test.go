package delivery

import (
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
)

// scoutRig is one tracking area of four eNBs, and a warning that has gone to three MMEs.
type scoutRig struct {
	*Core
	t       *testing.T
	began   time.Time
	cells   []pws.CellID
	warning *Message
}

func newScoutRig(t *testing.T) *scoutRig {
	r := &scoutRig{t: t, began: time.Now()}
	r.Core, r.cells = rowOfENBs(t, 4, 4, r.began)
	for range 3 {
		r.LinkUp(r.AddLink(), r.began)
	}
	r.warn(0)
	nt.Equal(t, "requests on each link", r.drain(r.began), []int{1, 1, 1})
	return r
}

func (r *scoutRig) warn(serial pws.Serial) {
	r.warning = r.atlas.NewMessage(Spec{Key: Key{Serial: serial}, Type: new(pws.WarningType), Claim: Claim{Order: uint64(serial)}, Until: r.began.Add(time.Hour)}, r.cells)
	r.Start(r.warning, r.began)
}

func (r *scoutRig) drain(now time.Time) []int {
	sent := make([]int, len(r.links))
	for i, l := range r.links {
		for request, more := r.Next(l, now); more; request, more = r.Next(l, now) {
			if request.PDU != nil {
				sent[i]++
			}
		}
	}
	return sent
}

func (r *scoutRig) answer(causes ...sbcap.Cause) {
	for i, cause := range causes {
		r.Receive(r.links[i], &sbcap.WriteReplaceWarningResponse{Serial: r.warning.Serial, Cause: cause}, 1, r.began)
	}
}

func (r *scoutRig) expectAll(want State) {
	r.t.Helper()
	var snapshot Snapshot
	r.Read(r.warning, &snapshot, len(r.cells), r.began)
	for _, reading := range snapshot.Cells {
		nt.Equal(r.t, "the state of "+reading.Cell.String(), reading.State, want)
	}
}

func (r *scoutRig) legs() (legs []int) {
	for _, s := range r.warning.slots {
		legs = append(legs, len(s.legs))
	}
	return legs
}

const notValid = sbcap.CauseTrackingAreaNotValid

func TestAnMMEThatRefusesAnAreaCostsOneLeg(t *testing.T) {
	r := newScoutRig(t)
	r.answer(notValid, sbcap.CauseAccepted, notValid)
	r.expectAll(Accepted)
	nt.Equal(t, "legs", r.legs(), []int{3, 1, 1, 1})
	r.Tick(r.began.Add(hedgeAfter))
	nt.Equal(t, "requests for the late cells", r.drain(r.began.Add(hedgeAfter)), []int{0, 0, 0})
}

func TestEveryCellFailsWhenAllMMEsRefuseTheScout(t *testing.T) {
	r := newScoutRig(t)
	r.answer(notValid, notValid)
	r.expectAll(Pending)
	r.Receive(r.links[2], &sbcap.WriteReplaceWarningResponse{Cause: notValid}, 1, r.began)
	r.expectAll(Failed)
}

func TestEveryCellIsChasedWhileAScoutIsUnanswered(t *testing.T) {
	r := newScoutRig(t)
	r.answer(sbcap.CauseAccepted)
	r.Retire(r.warning, r.began)
	nt.Equal(t, "Stops on each link", r.drain(r.began), []int{1, 1, 1})
	r.Receive(r.links[0], &sbcap.StopWarningIndication{EmptyENBs: []pws.ENBID{nt.ENB(0), nt.ENB(1), nt.ENB(2), nt.ENB(3)}}, 1, r.began)
	r.expectAll(Stopping) // the write through another MME may yet land
}

func TestDeadAndLateCellsAreSoughtByTheirAreasName(t *testing.T) {
	for name, dead := range map[string]bool{"dead": true, "late": false} {
		t.Run(name, func(t *testing.T) {
			r := newScoutRig(t)
			r.answer(sbcap.CauseAccepted, notValid, notValid)
			want, then := []int{1, 0, 0}, []int{0, 1, 1}
			if dead {
				r.fail(r.known(r.cells[1]), reportedByMME)
				r.fail(r.known(r.cells[2]), reportedByMME)
				want, then = []int{1, 1, 1}, []int{0, 0, 0}
			}
			r.warn(1)
			nt.Equal(t, "requests at once", r.drain(r.began), want)
			r.answer(sbcap.CauseAccepted)
			r.Tick(r.began.Add(hedgeAfter))
			nt.Equal(t, "requests after half a second", r.drain(r.began.Add(hedgeAfter)), then)
			nt.Equal(t, "legs", r.legs(), []int{3, 1, 1, 1})
		})
	}
}

func TestARefusedScoutGoesAgainUnlessTheMMETakesTwins(t *testing.T) {
	for accepted, again := range map[int]int{1: 2, 2: 0} {
		r := &scoutRig{t: t, began: time.Now()}
		r.Core, r.cells = rowOfENBs(t, 3*2*maxAreasPerRequest, 2, r.began)
		r.LinkUp(r.AddLink(), r.began)
		r.LinkUp(r.AddLink(), r.began)
		r.warn(0)
		nt.Equal(t, "requests", r.drain(r.began), []int{3, 3})
		for i := range 3 {
			if i < accepted {
				r.answer(sbcap.CauseAccepted)
			} else {
				r.answer(notValid)
			}
		}
		nt.Equal(t, "requests made again", r.drain(r.began), []int{again, 0})
	}
}

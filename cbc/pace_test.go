package cbc

import (
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
)

// roundsAtOnce answers all that comes while the clock stands still, up to a limit.
func (m *fakeMME) roundsAtOnce(play func(batch)) (rounds int) {
	for ; rounds < 1000; rounds++ {
		b := m.hear()
		if len(b.all) == 0 {
			break
		}
		play(b)
	}
	return rounds
}

func TestAnMMEThatAlwaysCallsForAnotherRequestIsPaced(t *testing.T) {
	const accepted = sbcap.CauseAccepted
	cells := nt.Cells(3)
	report := &pws.AreaReport{Cells: []pws.CellReport{{Cell: cells[0]}}}
	restart := &sbcap.PWSRestartIndication{ENB: nt.ENB(3), Cells: cells, TAIs: []pws.TAI{nt.TAI(1)}}
	confirming := func(m *fakeMME, serial pws.Serial) func(batch) {
		return func(b batch) {
			for _, write := range m.answer(b, accepted).writes {
				if write.MessageID.IsETWS() {
					write.Serial = serial
				}
			}
			m.indicate(b)
		}
	}
	for name, begin := range map[string]func(*rig, *fakeMME) func(batch){
		"it confirms a stopped serial": func(r *rig, m *fakeMME) func(batch) {
			id := r.create(hokuto)
			old := m.confirm().writes[0].Serial
			nt.Must(r.t, r.Kill(id))
			m.confirm()
			r.create(hokuto)
			return confirming(m, old)
		},
		"it confirms an unknown serial": func(r *rig, m *fakeMME) func(batch) {
			return confirming(m, r.get(r.create(hokuto)).Serial^0x100)
		},
		"it reports a write as stopped": func(r *rig, m *fakeMME) func(batch) {
			r.create(hokuto)
			return func(b batch) {
				for _, write := range m.answer(b, accepted).writes {
					m.Say(&sbcap.StopWarningIndication{MessageID: write.MessageID, Serial: write.Serial, Cancelled: report})
				}
			}
		},
		"it reports a Stop as written": func(r *rig, m *fakeMME) func(batch) {
			id := r.create(hokuto)
			m.confirm()
			nt.Must(r.t, r.Kill(id))
			return func(b batch) {
				for _, stop := range m.indicate(m.answer(b, accepted)).stops {
					m.Say(&sbcap.WriteReplaceWarningIndication{MessageID: stop.MessageID, Serial: stop.Serial, Scheduled: report})
				}
			}
		},
		"a cell restarts at each write": func(r *rig, m *fakeMME) func(batch) {
			r.create(hokuto)
			return func(b batch) { m.answer(b, accepted); m.Say(restart) }
		},
		"a cell confirms and fails": func(r *rig, m *fakeMME) func(batch) {
			for _, class := range []pws.Hazard{pws.Amber, pws.Extreme} {
				r.create(Request{Type: class, Text: "go", Target: hokuto.Target})
			}
			return func(b batch) {
				for _, write := range m.answer(b, accepted).writes {
					m.indicate(batch{writes: []*sbcap.WriteReplaceWarningRequest{write}})
					m.Say(&sbcap.PWSFailureIndication{ENB: nt.ENB(3), Cells: cells})
				}
			}
		},
		"it reports and then refuses": func(r *rig, m *fakeMME) func(batch) {
			r.create(hokuto)
			m.confirm()
			m.Say(restart)
			return func(b batch) {
				for _, write := range b.writes {
					m.Say(&sbcap.WriteReplaceWarningIndication{MessageID: write.MessageID, Serial: write.Serial})
				}
				m.answer(b, sbcap.CauseTrackingAreaNotValid)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			withCBC(t, func(r *rig, m *fakeMME) {
				play := begin(r, m)
				first := m.roundsAtOnce(play)
				time.Sleep(700 * time.Millisecond)
				if later := m.roundsAtOnce(play); first > 20 || later < 1 || later > 10 {
					r.t.Errorf("%d rounds of requests came at once, and %d after a pause", first, later)
				}
			})
		})
	}
}

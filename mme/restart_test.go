package mme_test

import (
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// bounce has an eNB set up, lose its link and set up again.
func (r *rig) bounce(id uint32, tac uint16) *enbPeer {
	nt.Must(r.t, r.setUp(id, tac).Close())
	r.cbc.Heard()
	return r.setUp(id, tac)
}

func TestOneRestartIndicationForOneRestart(t *testing.T) {
	for name, afterSetup := range map[string]func(*enbPeer){
		"a link that merely returns":  func(*enbPeer) {},
		"the eNB's own comes at once": func(enb *enbPeer) { enb.Say(ownRestart(cellsOf3)) },
		"it names only some cells":    func(enb *enbPeer) { enb.Say(ownRestart(cellsOf3[:1])) },
		"it comes late": func(enb *enbPeer) {
			time.Sleep(time.Second)
			enb.Say(ownRestart(cellsOf3))
		},
	} {
		t.Run(name, func(t *testing.T) {
			withMME(t, town, func(r *rig) {
				afterSetup(r.bounce(3, 2))
				time.Sleep(hold)
				r.cbc.Expect(restart(3, 2, cellsOf3))
				time.Sleep(time.Minute)
				r.cbc.Expect()
			})
		})
	}
}

func TestAFurtherRestartIsNeverSwallowed(t *testing.T) {
	for name, between := range map[string]func(*rig, *enbPeer){
		"after a reload":        func(r *rig, _ *enbPeer) { r.write(write(1, 2)) },
		"after its own":         func(_ *rig, enb *enbPeer) { enb.Say(ownRestart(cellsOf3)) },
		"after a CBC connected": func(r *rig, _ *enbPeer) { r.connectCBC() },
		"long after the setup":  func(*rig, *enbPeer) { time.Sleep(2 * time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			withMME(t, town, func(r *rig) {
				enb := r.bounce(3, 2)
				time.Sleep(hold)
				r.cbc.Expect(restart(3, 2, cellsOf3))
				between(r, enb)
				enb.Say(ownRestart(cellsOf3))
				r.cbc.Expect(restart(3, 2, cellsOf3))
			})
		})
	}
}

func TestAHeldRestartStaysAheadOfLaterNews(t *testing.T) {
	withMME(t, town, func(r *rig) {
		r.bounce(3, 2).Say(&s1ap.PWSFailureIndication{ENB: nt.ENB(3), Cells: cellsOf3[1:]})
		time.Sleep(hold)
		r.cbc.Expect(restart(3, 2, cellsOf3), failure(3, cellsOf3[1:]))
	})
	withMME(t, town, func(r *rig) {
		enb := r.bounce(3, 2)
		r.write(write(1, 2))
		enb.Say(confirm(1, cellsOf3))
		time.Sleep(hold)
		r.cbc.Expect(restart(3, 2, cellsOf3), indication(cellsOf3))
	})
}

func TestACBCThatConnectsHearsOfReturnsItMayHaveMissed(t *testing.T) {
	withMME(t, town, func(r *rig) {
		r.bounce(1, 1)
		time.Sleep(2 * time.Second)
		r.bounce(2, 1)
		time.Sleep(14 * time.Second)
		r.connectCBC().Expect(restart(1, 1, nt.Cells(1)), restart(2, 1, nt.Cells(2))) // it has heard nothing

		nt.Must(r.t, r.cbc.Close())
		time.Sleep(time.Hour)
		nt.Must(r.t, r.setUp(3, 2).Close())
		synctest.Wait()
		r.setUp(3, 2).Say(&s1ap.PWSFailureIndication{ENB: nt.ENB(3), Cells: cellsOf3[1:]})
		time.Sleep(time.Hour)
		r.connectCBC().Expect(restart(2, 1, nt.Cells(2)), restart(3, 2, cellsOf3[:1]), failure(3, cellsOf3[1:]))
	})
	withMME(t, "", func(r *rig) {
		r.bounce(1, 1)
		time.Sleep(hold)
		r.connectCBC().Expect(restart(1, 1, []pws.CellID{nt.ENB(1).Cell(255)}))
	})
}

func TestEachCellsConfirmsKeepTheirOrder(t *testing.T) {
	withMME(t, town, func(r *rig) {
		one, two := r.setUp(1, 1), r.setUp(2, 1)
		to := func(id uint32, serial pws.Serial) {
			request := write(serial, 1)
			request.ENB = new(nt.ENB(id))
			r.write(request)
		}
		to(1, 2)
		to(2, 1)
		to(2, 2)
		one.Say(confirm(2, nt.Cells(1)))
		two.Say(confirm(1, nt.Cells(2)))
		two.Say(confirm(2, nt.Cells(2)))
		time.Sleep(moment)
		later := func(id uint32) sbcap.Message {
			return &sbcap.WriteReplaceWarningIndication{MessageID: tsunami, Serial: 2, Scheduled: report(nt.Cells(id))}
		}
		r.cbc.Expect(later(1), indication(nt.Cells(2)), later(2))
	})
}

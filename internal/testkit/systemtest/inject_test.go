package systemtest

import (
	"testing"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

const twoSites = `mcc,mnc,enb,cell,tac,lat,lon,area
001,01,1,1,1,41.800,140.7,a
001,01,1,2,1,41.801,140.7,a
001,01,2,1,1,41.802,140.7,a
`

var (
	wholeTown = cbc.Request{Type: pws.Tsunami, Target: topology.Target{Areas: []string{"a"}}}
	bothCells = []pws.CellID{nt.ENB(1).Cell(1), nt.ENB(1).Cell(2)}
)

func TestEachInjectedFaultIsListedAndMended(t *testing.T) {
	for _, test := range []struct {
		name   string
		faults enb.Faults
		reason faultlist.Reason
		cells  []pws.CellID
	}{
		{"silent", enb.Faults{Silent: true}, faultlist.NoConfirm, bothCells},
		{"slow", enb.Faults{Delay: 4 * time.Second}, faultlist.NoConfirm, bothCells},
		{"link down", enb.Faults{LinkDown: true}, faultlist.LinkLost, bothCells},
		{"a failed cell", enb.Faults{FailedCells: bothCells[1:]}, faultlist.ReportedByENB, bothCells[1:]},
		{"no area list", enb.Faults{NoAreaList: true}, faultlist.NotBroadcasting, bothCells},
		{"garbage", enb.Faults{Garbage: true}, faultlist.NoConfirm, bothCells},
	} {
		t.Run(test.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, setup{network: nt.Network(t, twoSites)})
				inject := func(faults enb.Faults) {
					w.inject(nt.ENB(1), faults)
					time.Sleep(time.Second)
				}
				inject(test.faults)
				id, err := w.cbc.Create(wholeTown)
				nt.Must(t, err)
				time.Sleep(2500 * time.Millisecond)
				atMME, atCBC := w.mmes[0].Faults(), w.cbc.Faults()
				nt.Equal(t, "faults", []int{len(atMME), len(atCBC)}, []int{1, 1})
				nt.Equal(t, "the fault", []any{atMME[0].Reason, atMME[0].Cells, atCBC[0].Cells}, []any{test.reason, test.cells, test.cells})

				inject(enb.Faults{})
				time.Sleep(3 * time.Second)
				nt.Equal(t, "faults once mended", len(w.mmes[0].Faults())+len(w.cbc.Faults()), 0)
				nt.Equal(t, "cells warned", w.checkAir(id), 3)
			})
		})
	}
}

func TestARestartReloadsJustThatENB(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, setup{network: nt.Network(t, twoSites), mmes: []mmeSetup{{}}})
		id, err := w.cbc.Create(wholeTown)
		nt.Must(t, err)
		time.Sleep(5 * time.Second)
		serial := w.get(id).Serial
		_, before := w.history()

		state, err := w.sites[nt.ENB(1)].emulator.Restart(nt.ENB(1))
		nt.Must(t, err)
		nt.Equal(t, "on the air just after", state.OnAir, nil)
		time.Sleep(30 * time.Second)
		_, after := w.history()
		var reloaded []pws.CellID
		for _, next := range after[len(before):] {
			if write, ok := next.message.(*sbcap.WriteReplaceWarningRequest); ok && write.MessageID.IsETWS() {
				reloaded = append(reloaded, write.Area.Cells...)
			}
		}
		nt.Equal(t, "reloaded", reloaded, bothCells)
		nt.Equal(t, "the serial", w.get(id).Serial, serial)
		nt.Equal(t, "cells warned", w.checkAir(id), 3)
	})
}

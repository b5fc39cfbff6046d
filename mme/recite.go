package mme

import (
	"time"

	"etwsd/sbcap"
)

// unnoticedLoss is how long a link may have been dead before the transport says
// so. What was sent on it in that time may not have arrived.
const unnoticedLoss = 15 * time.Second

// recite tells a CBC that has just connected which cells are on the fault list,
// and which have left it while the CBC may not have heard. Each eNB is told as it
// is at that moment, so live Indications may come in between.
func (m *MME) recite(cbc *cbcLink, unheardSince time.Time) {
	if m.standardOnly {
		return
	}
	m.inBatches(m.sortedENBs(), func(e *enb) {
		fault, listed := m.faults.Get(e.id)
		_, held := m.held[e]
		if !e.returnedAt.IsZero() && !e.returnedAt.Before(unheardSince) && !held {
			if back := without(e.returnedCells, fault.Cells); len(back) > 0 || !listed {
				cbc.sendRestart(sbcap.PWSRestartIndication{ENB: e.id, Cells: back, TAIs: e.tais})
			}
		}
		cbc.sendFailure(e.id, fault.Cells)
	})
}

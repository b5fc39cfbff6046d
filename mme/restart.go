package mme

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// An eNB that sets up may have missed a request, so the MME makes a Restart
// Indication for it. One that has restarted also sends its own, a round trip after
// S1 Setup. The CBC is to hear of that restart once.
const (
	// restartHold is how long ours waits to be merged with the eNB's own.
	restartHold = 100 * time.Millisecond
	// restartEcho is how long after S1 Setup the eNB's own may be about the restart
	// that ours has announced.
	restartEcho = 2 * time.Second
)

// heldRestart is a Restart Indication that waits for the eNB's own.
type heldRestart struct {
	cells []pws.CellID
	due   time.Time
}

// holdRestart starts the wait, for an eNB that has just set up.
func (m *MME) holdRestart(e *enb, returned []pws.CellID, now time.Time) {
	if m.standardOnly {
		return
	}
	held, waiting := m.held[e]
	if !waiting {
		held.due = now.Add(restartHold)
	}
	held.cells = union(held.cells, append(without(returned, e.cells), e.cells...))
	m.held[e], e.untouchedSince = held, now
	m.needTicks()
}

// releaseRestart ends an eNB's wait, if it has one. Any later news of the eNB
// does so, in order to stay behind it.
func (m *MME) releaseRestart(e *enb) {
	if held, waiting := m.held[e]; waiting {
		delete(m.held, e)
		m.announceRestart(sbcap.PWSRestartIndication{ENB: e.id, Cells: held.cells, TAIs: e.tais})
	}
}

func (m *MME) releaseRestartIfDue(e *enb, now time.Time) {
	if !now.Before(m.held[e].due) {
		m.releaseRestart(e)
	}
}

// echoesSetup reports whether an eNB's own Restart Indication tells no CBC more
// than ours did. Once the eNB has been sent anything it is news, since the restart
// may have lost that.
func (m *MME) echoesSetup(e *enb, cells []pws.CellID, now time.Time) bool {
	_, held := m.held[e]
	return !held && now.Sub(e.untouchedSince) < restartEcho && !m.cbcConnectedAt.After(e.untouchedSince) && len(without(cells, e.cells)) == 0
}

// cellsRestarted passes an eNB's own Restart Indication on (TS 29.168 4.3.3E).
func (m *MME) cellsRestarted(e *enb, in *s1ap.PWSRestartIndication, now time.Time) error {
	if err := e.checkOwn(in.ENB, in.Cells); err != nil {
		return err
	}
	echo, held := m.echoesSetup(e, in.Cells, now), m.held[e]
	delete(m.held, e)
	e.untouchedSince, e.leftOutWarning = time.Time{}, false
	e.learn(in.Cells)
	e.endOutage()
	for _, cell := range in.Cells {
		delete(e.failedCells, cell)
	}
	others := without(union(held.cells, m.relist(e, now)), in.Cells)
	restart := sbcap.PWSRestartIndication{ENB: e.id, Cells: in.Cells, TAIs: in.TAIs, EAIs: in.EAIs}
	switch {
	case m.standardOnly:
		m.passOn(&restart)
	case len(others) > 0:
		restart.Cells, restart.TAIs = slices.Concat(in.Cells, others), union(in.TAIs, e.tais)
		m.announceRestart(restart)
	case !echo:
		m.announceRestart(restart)
	}
	return nil
}

package enb

import (
	"errors"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/topology"
)

var (
	errLinkDown  = errors.New("its link was taken down")
	errRestarted = errors.New("it was restarted")
)

// Faults is what is wrong with an eNB. The zero value is nothing.
type Faults struct {
	// Silent: it sets up, and then neither broadcasts nor answers.
	Silent bool
	// Delay holds back each answer; the broadcast starts at once.
	Delay time.Duration
	// LinkDown: it has no link, and goes on with what it was broadcasting.
	LinkDown bool
	// FailedCells broadcast nothing, and are reported in a PWS Failure Indication.
	FailedCells []pws.CellID
	// NoAreaList: it broadcasts, but its answers name no cells.
	NoAreaList bool
	// Garbage: it broadcasts, but its answers are cut short.
	Garbage bool
	// RefuseConcurrent: it takes ETWS, and broadcasts no message that has the
	// Concurrent indicator. Such an eNB conforms (TS 23.041 9.1.3.4.2).
	RefuseConcurrent bool
	// RestartEvery, unless 0, restarts it again and again.
	RestartEvery time.Duration
}

// hidden reports whether the MME cannot learn what the eNB broadcasts.
func (f Faults) hidden() bool { return f.Silent || f.NoAreaList || f.Garbage }

func (e *enb) setFaults(faults Faults, now time.Time) {
	before := e.faults
	faults.FailedCells = slices.Compact(slices.SortedFunc(slices.Values(faults.FailedCells), pws.CellID.Compare))
	e.faults, e.nextRestart = faults, now.Add(faults.RestartEvery)
	e.station.setWorking(func(cell pws.CellID) bool { return !faults.Silent && !slices.Contains(faults.FailedCells, cell) }, now)

	// An eNB that is mended says so, or the CBC would go on planning around it.
	returned := slices.DeleteFunc(slices.Clone(e.station.working), func(cell topology.Cell) bool {
		return (!before.hidden() || faults.hidden()) && !slices.Contains(before.FailedCells, cell.ID)
	})
	for s := range e.sessions {
		switch {
		case faults.LinkDown:
			s.outbox.Drop(errLinkDown)
		case s.setUp:
			s.announceRestart(returned)
			if len(returned) > 0 || !slices.Equal(before.FailedCells, faults.FailedCells) {
				s.announceFailure()
			}
		}
	}
}

func (e *enb) restart(now time.Time) {
	e.restarts++
	e.station.setWorking(func(pws.CellID) bool { return false }, now)
	for s := range e.sessions {
		s.outbox.Drop(errRestarted)
		delete(e.sessions, s)
	}
	e.setFaults(e.faults, now)
}

// announceRestart asks for the cells' warnings (TS 36.413 8.12.3).
func (s *session) announceRestart(cells []topology.Cell) {
	indication := &s1ap.PWSRestartIndication{ENB: s.enb.id}
	for _, cell := range cells {
		indication.Cells = append(indication.Cells, cell.ID)
		if !slices.Contains(indication.TAIs, cell.TAI) {
			indication.TAIs = append(indication.TAIs, cell.TAI)
		}
		if cell.EAI != nil && !slices.Contains(indication.EAIs, *cell.EAI) {
			indication.EAIs = append(indication.EAIs, *cell.EAI)
		}
	}
	if len(cells) > 0 {
		s.send(indication)
	}
}

// announceFailure names the failed cells (TS 36.413 8.12.4).
func (s *session) announceFailure() {
	if faults := s.enb.faults; len(faults.FailedCells) > 0 && !faults.Silent {
		s.send(&s1ap.PWSFailureIndication{ENB: s.enb.id, Cells: faults.FailedCells})
	}
}

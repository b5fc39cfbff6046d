package cbc

import (
	"maps"
	"slices"

	"etwsd/areaplanner"
	"etwsd/internal/delivery"
	"etwsd/pws"
)

// sheet merges what a warning's messages say of each cell.
type sheet struct {
	plan areaplanner.Plan
	// rows is the destination and then the forwarding zone.
	rows    []row
	outside map[pws.CellID]*row
	next    int
	// moreAwaited is set while a replaced version's Stop, or a translation, is on its way.
	moreAwaited bool
}

type row struct {
	state, companion    delivery.State
	hasCompanion, older bool
	holder              uint64
}

func newSheet(plan areaplanner.Plan) *sheet {
	return &sheet{plan: plan, rows: make([]row, len(plan.Destination)+len(plan.Forwarding)), outside: make(map[pws.CellID]*row)}
}

// rowOf gives a cell outside the plan a row only while it may have the message.
func (s *sheet) rowOf(reading delivery.Reading) *row {
	at, found := s.next, s.next < len(s.plan.Destination) && s.plan.Destination[s.next] == reading.Cell
	if !found {
		at, found = slices.BinarySearchFunc(s.plan.Destination, reading.Cell, pws.CellID.Compare)
	}
	if found {
		s.next = at + 1
		return &s.rows[at]
	}
	if at, found = slices.BinarySearchFunc(s.plan.Forwarding, reading.Cell, pws.CellID.Compare); found {
		return &s.rows[len(s.plan.Destination)+at]
	}
	if reading.State <= delivery.Stopped {
		return new(row)
	}
	if s.outside[reading.Cell] == nil {
		s.outside[reading.Cell] = new(row)
	}
	return s.outside[reading.Cell]
}

func (s *sheet) plans(cell pws.CellID) bool {
	return contains(s.plan.Destination, cell) || contains(s.plan.Forwarding, cell)
}

func (s *sheet) add(readings []delivery.Reading) {
	for _, reading := range readings {
		r := s.rowOf(reading)
		r.state, r.holder = max(r.state, reading.State), max(r.holder, reading.Holder)
	}
}

// addTranslation counts the cells' states, and shows where it has yet to stop.
func (s *sheet) addTranslation(readings []delivery.Reading) (counts [delivery.StateCount]int) {
	for _, reading := range readings {
		if s.moreAwaited = s.moreAwaited || awaited(reading.State); reading.Inside {
			counts[reading.State]++
		} else if reading.State >= delivery.Stopping {
			s.add([]delivery.Reading{reading})
		}
	}
	return counts
}

func (s *sheet) addCompanion(readings []delivery.Reading) {
	for _, reading := range readings {
		if reading.Inside && s.plans(reading.Cell) {
			r := s.rowOf(reading)
			r.companion, r.hasCompanion = max(r.companion, reading.State), true
		}
	}
}

// completeForwarding gives each forwarding cell its companion's state, unless it
// has the warning itself and must stop.
func (s *sheet) completeForwarding(unrelayed delivery.State) {
	for i, cell := range s.plan.Forwarding {
		r := &s.rows[len(s.plan.Destination)+i]
		switch {
		case r.state >= delivery.Stopping:
		case r.hasCompanion:
			r.state = r.companion
		case !contains(s.plan.Distribution, cell):
			r.state = delivery.Failed
		default:
			r.state = unrelayed
		}
		r.hasCompanion = false
	}
}

// addOlder marks the cells that may have a replaced version. cleared says that
// the latest is ETWS, so that a cell which has confirmed it has no other (TS 36.413 8.12.1.2).
func (s *sheet) addOlder(readings []delivery.Reading, cleared bool) (cells int) {
	for _, reading := range readings {
		if reading.State < delivery.Stopping {
			continue
		}
		r := s.rowOf(reading)
		if cleared && r.state == delivery.Broadcasting && !contains(s.plan.Forwarding, reading.Cell) {
			continue
		}
		if r == s.outside[reading.Cell] {
			r.state = max(r.state, reading.State)
		}
		r.older, cells = true, cells+1
		s.moreAwaited = s.moreAwaited || awaited(reading.State)
	}
	return cells
}

func (s *sheet) fill(status *Warning, mostCells int) {
	status.Destination, status.Unreachable = len(s.plan.Destination), len(s.plan.Unreachable)
	status.Settled = status.Settled && !s.moreAwaited
	total := len(s.rows) + len(s.outside)
	if total <= mostCells && total > 0 {
		status.Cells = make([]CellStatus, 0, total)
	}
	var counts [delivery.StateCount]int
	note := func(cell pws.CellID, zone string, r *row) {
		counts[r.state]++
		if awaited(r.state) || r.hasCompanion && awaited(r.companion) {
			status.Settled = false
		}
		if status.Cells == nil {
			return
		}
		next := CellStatus{Cell: cell, Zone: zone, State: cellStates[r.state], OlderVersion: r.older}
		if r.hasCompanion && r.state != delivery.Failed && r.state != delivery.Displaced {
			next.Companion = cellStates[r.companion]
		}
		if r.state == delivery.Displaced && r.holder != 0 {
			next.DisplacedBy = formatID(r.holder)
		}
		status.Cells = append(status.Cells, next)
	}
	for i, cell := range s.plan.Destination {
		note(cell, zoneDestination, &s.rows[i])
	}
	status.Dead = counts[delivery.Failed]
	if status.State == Active && counts[delivery.Refused] > 0 && status.Dead+counts[delivery.Refused] == status.Destination {
		status.State = Pending // the MME took it, and no eNB did
	}
	for i, cell := range s.plan.Forwarding {
		note(cell, zoneForwarding, &s.rows[len(s.plan.Destination)+i])
	}
	for _, cell := range slices.SortedFunc(maps.Keys(s.outside), pws.CellID.Compare) {
		note(cell, zoneOutside, s.outside[cell])
	}
	status.Counts = countsOf(counts)
}

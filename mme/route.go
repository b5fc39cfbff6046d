package mme

import (
	"maps"
	"slices"

	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// route picks the eNBs for a request: the one named, else those in the tracking
// areas, else all (TS 29.168 4.3.3.2). It includes eNBs that have no link,
// also with a refusal, so that they come on the fault list.
func (m *MME) route(named *pws.ENBID, tais []pws.TAI) (enbs []*enb, unknown []pws.TAI, cause sbcap.Cause) {
	for _, tai := range tais {
		if !m.knows(tai) {
			unknown = append(unknown, tai)
		}
	}
	switch {
	case named != nil:
		if e := m.enbs[*named]; e != nil {
			enbs = append(enbs, e)
		}
	case len(tais) == 1:
		enbs = slices.Collect(maps.Keys(m.byTAI[tais[0]]))
	case len(tais) > 0:
		chosen := make(map[*enb]bool)
		for _, tai := range tais {
			maps.Copy(chosen, m.byTAI[tai])
		}
		enbs = slices.Collect(maps.Keys(chosen))
	default:
		enbs = slices.Collect(maps.Values(m.enbs))
	}
	// 4.3.4.3.6: the list is for a request that goes on elsewhere.
	if len(unknown) > 0 && len(unknown) == len(tais) && !slices.ContainsFunc(enbs, m.admitsTo) {
		return enbs, nil, sbcap.CauseTrackingAreaNotValid
	}
	return enbs, unknown, sbcap.CauseAccepted
}

// admitsTo reports whether an eNB counts in the answer to a CBC. A standard MME
// has no topology, and forgets an eNB with its link.
func (m *MME) admitsTo(e *enb) bool { return !m.standardOnly || len(e.links) > 0 }

func (m *MME) knows(tai pws.TAI) bool {
	for e := range m.byTAI[tai] {
		if m.admitsTo(e) {
			return true
		}
	}
	return false
}

// demand is what a Warning Area List asks of one eNB.
type demand struct {
	// concerned is set if the eNB has a cell in the area, even one unknown to us.
	concerned bool
	cells     []pws.CellID
}

// areaIndex answers, for many eNBs, what one Warning Area List asks of each.
type areaIndex struct {
	everywhere bool
	cells      []pws.CellID // sorted
	tais       map[pws.TAI]bool
	eais       map[pws.EAI]bool
}

func indexArea(area pws.Area) areaIndex {
	index := areaIndex{
		everywhere: area.IsZero(),
		cells:      slices.SortedFunc(slices.Values(area.Cells), pws.CellID.Compare),
		tais:       make(map[pws.TAI]bool), eais: make(map[pws.EAI]bool),
	}
	for _, tai := range area.TAIs {
		index.tais[tai] = true
	}
	for _, eai := range area.EAIs {
		index.eais[eai] = true
	}
	return index
}

func (a areaIndex) demandOn(e *enb, network *topology.Network) demand {
	if len(a.cells) > 0 {
		// An eNB's cells are adjacent in a sorted list.
		first, _ := slices.BinarySearchFunc(a.cells, e.id.Cell(0), pws.CellID.Compare)
		end := first
		for end < len(a.cells) && e.id.Owns(a.cells[end]) {
			end++
		}
		return demand{concerned: end > first, cells: slices.Clone(a.cells[first:end])}
	}
	listed := 0
	for _, tai := range e.tais {
		if a.tais[tai] {
			listed++
		}
	}
	whole := a.everywhere || listed > 0 && listed == len(e.tais)
	var cells []pws.CellID
	surveyed := false
	for _, id := range e.cells {
		inArea := whole
		if network != nil && !a.everywhere {
			if cell, known := network.Cell(id); known {
				surveyed, inArea = true, a.tais[cell.TAI] || cell.EAI != nil && a.eais[*cell.EAI]
			}
		}
		if inArea {
			cells = append(cells, id)
		}
	}
	return demand{concerned: len(cells) > 0 || a.everywhere || listed > 0 && !surveyed, cells: cells}
}

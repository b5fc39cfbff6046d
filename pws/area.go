package pws

import "slices"

// Area is a Warning Area List: cells, tracking areas or emergency areas, one
// kind at a time (TS 36.413 9.2.1.46). The zero Area stands for an absent list,
// which means every cell of the eNBs that get the message.
type Area struct {
	Cells []CellID
	TAIs  []TAI
	EAIs  []EAI
}

// IsZero reports whether the list is absent.
func (a Area) IsZero() bool { return len(a.Cells)+len(a.TAIs)+len(a.EAIs) == 0 }

// CellReport is one cell in an eNB's answer.
type CellReport struct {
	Cell CellID
	// Broadcasts is how often the cell sent the message. Only lists of
	// cancelled areas carry it.
	Broadcasts uint16
}

// TAIReport is the cells of one tracking area in an eNB's answer.
type TAIReport struct {
	TAI   TAI
	Cells []CellReport
}

// EAIReport is the cells of one emergency area in an eNB's answer.
type EAIReport struct {
	EAI   EAI
	Cells []CellReport
}

// AreaReport is a list of completed, scheduled or cancelled areas. S1-AP
// carries one of the three kinds at a time; SBc-AP may carry them all.
type AreaReport struct {
	Cells []CellReport
	TAIs  []TAIReport
	EAIs  []EAIReport
}

// AllCells lists every cell that the report names, in whichever kind of list.
// A nil report names none.
func (r *AreaReport) AllCells() []CellReport {
	if r == nil {
		return nil
	}
	cells := append([]CellReport(nil), r.Cells...)
	for _, area := range r.TAIs {
		cells = append(cells, area.Cells...)
	}
	for _, area := range r.EAIs {
		cells = append(cells, area.Cells...)
	}
	return cells
}

// Merge adds the cells of another report, keeping one entry per area. The other
// report must not be used again.
func (r *AreaReport) Merge(areas *AreaReport) {
	r.Cells = append(r.Cells, areas.Cells...)
	for _, area := range areas.TAIs {
		if at := slices.IndexFunc(r.TAIs, func(have TAIReport) bool { return have.TAI == area.TAI }); at >= 0 {
			r.TAIs[at].Cells = append(r.TAIs[at].Cells, area.Cells...)
		} else {
			r.TAIs = append(r.TAIs, area)
		}
	}
	for _, area := range areas.EAIs {
		if at := slices.IndexFunc(r.EAIs, func(have EAIReport) bool { return have.EAI == area.EAI }); at >= 0 {
			r.EAIs[at].Cells = append(r.EAIs[at].Cells, area.Cells...)
		} else {
			r.EAIs = append(r.EAIs, area)
		}
	}
}

package workbench

import (
	"maps"
	"slices"

	"etwsd/pws"
)

const mostCells = 256 // TS 36.413 maxnoofCellsineNB

// site is what one eNB has told of its cells. Until it has answered for a whole tracking
// area, a stand-in there takes the place of the cells that are not known.
type site struct {
	enb pws.ENBID
	// tais has one for each tracking area code: a shared cell goes by its first network.
	tais []pws.TAI
	// surveyed is the codes that it has answered for since it set up.
	surveyed map[uint16]bool
	// known is every cell that it has ever named.
	known map[pws.CellID]*knownCell
}

type knownCell struct {
	tac uint16
	// placed is set where the eNB has said which tracking area it is in.
	placed, failed, gone bool
}

func newSite(enb pws.ENBID) *site { return &site{enb: enb, known: map[pws.CellID]*knownCell{}} }

func (s *site) setUp(tais []pws.TAI) {
	s.tais, s.surveyed = slices.CompactFunc(slices.Clone(tais), func(a, b pws.TAI) bool { return a.TAC == b.TAC }), map[uint16]bool{}
	for _, cell := range s.known {
		cell.failed = false // it says so again if it still is
	}
}

func (s *site) taiOf(tac uint16) (tai pws.TAI, served bool) {
	at := slices.IndexFunc(s.tais, func(tai pws.TAI) bool { return tai.TAC == tac })
	if at < 0 {
		return tai, false
	}
	return s.tais[at], true
}

// name takes a cell that is in one of some tracking areas, or of all where none is given.
func (s *site) name(id pws.CellID, among []pws.TAI, failed bool) {
	if among = slices.DeleteFunc(slices.Clone(among), func(tai pws.TAI) bool { _, served := s.taiOf(tai.TAC); return !served }); len(among) == 0 {
		among = s.tais
	}
	cell := s.known[id]
	if !s.enb.Owns(id) || cell == nil && len(s.known) == mostCells {
		return
	}
	if cell == nil || !slices.ContainsFunc(among, func(tai pws.TAI) bool { return tai.TAC == cell.tac }) {
		cell = &knownCell{tac: among[0].TAC}
	}
	cell.placed = cell.placed || !slices.ContainsFunc(among, func(tai pws.TAI) bool { return tai.TAC != cell.tac })
	cell.failed, cell.gone, s.known[id] = failed, false, cell
}

// confirm takes a Confirm of a request for whole tracking areas, or else for cells.
func (s *site) confirm(asked []pws.TAI, report *pws.AreaReport) {
	if len(report.AllCells()) == 0 { // it may have refused the message, and tells nothing of its cells
		return
	}
	for _, cell := range s.known {
		if !s.surveyed[cell.tac] && !cell.failed && slices.ContainsFunc(asked, func(tai pws.TAI) bool { return tai.TAC == cell.tac }) {
			cell.gone = true
		}
	}
	for _, next := range report.AllCells() {
		s.name(next.Cell, asked, false)
	}
	for _, area := range report.TAIs {
		for _, next := range area.Cells {
			s.name(next.Cell, []pws.TAI{area.TAI}, false)
		}
	}
	for _, tai := range asked {
		s.surveyed[tai.TAC] = true
	}
}

// cells gives each with its tracking area. vague is those that must not be asked for by
// name: the stand-ins, and those that may be in another area.
func (s *site) cells() (cells map[pws.CellID]pws.TAI, vague map[pws.CellID]bool) {
	cells, vague = map[pws.CellID]pws.TAI{}, map[pws.CellID]bool{}
	for id, cell := range s.known {
		if tai, served := s.taiOf(cell.tac); served && !cell.gone {
			cells[id], vague[id] = tai, !cell.placed
		}
	}
	next := uint32(1) // srsENB's default
	for _, tai := range s.tais {
		if s.surveyed[tai.TAC] && slices.Contains(slices.Collect(maps.Values(cells)), tai) {
			continue
		}
		for cells[s.enb.Cell(next)] != (pws.TAI{}) {
			next++
		}
		id := s.enb.Cell(next)
		if s.enb.Kind == pws.HomeENB { // its id is that of its one cell
			id = s.enb.Cell(0)
		}
		if _, taken := cells[id]; !taken && s.enb.Owns(id) {
			cells[id], vague[id] = tai, true
		}
	}
	return cells, vague
}

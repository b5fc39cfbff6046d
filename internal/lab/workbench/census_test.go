package workbench

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/paulmach/orb"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

var both = []pws.TAI{nt.TAI(1), nt.TAI(2)}

func cell(number uint32) pws.CellID { return nt.ENB(1).Cell(number) }

// byArea is a Confirm, from pairs of a cell's number and its tracking area code.
func byArea(pairs ...uint16) *pws.AreaReport {
	report := &pws.AreaReport{}
	for pair := range slices.Chunk(pairs, 2) {
		report.TAIs = append(report.TAIs, pws.TAIReport{TAI: nt.TAI(pair[1]), Cells: []pws.CellReport{{Cell: cell(uint32(pair[0]))}}})
	}
	return report
}

// shown gives each cell's number and tracking area code, and ? for a vague one.
func shown(s *site) (text string) {
	cells, vague := s.cells()
	for _, id := range slices.SortedFunc(maps.Keys(cells), pws.CellID.Compare) {
		text += fmt.Sprintf("%d@%d%s ", id.ECI&0xff, cells[id].TAC, map[bool]string{true: "?"}[vague[id]])
	}
	return text
}

func TestWhatAnENBHasNotToldIsStoodInFor(t *testing.T) {
	s := newSite(nt.ENB(1))
	for _, step := range []struct {
		what string
		act  func()
		want string
	}{
		{"it sets up", func() { s.setUp(both) }, "1@1? 2@2? "},
		{"it refuses the roll call", func() { s.confirm(both, nil) }, "1@1? 2@2? "},
		{"a cell fails before any has confirmed", func() { s.name(cell(1), nil, true) }, "1@1? 2@1? 3@2? "},
		{"it confirms in one area", func() { s.confirm(both[1:], byArea(7, 2)) }, "1@1? 2@1? 7@2 "},
		{"and in the other", func() { s.confirm(both[:1], byArea(5, 1)) }, "1@1? 5@1 7@2 "},
		{"the failed cell restarts elsewhere", func() { s.name(cell(1), both[1:], false) }, "1@2 5@1 7@2 "},
		{"it restarts with a cell still failed", func() { s.setUp(both); s.name(cell(7), nil, true); s.confirm(both, byArea(1, 2, 5, 1)) }, "1@2 5@1 7@2 "},
		{"it tells of that only after the roll call", func() { s.setUp(both); s.confirm(both, byArea(1, 2, 5, 1)); s.name(cell(7), nil, true) }, "1@2 5@1 7@2 "},
		{"it comes back silent", func() { s.setUp(both[:1]) }, "1@1? 5@1 "},
		{"with another cell", func() { s.confirm(both[:1], byArea(9, 1)) }, "9@1 "},
		{"it names another eNB's", func() { s.name(nt.Cells(2)[0], nil, false) }, "9@1 "},
	} {
		step.act()
		nt.Equal(t, step.what, shown(s), step.want)
	}
}

func TestAClashCostsOnlyThatCellAndPlacesAreKept(t *testing.T) {
	home := pws.ENBID{PLMN: cell(1).PLMN, ID: cell(1).ECI, Kind: pws.HomeENB}
	c := newCensus(orb.Point{}, []pws.ENBID{nt.ENB(7), nt.ENB(1)})
	for _, enb := range []pws.ENBID{nt.ENB(1), home, nt.ENB(7)} {
		c.setUp(enb, both[:1])
		c.update(enb, func(*site) {})
	}
	cells, clashes, order := c.cells(topology.Empty())
	nt.Equal(t, "the cells", []any{len(cells), cells[0].ENB, cells[0].Lon, cells[1].ENB, clashes, order}, []any{2, nt.ENB(7), 0.0, home, []pws.CellID{cell(1)}, []pws.ENBID{nt.ENB(7), nt.ENB(1), home}})
}

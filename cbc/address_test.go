package cbc

import (
	"math/rand/v2"
	"slices"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func TestAddressesReachExactlyTheCellsAndStayShort(t *testing.T) {
	kinds := make(map[string]int)
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var all []topology.Cell
		var wanted []pws.CellID
		skip := random.Float64() * 0.2
		for i := range uint32(600) {
			cell := topology.Cell{ID: nt.ENB(i / 3).Cell(i % 3), ENB: nt.ENB(i / 3), TAI: nt.TAI(uint16(i / 14)), Area: "a", RadiusM: 1}
			if i%50 < 40 {
				cell.EAI = new(pws.EAI(i / 5))
			}
			if all = append(all, cell); random.Float64() > skip {
				wanted = append(wanted, cell.ID)
			}
		}
		network, err := topology.New(all)
		nt.Must(t, err)

		var reached []pws.CellID
		for _, to := range addressCells(network, wanted) {
			cells, err := network.Select(topology.Target{Cells: to.area.Cells, TAIs: to.area.TAIs, EAIs: to.area.EAIs})
			nt.Must(t, err)
			nt.Equal(t, "the cells on record", slices.SortedFunc(slices.Values(to.cells), pws.CellID.Compare), cells)
			nt.Equal(t, "the tracking areas", slices.SortedFunc(slices.Values(to.tais), pws.TAI.Compare), taisOf(network, cells))
			if len(to.area.TAIs) > maxAreasPerRequest || slices.ContainsFunc(to.area.Cells, func(cell pws.CellID) bool { return !to.enb.Owns(cell) }) {
				t.Fatalf("seed %d: %+v would be copied to many eNBs", seed, to.area)
			}
			reached = append(reached, cells...)
			kinds["cells"], kinds["tais"], kinds["eais"] = kinds["cells"]+len(to.area.Cells), kinds["tais"]+len(to.area.TAIs), kinds["eais"]+len(to.area.EAIs)
		}
		slices.SortFunc(reached, pws.CellID.Compare)
		nt.Equal(t, "reached", reached, wanted)
	}
	if min(kinds["cells"], kinds["tais"], kinds["eais"]) == 0 {
		t.Errorf("a kind of list was never used: %v", kinds)
	}
}

package cbc

import (
	"maps"
	"slices"

	"etwsd/pws"
	"etwsd/topology"
)

// maxAreasPerRequest bounds the list that the MME copies to every eNB.
const maxAreasPerRequest = 16

// address is how one request reaches some cells.
type address struct {
	tais  []pws.TAI
	area  pws.Area
	enb   *pws.ENBID
	cells []pws.CellID
}

// addressCells reaches exactly the given cells, in bytes that grow linearly: the
// MME copies a request's area list to every eNB of its tracking areas, so no
// list may be long. Whole tracking areas and whole emergency areas go by name.
// The rest goes eNB by eNB, which is also how a reload must go (TS 29.168 4.3.3E).
func addressCells(network *topology.Network, cells []pws.CellID) []address {
	var addresses []address
	left := make([]*topology.Cell, 0, len(cells))
	for _, id := range cells {
		if index, known := network.Index(id); known {
			left = append(left, &network.Cells()[index])
		}
	}

	tais, left := takeWhole(left, func(cell *topology.Cell) (pws.TAI, bool) { return cell.TAI, true }, network.CellsInTAI)
	for chunk := range slices.Chunk(tais, maxAreasPerRequest) {
		next := address{tais: chunk, area: pws.Area{TAIs: chunk}}
		for _, tai := range chunk {
			next.cells = append(next.cells, network.CellsInTAI(tai)...)
		}
		addresses = append(addresses, next)
	}

	eais, left := takeWhole(left, eaiOf, network.CellsInEAI)
	for _, eai := range eais {
		members := network.CellsInEAI(eai)
		addresses = append(addresses, address{tais: taisOf(network, members), area: pws.Area{EAIs: []pws.EAI{eai}}, cells: members})
	}

	// An eNB's cells are adjacent in a sorted list.
	slices.SortFunc(left, func(a, b *topology.Cell) int { return a.ID.Compare(b.ID) })
	for i, cell := range left {
		if i == 0 || cell.ENB != left[i-1].ENB {
			addresses = append(addresses, address{enb: new(cell.ENB)})
		}
		next := &addresses[len(addresses)-1]
		next.cells = append(next.cells, cell.ID)
		next.area.Cells = next.cells
		if at, listed := slices.BinarySearchFunc(next.tais, cell.TAI, pws.TAI.Compare); !listed {
			next.tais = slices.Insert(next.tais, at, cell.TAI)
		}
	}
	return addresses
}

func eaiOf(cell *topology.Cell) (pws.EAI, bool) {
	if cell.EAI == nil {
		return 0, false
	}
	return *cell.EAI, true
}

// takeWhole finds the areas of more than one eNB whose every cell is among
// cells, and gives the cells that are in none of them.
func takeWhole[Area comparable](cells []*topology.Cell, areaOf func(*topology.Cell) (Area, bool), members func(Area) []pws.CellID) (whole []Area, left []*topology.Cell) {
	counts := make(map[Area]int)
	taken := make(map[Area]bool)
	for _, cell := range cells {
		area, ok := areaOf(cell)
		if !ok {
			continue
		}
		counts[area]++
		if all := members(area); counts[area] == len(all) && (!cell.ENB.Owns(all[0]) || !cell.ENB.Owns(all[len(all)-1])) {
			whole, taken[area] = append(whole, area), true
		}
	}
	return whole, slices.DeleteFunc(cells, func(cell *topology.Cell) bool {
		area, ok := areaOf(cell)
		return ok && taken[area]
	})
}

// taisOf lists the tracking areas of cells, sorted.
func taisOf(network *topology.Network, cells []pws.CellID) []pws.TAI {
	tais := make(map[pws.TAI]bool)
	for _, id := range cells {
		if cell, known := network.Cell(id); known {
			tais[cell.TAI] = true
		}
	}
	return slices.SortedFunc(maps.Keys(tais), pws.TAI.Compare)
}

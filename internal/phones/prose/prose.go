// Package prose is the ProSe Function: it turns a fault list into the live cells
// whose phones must start the sidelink synchronisation signal.
package prose

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/topology"
)

// SignalPeriod is how often a phone sends the signal (PSSS and SSSS).
const SignalPeriod = 40 * time.Millisecond

// SignalRequest asks the phones of one live cell to send the signal.
type SignalRequest struct {
	Cell pws.CellID   `json:"cell"`
	For  []pws.CellID `json:"for" doc:"The dead cells that it neighbours"`
}

// Activation is the ProSe Function's answer to an outage. Each list is sorted
// and never nil.
type Activation struct {
	Cells   []SignalRequest `json:"cells" doc:"The live cells whose phones must send the sidelink signal"`
	Dead    []pws.CellID    `json:"dead" doc:"The dead cells of the topology"`
	Unknown []pws.CellID    `json:"unknown" doc:"Dead cells that the topology lacks, so that nobody signals for them"`
}

// DeadCells lists the cells of a fault list. A fault that names none stands for
// its whole eNB.
func DeadCells(network *topology.Network, faults []faultlist.Fault) []pws.CellID {
	var dead []pws.CellID
	for _, fault := range faults {
		if len(fault.Cells) == 0 {
			dead = append(dead, network.CellsOfENB(fault.ENB)...)
		}
		dead = append(dead, fault.Cells...)
	}
	return dead
}

// Activate finds the live neighbours of the dead cells, which may come in any
// order. It takes no notice of warnings: the signal must be up before the next.
func Activate(network *topology.Network, dead []pws.CellID, relayRangeM float64) Activation {
	cells, graph := network.Cells(), network.Graph(relayRangeM)
	activation := Activation{Cells: []SignalRequest{}, Dead: []pws.CellID{}, Unknown: []pws.CellID{}}
	isDead := make([]bool, len(cells))
	for _, id := range slices.Compact(slices.SortedFunc(slices.Values(dead), pws.CellID.Compare)) {
		if index, known := network.Index(id); known {
			isDead[index], activation.Dead = true, append(activation.Dead, id)
		} else {
			activation.Unknown = append(activation.Unknown, id)
		}
	}
	deadNeighbours := make([][]pws.CellID, len(cells))
	for index, cell := range cells {
		if isDead[index] {
			for _, next := range graph.Neighbours(int32(index)) {
				if !isDead[next] {
					deadNeighbours[next] = append(deadNeighbours[next], cell.ID)
				}
			}
		}
	}
	for index, ids := range deadNeighbours {
		if len(ids) > 0 {
			activation.Cells = append(activation.Cells, SignalRequest{Cell: cells[index].ID, For: ids})
		}
	}
	return activation
}

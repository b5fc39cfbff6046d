// Package prose is the ProSe Function: it turns a fault list into the live cells
// whose phones must start the sidelink synchronisation signal.
package prose

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/ground"
	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// SignalPeriod is how often a phone sends the signal (PSSS and SSSS).
const SignalPeriod = 40 * time.Millisecond

// SignalRequest asks the phones of one live cell to send the signal.
type SignalRequest struct {
	Cell pws.CellID   `json:"cell"`
	For  []pws.CellID `json:"for" doc:"The dead cells that it neighbours and that leave ground without service; 16 at most"`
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

// mostReasons keeps the answer's size to the cells, where each has thousands of neighbours.
const mostReasons = 16

// Activate finds the live neighbours of the dead cells, which may come in any
// order. It takes no notice of warnings: the signal must be up before the next.
func Activate(network *topology.Network, dead []pws.CellID, relayRangeM float64) Activation {
	land, cells := terrain.Of(network), network.Cells()
	isDead := land.SetOf(dead)
	activation := Activation{Cells: []SignalRequest{}, Dead: land.IDsOf(isDead), Unknown: []pws.CellID{}}
	for _, id := range slices.Compact(slices.SortedFunc(slices.Values(dead), pws.CellID.Compare)) {
		if _, known := network.Index(id); !known {
			activation.Unknown = append(activation.Unknown, id)
		}
	}
	inOutage := ground.Outages(land, isDead)
	outages := land.Index.Pool(inOutage.Has)
	for _, cell := range beside(land, inOutage, isDead, relayRangeM).List() {
		request, disc := SignalRequest{Cell: cells[cell].ID}, &land.Discs[cell]
		outages.Each(&disc.Spot, earth.ByGap, terrain.Reach(disc, relayRangeM), func(next int32) bool {
			request.For = append(request.For, cells[next].ID)
			return len(request.For) < mostReasons
		})
		slices.SortFunc(request.For, pws.CellID.Compare)
		activation.Cells = append(activation.Cells, request)
	}
	return activation
}

// Signalling is the cells that Activate lists.
func Signalling(land *terrain.Terrain, dead terrain.Set, relayRangeM float64) terrain.Set {
	return beside(land, ground.Outages(land, dead), dead, relayRangeM)
}

func beside(land *terrain.Terrain, inOutage, dead terrain.Set, relayRangeM float64) terrain.Set {
	cells := land.NewSet()
	cells.Add(land.TakeNeighbours(land.Index.Pool(func(cell int32) bool { return !dead[cell] }), inOutage.List(), relayRangeM)...)
	return cells
}

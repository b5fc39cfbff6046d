package companion

import (
	"cmp"
	"maps"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	// maxGroupCells keeps the work of starting and stopping one companion short.
	maxGroupCells = 64
	// maxGroupM keeps the ground that one companion must describe small.
	maxGroupM = 10_000
)

// place is a cell's index in the network.
type place = int32

// Layout divides a network into groups of nearby cells, each within one
// tracking area. A group has at most one companion. The groups do not
// depend on the plan, so a replan changes only the companions near the change.
type Layout struct {
	network *topology.Network
	// middles and groupOf are by group and by place.
	middles []orb.Point
	groupOf []int32
}

// NewLayout groups a network's cells.
func NewLayout(network *topology.Network) *Layout {
	cells := network.Cells()
	layout := &Layout{network: network, groupOf: make([]int32, len(cells))}
	byTAI := make(map[pws.TAI][]place)
	for i := range cells {
		byTAI[cells[i].TAI] = append(byTAI[cells[i].TAI], place(i))
	}
	for _, tai := range slices.SortedFunc(maps.Keys(byTAI), pws.TAI.Compare) {
		layout.halve(byTAI[tai])
	}
	return layout
}

// halve splits cells across their longer side until the pieces are small.
func (l *Layout) halve(members []place) {
	cells := l.network.Cells()
	at := func(member place) orb.Point { return orb.Point{cells[member].Lon, cells[member].Lat} }
	box := at(members[0]).Bound()
	for _, member := range members {
		box = box.Extend(at(member))
	}
	width, height := earth.SidesM(box)
	if len(members) <= maxGroupCells && max(width, height) <= maxGroupM {
		for _, member := range members {
			l.groupOf[member] = int32(len(l.middles))
		}
		l.middles = append(l.middles, box.Center())
		return
	}
	axis := 1
	if width > height {
		axis = 0
	}
	slices.SortFunc(members, func(a, b place) int { return cmp.Compare(at(a)[axis], at(b)[axis]) })
	l.halve(members[:len(members)/2])
	l.halve(members[len(members)/2:])
}

// Network is the one that it divides.
func (l *Layout) Network() *topology.Network { return l.network }

// GroupOf gives a cell's group.
func (l *Layout) GroupOf(cell pws.CellID) (group int, known bool) {
	index, known := l.network.Index(cell)
	if !known {
		return 0, false
	}
	return int(l.groupOf[index]), true
}

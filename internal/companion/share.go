package companion

import (
	"cmp"
	"maps"
	"slices"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	// maxGroupCells keeps a companion's size independent of the network's.
	maxGroupCells = 64
	// An outage up to this size is described whole by every cell around it.
	maxWholeOutage = 256
)

// Layout divides a network into groups of nearby cells, each within one
// tracking area. The cells of a group send the same companion. The groups do not
// depend on the plan, so a replan changes only the companions near the change.
type Layout struct {
	network     *topology.Network
	relayRangeM float64
	groupOf     map[pws.CellID]int
}

// NewLayout groups a network's cells.
func NewLayout(network *topology.Network, relayRangeM float64) *Layout {
	layout := &Layout{network: network, relayRangeM: relayRangeM, groupOf: make(map[pws.CellID]int)}
	byTAI := make(map[pws.TAI][]topology.Cell)
	for _, cell := range network.Cells() {
		byTAI[cell.TAI] = append(byTAI[cell.TAI], cell)
	}
	var groups [][]topology.Cell
	for _, tai := range slices.SortedFunc(maps.Keys(byTAI), pws.TAI.Compare) {
		groups = append(groups, halve(byTAI[tai])...)
	}
	for group, cells := range groups {
		for _, cell := range cells {
			layout.groupOf[cell.ID] = group
		}
	}
	return layout
}

// halve splits cells across their longer side until the pieces are small.
func halve(cells []topology.Cell) [][]topology.Cell {
	if len(cells) <= maxGroupCells {
		return [][]topology.Cell{cells}
	}
	byLat := func(a, b topology.Cell) int { return cmp.Compare(a.Lat, b.Lat) }
	byLon := func(a, b topology.Cell) int { return cmp.Compare(a.Lon, b.Lon) }
	order := byLat
	if slices.MaxFunc(cells, byLon).Lon-slices.MinFunc(cells, byLon).Lon > slices.MaxFunc(cells, byLat).Lat-slices.MinFunc(cells, byLat).Lat {
		order = byLon
	}
	slices.SortStableFunc(cells, order)
	return append(halve(cells[:len(cells)/2]), halve(cells[len(cells)/2:])...)
}

// Share is the part of a plan's zones that one group announces.
type Share struct {
	// Group is the same for the same cells under every plan.
	Group int
	// Senders is the group's cells in the distribution area, sorted.
	Senders []pws.CellID
	Zones   Zones
}

type cellSet map[pws.CellID]bool

func setOf(cells []pws.CellID) cellSet {
	set := make(cellSet, len(cells))
	for _, cell := range cells {
		set[cell] = true
	}
	return set
}

// sharing is the working state of Shares.
type sharing struct {
	*Layout
	destination, forwarding, live cellSet
	// described is, by group, the cells whose phones rely on its companion.
	described map[int]cellSet
}

// Shares gives each group in the distribution area what phones near it need:
// its own cells, the dead cells that they relay into, and the cells around both.
func (l *Layout) Shares(plan areaplanner.Plan) []Share {
	s := sharing{
		Layout: l, described: make(map[int]cellSet),
		destination: setOf(plan.Destination), forwarding: setOf(plan.Forwarding), live: setOf(plan.Distribution),
	}
	senders := make(map[int][]pws.CellID)
	for _, cell := range plan.Distribution {
		senders[l.groupOf[cell]] = append(senders[l.groupOf[cell]], cell)
	}
	for group, cells := range senders {
		s.described[group] = setOf(cells)
	}
	seen := make(cellSet)
	for _, cell := range slices.Concat(plan.Destination, plan.Forwarding) {
		if s.dead(cell) && !seen[cell] {
			s.describeOutage(s.explore(cell, seen))
		}
	}
	shares := make([]Share, 0, len(senders))
	for _, group := range slices.Sorted(maps.Keys(senders)) {
		shares = append(shares, Share{Group: group, Senders: senders[group], Zones: s.zones(s.described[group])})
	}
	return shares
}

func (s *sharing) dead(cell pws.CellID) bool {
	return !s.live[cell] && (s.destination[cell] || s.forwarding[cell])
}

func (l *Layout) neighbours(cell pws.CellID) []pws.CellID {
	return l.network.Neighbours(cell, l.relayRangeM)
}

// explore finds the dead cells connected to start, and the live ones around them.
func (s *sharing) explore(start pws.CellID, seen cellSet) (outage, rim []pws.CellID) {
	outage, seen[start] = []pws.CellID{start}, true
	onRim := make(cellSet)
	for i := 0; i < len(outage); i++ {
		for _, next := range s.neighbours(outage[i]) {
			switch {
			case s.dead(next) && !seen[next]:
				outage, seen[next] = append(outage, next), true
			case s.live[next] && !onRim[next]:
				rim, onRim[next] = append(rim, next), true
			}
		}
	}
	return outage, rim
}

// describeOutage gives a small outage to every group around it. Of a large one,
// each group gets the cells that are fewest hops from it: every dead cell keeps
// a described path to a live one, and the total stays linear.
func (s *sharing) describeOutage(outage, rim []pws.CellID) {
	waiting := setOf(outage)
	if len(outage) <= maxWholeOutage {
		for _, cell := range rim {
			if described := s.described[s.groupOf[cell]]; !described[outage[0]] {
				maps.Copy(described, waiting)
			}
		}
		return
	}
	type front struct {
		cell  pws.CellID
		group int
	}
	var queue []front
	for _, cell := range rim {
		queue = append(queue, front{cell, s.groupOf[cell]})
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range s.neighbours(queue[0].cell) {
			if waiting[next] {
				delete(waiting, next)
				s.described[queue[0].group][next] = true
				queue = append(queue, front{next, queue[0].group})
			}
		}
	}
}

// zones adds the surroundings of the described cells. Every destination cell
// that is listed comes with its neighbours across the boundary: without them, a
// phone in the next town could take it for the nearest cell, and alert.
func (s *sharing) zones(described cellSet) Zones {
	listed := maps.Clone(described)
	for cell := range described {
		for _, next := range s.neighbours(cell) {
			listed[next] = true
		}
	}
	for _, cell := range slices.Collect(maps.Keys(listed)) {
		if described[cell] || !s.destination[cell] {
			continue
		}
		for _, next := range s.neighbours(cell) {
			if !s.destination[next] {
				listed[next] = true
			}
		}
	}
	var zones Zones
	for _, id := range slices.SortedFunc(maps.Keys(listed), pws.CellID.Compare) {
		cell, _ := s.network.Cell(id)
		circle := Circle{Lat: cell.Lat, Lon: cell.Lon, RadiusM: cell.RadiusM}
		switch {
		case s.destination[id]:
			zones.Destination = append(zones.Destination, circle)
		case s.forwarding[id]:
			zones.Forwarding = append(zones.Forwarding, circle)
		default:
			zones.Outside = append(zones.Outside, circle)
		}
	}
	return zones
}

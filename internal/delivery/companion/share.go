package companion

import (
	"cmp"
	"maps"
	"math"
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
	// Beyond this, finding every neighbour would keep a CBC from starting for too long.
	maxPreparedCells = 250_000
)

// place is a cell's index in the network.
type place = int32

// Layout divides a network into groups of nearby cells, each within one
// tracking area. A group has at most one companion. The groups do not
// depend on the plan, so a replan changes only the companions near the change.
type Layout struct {
	network *topology.Network
	graph   *topology.Graph
	rangeM  float64
	groups  [][]place
	groupOf []int
}

// NewLayout groups a network's cells. Unless there are very many it also finds
// all neighbours, so that the first warning does not wait for that.
func NewLayout(network *topology.Network, relayRangeM float64) *Layout {
	cells := network.Cells()
	layout := &Layout{network: network, graph: network.Graph(relayRangeM), rangeM: relayRangeM, groupOf: make([]int, len(cells))}
	byTAI := make(map[pws.TAI][]place)
	for i, cell := range cells {
		byTAI[cell.TAI] = append(byTAI[cell.TAI], place(i))
		if len(cells) <= maxPreparedCells {
			layout.graph.Neighbours(place(i))
		}
	}
	for _, tai := range slices.SortedFunc(maps.Keys(byTAI), pws.TAI.Compare) {
		layout.halve(byTAI[tai])
	}
	return layout
}

// halve splits cells across their longer side until the pieces are small.
func (l *Layout) halve(members []place) {
	if len(members) <= maxGroupCells {
		slices.Sort(members)
		for _, member := range members {
			l.groupOf[member] = len(l.groups)
		}
		l.groups = append(l.groups, members)
		return
	}
	cells := l.network.Cells()
	byLat := func(a, b place) int { return cmp.Compare(cells[a].Lat, cells[b].Lat) }
	byLon := func(a, b place) int { return cmp.Compare(cells[a].Lon, cells[b].Lon) }
	height := cells[slices.MaxFunc(members, byLat)].Lat - cells[slices.MinFunc(members, byLat)].Lat
	width := cells[slices.MaxFunc(members, byLon)].Lon - cells[slices.MinFunc(members, byLon)].Lon
	if width > height {
		slices.SortFunc(members, byLon)
	} else {
		slices.SortFunc(members, byLat)
	}
	l.halve(members[:len(members)/2])
	l.halve(members[len(members)/2:])
}

// GroupOf gives a cell's group.
func (l *Layout) GroupOf(cell pws.CellID) (group int, known bool) {
	index, known := l.network.Index(cell)
	if !known {
		return 0, false
	}
	return l.groupOf[index], true
}

// Share is the part of a plan's zones that one group announces.
type Share struct {
	// Group is the same for the same cells under every plan.
	Group int
	// Senders is the group's live cells in the zones that neighbour a dead cell in
	// the zones. It is sorted, and never empty.
	Senders []pws.CellID
	Zones   Zones
}

// sharing is the working state of Shares. Its flags are by place.
type sharing struct {
	*Layout
	destination, forwarding, live []bool
	explored, assigned, listed    []bool
	// onRim is the live cells beside a dead one, which are the senders.
	onRim []bool
	// relayedInto is, by group, the dead cells whose phones rely on its companion.
	relayedInto [][]place
}

// Shares gives each group on the rim of an outage what phones near it need: its
// senders, the dead cells that they relay into, and the cells around both.
// Elsewhere no phone has to relay, so a plan without dead cells has no shares.
func (l *Layout) Shares(plan areaplanner.Plan) []Share {
	if len(plan.Distribution) == len(plan.Destination)+len(plan.Forwarding) {
		return nil
	}
	s := sharing{
		Layout: l, relayedInto: make([][]place, len(l.groups)),
		destination: l.flags(plan.Destination), forwarding: l.flags(plan.Forwarding), live: l.flags(plan.Distribution),
		explored: l.flags(nil), assigned: l.flags(nil), listed: l.flags(nil), onRim: l.flags(nil),
	}
	for cell := range place(len(s.live)) {
		if s.dead(cell) && !s.explored[cell] {
			s.describeOutage(s.explore(cell))
		}
	}
	var shares []Share
	for group, members := range l.groups {
		share, described := Share{Group: group}, s.relayedInto[group]
		for _, member := range members {
			if s.onRim[member] {
				share.Senders, described = append(share.Senders, l.network.Cells()[member].ID), append(described, member)
			}
		}
		if len(share.Senders) > 0 {
			share.Zones = s.zones(described)
			shares = append(shares, share)
		}
	}
	return shares
}

func (l *Layout) flags(cells []pws.CellID) []bool {
	flags := make([]bool, len(l.groupOf))
	for _, cell := range cells {
		if index, known := l.network.Index(cell); known {
			flags[index] = true
		}
	}
	return flags
}

func (s *sharing) dead(cell place) bool {
	return !s.live[cell] && (s.destination[cell] || s.forwarding[cell])
}

// needsNoRelay is a destination cell away from every outage. Its phones alert
// from the warning itself, and have nobody to pass it to.
func (s *sharing) needsNoRelay(cell place) bool {
	return s.destination[cell] && s.live[cell] && !s.onRim[cell]
}

// explore finds the dead cells connected to start, and the live ones around
// them, some of those more than once.
func (s *sharing) explore(start place) (outage, rim []place) {
	outage, s.explored[start] = []place{start}, true
	for i := 0; i < len(outage); i++ {
		for _, next := range s.graph.Neighbours(outage[i]) {
			switch {
			case s.live[next]:
				rim, s.onRim[next] = append(rim, next), true
			case s.dead(next) && !s.explored[next]:
				outage, s.explored[next] = append(outage, next), true
			}
		}
	}
	return outage, rim
}

// describeOutage gives a small outage to every group around it. Of a large one,
// each group gets the cells that are fewest hops from it: every dead cell keeps
// a described path to a live one, and the total stays linear.
func (s *sharing) describeOutage(outage, rim []place) {
	type front struct {
		cell  place
		group int
	}
	var queue []front
	for _, cell := range rim {
		group := s.groupOf[cell]
		switch has := s.relayedInto[group]; {
		case len(outage) > maxWholeOutage:
			queue = append(queue, front{cell, group})
		case len(has) == 0 || has[len(has)-1] != outage[len(outage)-1]:
			s.relayedInto[group] = append(has, outage...)
		}
	}
	slices.Sort(outage)
	for ; len(queue) > 0; queue = queue[1:] {
		group := queue[0].group
		for _, next := range s.graph.Neighbours(queue[0].cell) {
			if _, inOutage := slices.BinarySearch(outage, next); inOutage && !s.assigned[next] {
				s.assigned[next], s.relayedInto[group] = true, append(s.relayedInto[group], next)
				queue = append(queue, front{next, group})
			}
		}
	}
}

// zones adds the surroundings of the described cells. Every destination cell
// that is listed comes with its neighbours across the boundary: without them, a
// phone in the next town could take it for the nearest cell, and alert.
func (s *sharing) zones(described []place) Zones {
	var listed []place
	list := func(cell place) {
		if !s.listed[cell] {
			s.listed[cell], listed = true, append(listed, cell)
		}
	}
	for _, cell := range described {
		list(cell)
		for _, next := range s.graph.Neighbours(cell) {
			if !s.needsNoRelay(next) {
				list(next)
			}
		}
	}
	for _, cell := range listed { // those listed so far
		for _, next := range s.graph.Neighbours(cell) {
			if s.destination[cell] && !s.destination[next] {
				list(next)
			}
		}
	}
	slices.Sort(listed)
	zones := Zones{RelayRangeM: math.Floor(s.rangeM)}
	for _, index := range listed {
		s.listed[index] = false
		cell := &s.network.Cells()[index]
		circle := Circle{Lat: cell.Lat, Lon: cell.Lon, RadiusM: cell.RadiusM}
		switch {
		case s.destination[index]:
			zones.Destination = append(zones.Destination, circle)
		case s.forwarding[index]:
			zones.Forwarding = append(zones.Forwarding, circle)
		default:
			zones.Outside = append(zones.Outside, circle)
		}
	}
	return zones
}

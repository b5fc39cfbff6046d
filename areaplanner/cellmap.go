package areaplanner

import (
	"slices"

	"etwsd/pws"
	"etwsd/topology"
)

// state is what is known of one cell.
type state uint8

const (
	dead state = 1 << iota
	destination
	forwarding
	inOutage // a dead destination cell whose outage has been found
	explored // a dead cell outside the destination that some ring could reach
	reached  // a dead cell with a path through the zones to a live one
)

func (s state) has(flags state) bool { return s&flags == flags }
func (s state) inZone() bool         { return s&(destination|forwarding) != 0 }
func (s state) transmits() bool      { return s.inZone() && !s.has(dead) }
func (s state) deadOutside() bool    { return s&(dead|destination) == dead }
func (s state) liveOutside() bool    { return s&(dead|destination) == 0 }

// cellMap holds each cell's state by its place in the network. Every search
// starts from dead cells, so live ones never need their neighbours found.
type cellMap struct {
	network *topology.Network
	graph   *topology.Graph
	states  []state
}

func newCellMap(network *topology.Network, rangeM float64) *cellMap {
	return &cellMap{network: network, graph: network.Graph(rangeM), states: make([]state, len(network.Cells()))}
}

// mark sets a flag on cells, and returns those that the network lacks.
func (m *cellMap) mark(ids []pws.CellID, flag state) (unknown []pws.CellID) {
	cells := m.network.Cells()
	next := 0
	for _, id := range ids {
		// Lists mostly come sorted, in runs that need no search.
		index, found := next, next < len(cells) && cells[next].ID == id
		if !found {
			index, found = m.network.Index(id)
		}
		if !found {
			unknown = append(unknown, id)
			continue
		}
		m.states[index] |= flag
		next = index + 1
	}
	return unknown
}

// spread sets a flag on the seeds and on all that they connect to through
// passable cells. It returns the cells that were new to the flag.
func (m *cellMap) spread(seeds []int32, flag state, passable func(state) bool) []int32 {
	var found []int32
	visit := func(cells []int32) {
		for _, cell := range cells {
			if s := m.states[cell]; !s.has(flag) && passable(s) {
				m.states[cell] |= flag
				found = append(found, cell)
			}
		}
	}
	visit(seeds)
	for i := 0; i < len(found); i++ {
		visit(m.graph.Neighbours(found[i]))
	}
	return found
}

func (m *cellMap) borders(cell int32, matches func(state) bool) bool {
	return slices.ContainsFunc(m.graph.Neighbours(cell), func(other int32) bool { return matches(m.states[other]) })
}

// markReached follows the warning from the cells that transmit into the dead
// cells of the zones.
func (m *cellMap) markReached() {
	deadInZone := func(s state) bool { return s.has(dead) && s.inZone() }
	var entries []int32
	for cell, s := range m.states {
		if deadInZone(s) && m.borders(int32(cell), state.transmits) {
			entries = append(entries, int32(cell))
		}
	}
	m.spread(entries, reached, deadInZone)
}

// ids lists the cells of the zones that match.
func (m *cellMap) ids(matches func(state) bool) []pws.CellID {
	count := 0
	for _, s := range m.states {
		if s.inZone() && matches(s) {
			count++
		}
	}
	ids := make([]pws.CellID, 0, count)
	cells := m.network.Cells()
	for cell := 0; len(ids) < count; cell++ {
		if s := m.states[cell]; s.inZone() && matches(s) {
			ids = append(ids, cells[cell].ID)
		}
	}
	return ids
}

package areaplanner

import (
	"math"
	"slices"
)

// endless is the number of steps to a live cell where there is no way to one.
const endless = math.MaxInt32

// addRings applies the ring rule: each outage takes ring after ring outside the
// destination until one holds a live cell, or none is left.
//
// Walking each outage's rings in turn would cross a shared dead area once per
// outage. Instead, one search finds how far the nearest live cell is, which is
// how many rings an outage takes, and one more lays all the rings together.
func (m *cellMap) addRings() {
	firstRings := m.firstRings()
	if len(firstRings) == 0 {
		return
	}
	steps := m.stepsToLive(slices.Concat(firstRings...))
	// starts[n] is the first rings of the outages that take n rings more.
	var starts [][]int32
	var hopeless []int32
	for _, ring := range firstRings {
		more := int32(endless)
		for _, cell := range ring {
			more = min(more, steps[cell])
		}
		if more == endless {
			hopeless = append(hopeless, ring...)
			continue
		}
		for len(starts) <= int(more) {
			starts = append(starts, nil)
		}
		starts[more] = append(starts[more], ring...)
	}
	m.spread(hopeless, forwarding, state.deadOutside)
	m.layRings(starts)
}

// firstRings gives, for each outage that has any, its neighbours outside the
// destination. A cell may be listed more than once.
func (m *cellMap) firstRings() [][]int32 {
	deadInside := func(s state) bool { return s.has(destination | dead) }
	var rings [][]int32
	for start, s := range m.states {
		if !deadInside(s) || s.has(inOutage) {
			continue
		}
		var ring []int32
		for _, cell := range m.spread([]int32{int32(start)}, inOutage, deadInside) {
			ring = m.appendOutsideNeighbours(ring, cell)
		}
		if len(ring) > 0 {
			rings = append(rings, ring)
		}
	}
	return rings
}

// stepsToLive measures the way to the nearest live cell, outside the
// destination, from each dead cell that the seeds connect to. Live cells have 0.
func (m *cellMap) stepsToLive(seeds []int32) []int32 {
	steps := make([]int32, len(m.states))
	var queue []int32
	for _, cell := range m.spread(seeds, explored, state.deadOutside) {
		steps[cell] = endless
		if m.borders(cell, state.liveOutside) {
			steps[cell] = 1
			queue = append(queue, cell)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, next := range m.graph.Neighbours(queue[i]) {
			if steps[next] == endless {
				steps[next] = steps[queue[i]] + 1
				queue = append(queue, next)
			}
		}
	}
	return steps
}

// layRings begins with the outages that have farthest to go. A cell is then
// first met with the most rings still to come, and never needs a second visit.
func (m *cellMap) layRings(starts [][]int32) {
	var ring []int32
	for more, joining := range slices.Backward(starts) {
		var next []int32
		for _, cell := range append(ring, joining...) {
			if m.states[cell].has(forwarding) {
				continue
			}
			m.states[cell] |= forwarding
			if more > 0 {
				next = m.appendOutsideNeighbours(next, cell)
			}
		}
		ring = next
	}
}

func (m *cellMap) appendOutsideNeighbours(list []int32, cell int32) []int32 {
	for _, next := range m.graph.Neighbours(cell) {
		if !m.states[next].has(destination) {
			list = append(list, next)
		}
	}
	return list
}

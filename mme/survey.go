package mme

import (
	"maps"
	"slices"
	"time"

	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/topology"
)

// Topology is the cell list in force, or nil.
func (m *MME) Topology() *topology.Network {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.network
}

// SetTopology puts another cell list in force. Links stay up. An eNB that has
// left the list and has no link is forgotten, and leaves the fault list.
func (m *MME) SetTopology(network *topology.Network) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now, old := time.Now(), m.network
	m.survey(network)
	for id, e := range m.enbs {
		if old != nil && len(old.CellsOfENB(id)) > 0 && len(network.CellsOfENB(id)) == 0 && len(e.links) == 0 {
			m.setTAIs(e, nil)
			delete(m.enbs, id)
			delete(m.held, e)
			m.faults.Clear(id, now)
		} else if _, listed := m.faults.Get(id); listed {
			m.relist(e, now)
		}
	}
	m.unsaved.Wake()
	m.monitor.Events.Publish(monitor.TopologyChanged)
}

// survey takes the eNBs' cells from the topology, and their tracking areas
// unless they have set up and said so themselves.
func (m *MME) survey(network *topology.Network) {
	m.network, m.surveyedPLMNs = network, make(map[pws.PLMN]bool)
	for _, id := range network.ENBs() {
		e := m.enb(id)
		e.cells, m.surveyedPLMNs[id.PLMN] = slices.Clone(network.CellsOfENB(id)), true
		maps.DeleteFunc(e.failedCells, func(cell pws.CellID, _ cellFailure) bool { return !slices.Contains(e.cells, cell) })
		if len(e.links) > 0 {
			continue
		}
		var tais []pws.TAI
		for _, cellID := range e.cells {
			cell, _ := network.Cell(cellID)
			tais = append(tais, cell.TAI)
		}
		m.setTAIs(e, tais)
	}
}

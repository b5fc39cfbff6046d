package cbc

import (
	"maps"
	"slices"
	"time"

	"etwsd/internal/delivery/companion"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// maxCellsPerStop bounds the list that the MME copies to every eNB.
const maxCellsPerStop = 256

// Topology is the network in force.
func (c *CBC) Topology() *topology.Network {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.network
}

// PrepareTopology does the slow part of changing to another network, which no
// warning waits for. install puts it in force. Live warnings keep their serial
// numbers; they start in the cells that now belong to their targets, and stop in
// those that no longer do.
func (c *CBC) PrepareTopology(network *topology.Network) (install func()) {
	layout := companion.NewLayout(network, c.config.RelayRangeM)
	return func() { c.setTopology(network, layout) }
}

func (c *CBC) setTopology(network *topology.Network, layout *companion.Layout) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, old := time.Now(), c.network
	c.network, c.layout = network, layout
	for _, fault := range c.health.list.All() {
		if !slices.Equal(old.CellsOfENB(fault.ENB), network.CellsOfENB(fault.ENB)) {
			c.relist(fault.ENB, now)
		}
	}
	for _, w := range c.warningsByPriority() {
		if w.live() {
			c.follow(w, causeTopology, now)
		}
	}
	c.assignHolders()
	c.monitor.Events.Publish(monitor.TopologyChanged)
}

// follow fits a live warning to the network in force, even if that cannot be stored.
func (c *CBC) follow(w *warning, cause string, now time.Time) {
	changed := *w
	if err := c.retarget(&changed, cause, now); err != nil {
		c.log.Error("cannot replan", "warning", w.record.ID, "cause", err)
		return
	}
	if err := c.save(&changed, changed.plan); err != nil {
		c.log.Error("the new plan goes out unrecorded", "warning", w.record.ID, "cause", err)
	}
	c.logPlan(c.install(changed))
}

// retarget selects the destination of w, which is a copy, anew. A warning that is
// left with no cell stays live, since a mended topology may bring them back.
func (c *CBC) retarget(w *warning, cause string, now time.Time) error {
	destination, err := c.network.Cover(w.record.Target)
	if err != nil {
		return err
	}
	if len(destination) == 0 {
		c.log.Error("the topology has no cell of a live warning's target", "warning", w.record.ID)
	}
	plan, err := c.computePlan(w.record.Strategy, destination)
	if err != nil {
		return err
	}
	alert := *w.alert
	alert.audience = destination
	alert.TAIs = slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(alert.TAIs, taisOf(c.network, destination))), pws.TAI.Compare))
	alert.leaving = make(map[pws.CellID]bool)
	for _, cell := range slices.Concat(w.alert.audience, slices.Collect(maps.Keys(w.alert.leaving))) {
		if alert.exposed[cell] && !contains(destination, cell) {
			alert.leaving[cell] = true
		}
	}
	alert.narrowings++
	// The groups of the companions belong to the old layout.
	w.retired = slices.Concat(w.retired, w.current()[1:])
	w.alert, w.companions = &alert, nil
	return c.revise(w, plan, cause, now)
}

// partialStops takes a live warning off the air in the cells that have left its
// destination. They are asked again with each round of retries, and when they or
// the MME return, until they confirm.
func (c *CBC) partialStops(l *mmeLink, w *warning) (requests []sbcap.Message) {
	m := w.alert
	if len(m.leaving) == 0 {
		return nil
	}
	t := m.on(l)
	last := t.partialStop
	all := last.narrowings != m.narrowings || last.retries != w.retries || last.sent < l.connected
	t.partialStop = partialStop{sent: l.now(), narrowings: m.narrowings, retries: w.retries}
	byTAI := make(map[pws.TAI][]pws.CellID) // the zero TAI holds the cells that the topology has lost
	for _, id := range slices.SortedFunc(maps.Keys(m.leaving), pws.CellID.Compare) {
		if all || l.cells[id].reset > last.sent {
			cell, _ := c.network.Cell(id)
			byTAI[cell.TAI] = append(byTAI[cell.TAI], id)
		}
	}
	for _, tai := range slices.SortedFunc(maps.Keys(byTAI), pws.TAI.Compare) {
		tais := []pws.TAI{tai}
		if tai == (pws.TAI{}) {
			tais = m.TAIs
		}
		for cells := range slices.Chunk(byTAI[tai], maxCellsPerStop) {
			requests = append(requests, &sbcap.StopWarningRequest{MessageID: m.ID, Serial: m.Serial, TAIs: tais, Area: pws.Area{Cells: cells}, SendIndication: true})
			t.partialStopsUnanswered++
		}
	}
	return requests
}

// partialStop is when a link last sent the partial Stops of a message.
type partialStop struct {
	sent                moment
	narrowings, retries int
}

// confirmLeft takes the answer to a partial Stop.
func (m *message) confirmLeft(indication *sbcap.StopWarningIndication) {
	left := func(cell pws.CellID) {
		if m.leaving[cell] {
			delete(m.leaving, cell)
			delete(m.exposed, cell)
		}
	}
	for _, report := range indication.Cancelled.AllCells() {
		left(report.Cell)
	}
	for _, enb := range indication.EmptyENBs {
		for cell := range m.leaving {
			if enb.Owns(cell) {
				left(cell)
			}
		}
	}
}

package cbc

import (
	"time"

	"etwsd/internal/delivery"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/ground"
	"etwsd/internal/web/monitor"
	"etwsd/topology"
)

// Topology is the network in force.
func (c *CBC) Topology() *topology.Network {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.atlas.Network()
}

// PrepareTopology does the slow part of changing to another network, which no
// warning waits for. install puts it in force. Live warnings keep their serial
// numbers; they start in the cells that now belong to their targets, and stop in
// those that no longer do.
func (c *CBC) PrepareTopology(network *topology.Network) (install func()) {
	c.mu.Lock()
	base := c.atlas
	c.mu.Unlock()
	atlas, layout := delivery.NewAtlas(network, base), companion.NewLayout(network)
	return func() {
		c.changes.Lock()
		c.withCore(func(now time.Time) { c.atlas, c.layout = c.core.SetAtlas(atlas, now), layout })
		c.changes.Unlock()
		c.relistAll()
		for _, w := range c.byPriority() {
			c.retarget(w)
		}
		c.monitor.Events.Publish(monitor.TopologyChanged)
	}
}

// retarget selects a live warning's destination anew. One that is left with no
// cell stays live, since a mended topology may bring them back.
func (c *CBC) retarget(w *warning) {
	live, release := c.seize([]string{formatID(w.id)})
	defer release()
	if len(live) == 0 {
		return
	}
	c.mu.Lock()
	network, record := c.atlas.Network(), w.record
	c.mu.Unlock()
	target, err := ground.Lay(network, record.Target, record.Cover)
	if err != nil {
		c.log.Error("cannot select the destination again; it stays as it was", "warning", w.id, "cause", err)
		return
	}
	destination := target.Choose(c.deadFor(target))
	tais := taisOf(network, destination)
	c.withCore(func(now time.Time) {
		c.setDestination(w, destination, tais, now)
		w.target, w.unsaved = target, true
		c.outdatePlan(w, causeTopology)
	})
}

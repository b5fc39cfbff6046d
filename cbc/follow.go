package cbc

import (
	"cmp"
	"slices"
	"time"

	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// deadFor spares a target that no fault can change the wait for the fault list.
func (c *CBC) deadFor(target *ground.Target) []pws.CellID {
	if !target.Follows() {
		return nil
	}
	return c.faults.deadCells()
}

// follow chooses a warning's cells again: when a town's masts fall, its phones camp
// on the next town's. It has a goroutine of its own, so that no plan delays it.
func (c *CBC) follow(w *warning) {
	c.mu.Lock()
	target, audience := w.target, w.version.audience
	w.rechoose, w.choosing = false, true
	c.mu.Unlock()
	if destination := target.Choose(c.faults.deadCells()); !slices.Equal(destination, audience) {
		c.redirect(w, target, destination)
	}
	c.creditStranded(w, target.Network())
	c.mu.Lock()
	w.choosing, c.touched[w.id] = false, true
	c.mu.Unlock()
	c.planner.Wake()
}

// redirect stores the cells that are to join before it starts them, so that a
// restarted CBC can stop them. A full disk does not keep the warning from them.
func (c *CBC) redirect(w *warning, target *ground.Target, destination []pws.CellID) {
	live, release := c.seize([]string{formatID(w.id)})
	defer release()
	c.mu.Lock()
	overtaken, audience := len(live) == 0 || w.target != target, w.version.audience
	c.mu.Unlock()
	if overtaken {
		return
	}
	record := c.stored(w)
	tais := w.noteJoining(&record, target.Network(), destination)
	if len(tais) > 0 {
		if err := c.update(record); err != nil {
			c.log.Error("more cells get the warning unrecorded", "warning", w.id, "cause", err)
		}
	}
	c.withCore(func(now time.Time) {
		c.setDestination(w, destination, tais, now)
		w.cause, w.matches, w.unsaved = cmp.Or(w.cause, w.rechooseFor), false, true
	})
	c.log.Info("other cells serve the target", "warning", w.id, "before", len(audience), "now", len(destination))
}

// noteJoining adds the cells that are new to the destination to the latest messages
// of a record, and gives their tracking areas. It needs w.saving.
func (w *warning) noteJoining(record *store.Warning, network *topology.Network, destination []pws.CellID) []pws.TAI {
	joining := slices.DeleteFunc(slices.Clone(destination), func(cell pws.CellID) bool { return contains(w.version.audience, cell) })
	tais := taisOf(network, joining)
	for i := range record.Messages[:1+len(record.Translations)] {
		message := &record.Messages[i]
		message.Cells, message.TAIs = slices.Concat(message.Cells, joining), unionOfTAIs(message.TAIs, tais)
	}
	return tais
}

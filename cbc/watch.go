package cbc

import (
	"maps"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/internal/web/monitor"
)

// Monitor is the CBC's events, metrics and traces, for package api.
func (c *CBC) Monitor() *monitor.Monitor { return c.monitor }

func (c *CBC) registerMetrics() {
	c.monitor.Plans.WithLabelValues(causeFaults)
	c.monitor.Faults(nil) // so that its counters show at zero
	c.monitor.FaultGauge(c.Faults, faultlist.ReportedByMME, faultlist.NoIndication, faultlist.UnknownTrackingArea)
	c.monitor.Gauge("etwsd_mme_links", "Links to MMEs.", "state", func() map[string]int {
		counts := map[string]int{"up": 0, "down": 0}
		for _, mme := range c.MMEs() {
			if mme.Connected {
				counts["up"]++
			} else {
				counts["down"]++
			}
		}
		return counts
	})
	c.monitor.Gauge("etwsd_warnings", "Warnings that are live, or ended and still being stopped.", "state", func() map[string]int {
		c.mu.Lock()
		defer c.mu.Unlock()
		counts := map[string]int{string(Pending): 0, string(Active): 0, string(Displaced): 0, "stopping": 0}
		for _, w := range c.warnings {
			if w.live() {
				counts[string(w.state())]++
			} else {
				counts["stopping"]++
			}
		}
		return counts
	})
	c.monitor.Gauge("etwsd_unconfirmed_stops", "Ended warnings with a cell that has not confirmed the stop in time.", "state", c.unconfirmedStops)
}

// unconfirmedStops counts the ended warnings whose status has a cell in CellStopUnconfirmed.
func (c *CBC) unconfirmedStops() map[string]int {
	counts := map[string]int{string(Killed): 0, string(Expired): 0}
	for _, w := range c.byPriority() {
		c.mu.Lock()
		live, state, broadcasts := w.live(), recordedState(w.record), w.broadcasts()
		c.mu.Unlock()
		if !live && slices.ContainsFunc(broadcasts, c.hasUnconfirmedStop) {
			counts[string(state)]++
		}
	}
	return counts
}

func (c *CBC) hasUnconfirmedStop(b *broadcast) bool {
	return slices.ContainsFunc(c.read(b.Message).Cells, func(r delivery.Reading) bool { return r.State == delivery.StopUnconfirmed })
}

// warningEvent says that a warning's status has changed, and is worth a new look.
type warningEvent struct {
	ID       string `json:"id"`
	State    State  `json:"state"`
	Revision int    `json:"revision"`
}

// touchLive notes a change that may show in the status of any live warning.
func (c *CBC) touchLive() {
	for id, w := range c.warnings {
		if w.live() {
			c.touched[id] = true
		}
	}
}

// publishWarnings gives one event for all that happened to a warning in a tick.
func (c *CBC) publishWarnings() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(c.touched)) {
		if w := c.warnings[id]; w != nil {
			c.publishWarning(w)
		}
	}
	clear(c.touched)
}

func (c *CBC) publishWarning(w *warning) {
	c.monitor.Events.Publish(monitor.Event{Kind: "warning", Data: warningEvent{formatID(w.id), w.state(), w.record.Revision}})
}

func (c *CBC) publishLink(l *mmeLink) {
	c.monitor.Events.Publish(monitor.Event{Kind: "mme", Data: l.view()})
	c.touchLive()
}

// drain acts on what the core has to tell.
func (c *CBC) drain() {
	c.draining.Lock()
	defer c.draining.Unlock()
	c.mu.Lock()
	events, network, links := c.core.TakeEvents(), c.atlas.Network(), c.links
	for _, m := range events.Changed {
		c.touched[m.Owner] = true
	}
	for _, move := range events.Moved {
		if w := c.warnings[move.Message.Owner]; w != nil && w.live() && (len(w.shares) > 0 || w.sharing) {
			w.noteMove(c.layout, move.Cells)
			c.relayer.Wake()
		}
	}
	for _, m := range events.Unstored {
		if w := c.warnings[m.Owner]; w != nil {
			w.unsaved = true
		}
	}
	c.mu.Unlock()
	c.noteAirings(network, events.Airings)
	for _, problem := range events.Problems {
		log := links[slices.IndexFunc(links, func(l *mmeLink) bool { return l.Link == problem.Link })].log
		if m := problem.Message; m != nil {
			if log = log.With("identifier", m.ID, "serial", m.Serial); m.Owner != 0 {
				log = log.With("warning", m.Owner)
			}
		}
		log.Warn(problem.Text, "detail", problem.Subject)
	}
}

func (c *CBC) trace(about []*delivery.Message, l *mmeLink, sent bool, pdu []byte) {
	for i, m := range about {
		if m.Owner != 0 && !slices.ContainsFunc(about[:i], func(other *delivery.Message) bool { return other.Owner == m.Owner }) {
			c.monitor.Traces.Add(m.Owner, monitor.Traced{At: time.Now().UTC(), MME: l.address, Sent: sent, PDU: pdu})
		}
	}
}

package cbc

import (
	"log/slog"
	"maps"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/sbcap"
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
				counts[string(c.stateOf(w))]++
			} else {
				counts["stopping"]++
			}
		}
		return counts
	})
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
	for _, id := range slices.Sorted(maps.Keys(c.touched)) {
		if w := c.warnings[id]; w != nil {
			c.monitor.Events.Publish(monitor.Event{Kind: "warning", Data: warningEvent{formatID(id), c.stateOf(w), w.record.Revision}})
		}
	}
	clear(c.touched)
}

func (c *CBC) publishLink(l *mmeLink) {
	c.monitor.Events.Publish(monitor.Event{Kind: "mme", Data: l.view()})
	c.touchLive()
}

// logFor puts the warning's id on a line about one of its messages.
func (l *mmeLink) logFor(m *message) *slog.Logger {
	log := l.log.With("identifier", m.ID, "serial", m.Serial)
	if m.owner != 0 {
		log = log.With("warning", m.owner)
	}
	return log
}

// concerned is the warnings that a PDU is about. It notes them as changed.
func (c *CBC) concerned(pdu sbcap.Message) (ids []uint64) {
	var key messageKey
	var cells []pws.CellID
	switch pdu := pdu.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.WriteReplaceWarningResponse:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.WriteReplaceWarningIndication:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.StopWarningRequest:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.StopWarningResponse:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.StopWarningIndication:
		key = messageKey{pdu.MessageID, pdu.Serial}
	case *sbcap.PWSFailureIndication:
		cells = pdu.Cells
	case *sbcap.PWSRestartIndication:
		cells = pdu.Cells
	}
	if m := c.messages[key]; m != nil && m.owner != 0 {
		ids = append(ids, m.owner)
	}
	if len(cells) > 0 {
		for id, w := range c.warnings {
			inZones := func(cell pws.CellID) bool {
				return contains(w.plan.Destination, cell) || contains(w.plan.Forwarding, cell)
			}
			if w.live() && slices.ContainsFunc(cells, inZones) {
				ids = append(ids, id)
			}
		}
	}
	for _, id := range ids {
		c.touched[id] = true
	}
	return ids
}

func (c *CBC) trace(warnings []uint64, l *mmeLink, sent bool, pdu []byte) {
	for _, id := range warnings {
		c.monitor.Traces.Add(id, monitor.Traced{At: time.Now().UTC(), MME: l.address, Sent: sent, PDU: pdu})
	}
}

package cbc

import (
	"maps"
	"math"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

const (
	// duplicateWindow is how close in time two MMEs' reports of one restart are.
	duplicateWindow = 2 * time.Second
	// largeAreaCells is the size from which a tracking area has too many
	// companions for each one's Stop to go to every eNB.
	largeAreaCells = 1024
)

// differences is what an MME has yet to be told, and marks it as sent.
//
// The order matters. A warning takes all else off the air, so the companions
// follow every warning; the stops come last, so that a replacement leaves no gap.
func (c *CBC) differences(l *mmeLink, now time.Time) []sbcap.Message {
	batch := c.dueAlerts(l, now)
	warnings := c.warningsByPriority()
	for _, w := range warnings {
		if w.live() {
			for _, part := range w.current()[1:] {
				batch = append(batch, c.writes(l, w, part, now)...)
			}
		}
	}
	for _, w := range warnings {
		if w.live() {
			batch = append(batch, c.partialStops(l, w)...)
		}
		for _, m := range w.retired {
			if request := c.stopRequest(l, w, m); request != nil {
				batch = append(batch, request)
			}
		}
	}
	return append(batch, c.probeRequests(l)...)
}

// dueAlerts is the head of the differences, which is quick to work out.
func (c *CBC) dueAlerts(l *mmeLink, now time.Time) []sbcap.Message {
	batch := l.rejections
	l.rejections = nil
	for _, w := range c.warningsByPriority() {
		if w.live() {
			batch = append(batch, c.writes(l, w, w.alert, now)...)
		}
	}
	return batch
}

// takeRetry reports, once, that the warning's next round of retries has begun.
func (t *transmission) takeRetry(w *warning) bool {
	due := t.retries != w.retries
	t.retries = w.retries
	return due
}

// dueCells is the cells to which a message must go now. Dead cells are left out
// of the plan, but a round of retries gives them the warning all the same: the
// fault may be stale, and in the destination it can do no harm.
func (c *CBC) dueCells(l *mmeLink, w *warning, m *message, now time.Time) (due []pws.CellID) {
	retry := w.retries > 0
	if t := m.transmissions[l]; t != nil {
		retry = t.takeRetry(w)
	}
	for _, cell := range m.audience {
		if c.holders[cell] != w && (m == w.alert || contains(w.plan.Destination, cell)) {
			continue
		}
		switch state := m.stateOn(l, cell); state {
		case "", CellFailed, CellOtherMME:
			view := l.cells[cell]
			dead := c.health.dead[cell] || view.failure != ""
			justRestarted := state == CellOtherMME || now.Sub(view.restarted) < duplicateWindow
			if !dead && justRestarted && c.reloadedElsewhere(l, m, cell) {
				m.on(l).deliveries[cell] = &delivery{state: CellOtherMME, asOf: l.now()}
			} else if !dead || retry && m == w.alert {
				due = append(due, cell)
			}
		case CellPending, CellRefused:
			if retry {
				due = append(due, cell)
			}
		}
	}
	return due
}

// reloadedElsewhere reports whether another MME told of the same restart, and is
// carrying the reload. The second Indication is then a duplicate
// (TS 29.168 4.3.3E.2).
func (c *CBC) reloadedElsewhere(l *mmeLink, m *message, cell pws.CellID) bool {
	return slices.ContainsFunc(c.links, func(other *mmeLink) bool {
		return other != l && other.up && other.cells[cell].restarted.Sub(l.cells[cell].restarted).Abs() < duplicateWindow &&
			slices.Index(progress, m.stateOn(other, cell)) >= slices.Index(progress, CellPending)
	})
}

func (c *CBC) writes(l *mmeLink, w *warning, m *message, now time.Time) []sbcap.Message {
	due := c.dueCells(l, w, m, now)
	if len(due) == 0 {
		return nil
	}
	m.on(l).retries = w.retries
	// A count that lasts until the Timeout ends the broadcast even if no Stop
	// ever arrives. Zero would not do: without the Concurrent indicator it means
	// that the text is never sent (TS 36.413 8.12.1.3).
	broadcasts := math.Ceil(m.Until.Sub(now).Seconds() / float64(w.record.RepetitionS))
	return c.send(l, m, due, uint16(w.record.RepetitionS), uint16(min(max(broadcasts, 1), math.MaxUint16)))
}

// send gives the requests that take a message to some cells, and marks it as sent.
func (c *CBC) send(l *mmeLink, m *message, due []pws.CellID, period, broadcasts uint16) (requests []sbcap.Message) {
	t, sent, isAlert := m.on(l), l.now(), m.warningType != nil
	t.refusal = nil
	if len(t.deliveries) == 0 {
		t.deliveries = make(map[pws.CellID]*delivery, len(due))
	}
	deliveries := make([]delivery, len(due))
	for i, cell := range due {
		deliveries[i] = delivery{state: CellPending, asOf: sent}
		t.deliveries[cell], m.exposed[cell] = &deliveries[i], true
		if isAlert {
			view := l.cells[cell]
			view.replaced = sent
			l.cells[cell] = view
		}
	}
	template := sbcap.WriteReplaceWarningRequest{
		MessageID: m.ID, Serial: m.Serial, WarningType: m.warningType, Concurrent: !isAlert, SendIndication: true,
		RepetitionPeriod: period, Broadcasts: broadcasts,
	}
	if m.content.Octets != nil {
		template.DataCodingScheme, template.Content = new(m.content.Coding), m.content.Octets
	}
	for _, to := range addressCells(c.network, due) {
		request := template
		request.TAIs, request.Area, request.ENB = to.tais, to.area, to.enb
		requests = append(requests, &request)
		t.unanswered = append(t.unanswered, to.cells)
		m.beyondExposed = m.beyondExposed || to.enb == nil
	}
	return requests
}

// stopRequest is the Stop that a retired message needs on this link, or nil. It
// also stops the message in cells that we think dead.
func (c *CBC) stopRequest(l *mmeLink, w *warning, m *message) *sbcap.StopWarningRequest {
	// Any MME of a pool can stop what another started.
	if m.transmissions[l] == nil && len(m.exposed) == 0 {
		return nil
	}
	t := m.on(l)
	tais, retry := m.TAIs, t.takeRetry(w)
	switch {
	case t.stop.sent < l.connected, retry && !t.stop.accepted:
		if t.stop.accepted && len(m.exposed) == 0 {
			return nil
		}
	default:
		// An eNB that had no link missed the Kill, and may still be broadcasting.
		var returned []pws.CellID
		for cell := range m.exposed {
			if view := l.cells[cell]; view.failure == "" && view.reset > t.stop.sent {
				returned = append(returned, cell)
			}
		}
		if tais = taisOf(c.network, returned); len(tais) == 0 {
			return nil
		}
	}
	t.stop.sent = l.now()
	return &sbcap.StopWarningRequest{MessageID: m.ID, Serial: m.Serial, TAIs: tais, Area: c.stopArea(m), SendIndication: true}
}

// stopArea is absent, which means everywhere, unless the message is a companion
// in a large tracking area and all the cells that may have it are known.
func (c *CBC) stopArea(m *message) pws.Area {
	large := slices.ContainsFunc(m.TAIs, func(tai pws.TAI) bool { return len(c.network.CellsInTAI(tai)) > largeAreaCells })
	if !large || m.ID.IsETWS() || m.beyondExposed || len(m.exposed) > maxCellsPerStop {
		return pws.Area{}
	}
	return pws.Area{Cells: slices.SortedFunc(maps.Keys(m.exposed), pws.CellID.Compare)}
}

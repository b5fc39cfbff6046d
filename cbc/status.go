package cbc

import (
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/store"
)

// describe is the part of a warning's status that its record holds.
func describe(record store.Warning) Warning {
	status := Warning{
		ID: formatID(record.ID), State: recordedState(record), Type: record.Type, Text: record.Text, Target: record.Target,
		Strategy: record.Strategy, TimeoutS: record.TimeoutS, RepetitionS: record.RepetitionS, Regions: record.Regions,
		MessageID: record.Type.MessageID(), Serial: record.Serial, Revision: record.Revision,
		Created: record.Created, Updated: record.Updated, Expires: record.Expires, Ended: record.Ended,
		Counts: make(map[CellState]int),
	}
	if content, err := pws.EncodeText(record.Text); err == nil {
		status.Pages = content.Pages()
	}
	return status
}

func recordedState(record store.Warning) State {
	switch {
	case record.Killed:
		return Killed
	case !record.Ended.IsZero():
		return Expired
	default:
		return Pending
	}
}

func (c *CBC) status(w *warning, now time.Time) Warning {
	status := describe(w.record)
	status.Unreachable = len(w.plan.Unreachable)
	status.Cells = slices.Grow(status.Cells, len(w.plan.Destination)+len(w.plan.Forwarding))
	for _, cell := range w.plan.Destination {
		status.Cells = append(status.Cells, CellStatus{Cell: cell, Zone: "destination"})
	}
	for _, cell := range w.plan.Forwarding {
		status.Cells = append(status.Cells, CellStatus{Cell: cell, Zone: "forwarding"})
	}
	if w.live() {
		c.fillLive(w, &status)
	} else {
		c.fillEnded(w, &status, now)
	}
	status.Settled = !w.live() || len(c.health.news) == 0
	for _, cell := range status.Cells {
		status.Counts[cell.State]++
		for _, state := range []CellState{cell.State, cell.Companion} {
			if state == CellPending || state == CellAccepted || state == CellStopping {
				status.Settled = false
			}
		}
	}
	return status
}

// progress orders the states of a live message, from worst to best.
var progress = []CellState{CellFailed, CellOtherMME, CellRefused, CellPending, CellAccepted, CellUnconfirmed, CellBroadcasting}

// stateVia is the state of the least advanced of a cell's messages, through the
// MME that has come furthest.
func stateVia(links []*mmeLink, messages []*message, cell pws.CellID) CellState {
	if len(links) == 0 {
		return CellPending
	}
	best := 0
	for _, l := range links {
		if l.cells[cell].failure != "" {
			continue
		}
		worst := slices.Index(progress, CellPending)
		for i, m := range messages {
			state := m.stateOn(l, cell)
			if state == "" {
				state = CellPending
			}
			if rank := slices.Index(progress, state); i == 0 || rank < worst {
				worst = rank
			}
		}
		best = max(best, worst)
	}
	return progress[best]
}

func (c *CBC) stateOf(w *warning) State {
	switch {
	case !w.live() || !c.displaced(w) && !w.acknowledged():
		return recordedState(w.record)
	case c.displaced(w):
		return Displaced
	default:
		return Active
	}
}

func (c *CBC) fillLive(w *warning, status *Warning) {
	status.State = c.stateOf(w)
	companions := make(map[pws.CellID][]*message, len(w.plan.Distribution))
	for _, set := range w.companions {
		for _, cell := range set.parts[0].audience {
			companions[cell] = set.parts
		}
	}
	// What a lost MME last said counts only while there is no other.
	links := c.upLinks()
	if len(links) == 0 {
		links = c.links
	}
	for _, l := range c.links {
		status.MMEs = append(status.MMEs, liveMMEStatus(l, w))
	}
	alert := []*message{w.alert}
	for i := range status.Cells {
		cell := &status.Cells[i]
		parts, inDestination := companions[cell.Cell], i < len(w.plan.Destination)
		messages := parts
		if inDestination {
			messages = alert
		}
		holder := c.holders[cell.Cell]
		switch {
		case c.health.dead[cell.Cell]:
			cell.State = CellFailed
		case inDestination && holder != nil && byPriority(holder, w) < 0:
			cell.State, cell.DisplacedBy = CellDisplaced, formatID(holder.record.ID)
			continue
		default:
			cell.State = stateVia(links, messages, cell.Cell)
			if inDestination && parts != nil {
				cell.Companion = stateVia(links, parts, cell.Cell)
			}
		}
		for j := range c.links {
			status.MMEs[j].Counts[stateVia(c.links[j:j+1], messages, cell.Cell)]++
		}
	}
}

func liveMMEStatus(l *mmeLink, w *warning) MMEStatus {
	status := MMEStatus{Address: l.address, Connected: l.up, State: "not_sent", Counts: make(map[CellState]int)}
	for _, m := range w.current() {
		switch t := m.transmissions[l]; {
		case t == nil || len(t.deliveries) == 0:
		case t.refusal != nil:
			status.State, status.Cause = "refused", t.refusal.String()
			return status
		case t.accepted:
			status.State = "accepted"
		case status.State == "not_sent":
			status.State = "sent"
		}
	}
	return status
}

func (c *CBC) fillEnded(w *warning, status *Warning, now time.Time) {
	states := make(map[pws.CellID]CellState)
	for _, m := range w.retired {
		for cell := range m.stopped {
			states[cell] = CellStopped
		}
	}
	waiting := CellStopping
	if now.Sub(w.record.Ended) > c.config.IndicationTimeout {
		waiting = CellStopUnconfirmed
	}
	for _, m := range w.retired {
		for cell := range m.exposed {
			states[cell] = waiting
		}
	}
	for i := range status.Cells {
		state, asked := states[status.Cells[i].Cell]
		if !asked {
			state = CellNotSent
		}
		status.Cells[i].State = state
	}
	for _, l := range c.links {
		status.MMEs = append(status.MMEs, endedMMEStatus(l, w))
	}
}

func endedMMEStatus(l *mmeLink, w *warning) MMEStatus {
	status := MMEStatus{Address: l.address, Connected: l.up, State: "not_sent"}
	for _, m := range w.retired {
		switch t := m.transmissions[l]; {
		case t == nil:
		case t.stop.refusal != nil:
			status.State, status.Cause = "stop_refused", t.stop.refusal.String()
			return status
		case !t.stop.accepted:
			status.State = "stop_pending"
		case status.State == "not_sent":
			status.State = "stop_accepted"
		}
	}
	return status
}

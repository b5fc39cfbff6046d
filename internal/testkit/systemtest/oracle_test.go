package systemtest

import (
	"cmp"
	"slices"
	"testing/synctest"
	"time"

	"etwsd/cbc"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// reaches reports whether a request sent now would get from the CBC to the cell.
func (r *run) reaches(cell topology.Cell) bool {
	if faults := r.injected[cell.ENB]; faults.Silent || faults.LinkDown || slices.Contains(faults.FailedCells, cell.ID) {
		return false
	}
	for i, node := range r.mmes {
		r.mu.Lock()
		s1 := r.sites[cell.ENB].wires[i]
		linked := node.toCBC != nil && node.toCBC.up() && s1 != nil && s1.up()
		r.mu.Unlock()
		if linked && r.cbc.MMEs()[i].Connected && slices.ContainsFunc(node.ENBs(), func(e mme.ENB) bool { return e.ID == cell.ENB && e.Connected }) {
			return true
		}
	}
	return false
}

// promptCells is where a new warning has no excuse to wait: the cell can be
// reached as it is listed, and no more urgent warning may have a turn there.
func (r *run) promptCells(request cbc.Request) (cells []pws.CellID) {
	synctest.Wait()
	destination, err := r.setup.cbc.Topology.Cover(request.Target)
	nt.Must(r.t, err)
	for _, id := range destination {
		listed, _ := r.setup.cbc.Topology.Cell(id)
		cell, exists := r.network.Cell(id)
		if exists && listed.TAI == cell.TAI && r.reaches(cell) && !slices.ContainsFunc(r.live(), func(o *order) bool {
			return cbc.Urgency(o.request.Type) > cbc.Urgency(request.Type) && slices.Contains(o.destination, id)
		}) {
			cells = append(cells, id)
		}
	}
	return cells
}

func (r *run) started(v version, cell pws.CellID) bool {
	air, _ := r.history()
	return slices.ContainsFunc(air, func(e enb.Event) bool {
		return e.Change == enb.Started && e.Cell == cell && (version{e.MessageID, e.Serial}) == v
	})
}

// Invariant 1. An MME that refuses twins costs a round trip more.
func (r *run) checkPrompt(o *order, cells []pws.CellID) {
	limit := 2*longestDelay + time.Millisecond
	if slices.ContainsFunc(r.mmes, func(node *mmeNode) bool { return node.quirky }) {
		limit += 2 * longestDelay
	}
	// So does one that had no eNB in the area when it was last asked, after half a second.
	if len(r.mmes) > 1 && slices.ContainsFunc(r.mmes, func(node *mmeNode) bool { return node.config.StandardOnly || node.config.Topology == nil }) {
		limit += 550 * time.Millisecond
	}
	time.Sleep(limit)
	for _, cell := range cells {
		if !r.started(o.version, cell) {
			r.t.Fatalf("warning %s has not started in %v after %v", o.id, cell, limit)
		}
	}
}

func (r *run) orderOf(v version) *order {
	if at := slices.IndexFunc(r.orders, func(o *order) bool { return o.version == v }); at >= 0 {
		return r.orders[at]
	}
	return nil
}

// knowable reports whether the CBC was in a position to know that a cell has a
// message. Of one that was reached by an area's name only a Confirm tells.
func (r *run) knowable(b enb.Broadcast, o *order) bool {
	if o != nil && o.everMeant[b.Cell] && len(o.lists) == 1 {
		return true
	}
	_, sbc := r.history()
	since := r.startedAt(b).Add(-longestDelay)
	return slices.ContainsFunc(sbc, func(c crossing) bool {
		var cells []pws.CellID
		switch m := c.message.(type) {
		case *sbcap.WriteReplaceWarningIndication:
			if m.MessageID == b.MessageID && m.Serial == b.Serial {
				for _, report := range m.Scheduled.AllCells() {
					cells = append(cells, report.Cell)
				}
			}
		case *sbcap.WriteReplaceWarningRequest:
			if m.MessageID == b.MessageID && m.Serial == b.Serial {
				cells = m.Area.Cells
			}
		}
		return slices.Contains(cells, b.Cell) && c.at.Before(time.Now()) && !c.at.Before(since) &&
			!slices.ContainsFunc(r.amnesia, func(lost [2]time.Time) bool { return c.at.After(lost[0]) && !c.at.After(lost[1]) })
	})
}

func cellIn(status cbc.Warning, id pws.CellID) cbc.CellStatus {
	if at := slices.IndexFunc(status.Cells, func(cell cbc.CellStatus) bool { return cell.Cell == id }); at >= 0 {
		return status.Cells[at]
	}
	return cbc.CellStatus{}
}

// startedAt is when a cell last began a broadcast.
func (r *run) startedAt(b enb.Broadcast) (at time.Time) {
	air, _ := r.history()
	for _, e := range air {
		if e.Change == enb.Started && e.Cell == b.Cell && e.MessageID == b.MessageID && e.Serial == b.Serial {
			at = e.At
		}
	}
	return at
}

// Invariant 4, at any moment: a cell that has a warning which should be gone is
// not shown as clear.
func (r *run) checkNothingHidden() {
	for _, b := range r.onAir() {
		o := r.orderOf(version{b.MessageID, b.Serial})
		if o == nil || o.ended.IsZero() && slices.Contains(o.destination, b.Cell) || !r.knowable(b, o) {
			continue
		}
		status := r.get(o.id)
		cell := cellIn(status, b.Cell)
		// An older version that lands late displaces the newer until its Confirm tells of that.
		overtaken := cell.State == cbc.CellBroadcasting && status.Serial != o.serial && time.Since(r.startedAt(b)) < calm
		tolerated := cell.State == cbc.CellBroadcasting || cell.State == cbc.CellUnconfirmed
		if !cell.OlderVersion && cell.State != cbc.CellStopping && cell.State != cbc.CellStopUnconfirmed && !overtaken && (!tolerated || !o.ended.IsZero()) {
			r.t.Fatalf("cell %v broadcasts %v of warning %s, and is shown as %+v", b.Cell, o.version, o.id, cell)
		}
	}
}

// strongest is the warning that a cell should have once all turns are over, and
// the early ones that may stand in its place.
func (r *run) strongest(cell pws.CellID) (allowed []*order) {
	live := slices.DeleteFunc(r.live(), func(o *order) bool { return !slices.Contains(o.destination, cell) })
	slices.Reverse(live)
	slices.SortStableFunc(live, func(a, b *order) int { return cmp.Compare(cbc.Urgency(b.request.Type), cbc.Urgency(a.request.Type)) })
	for _, o := range live {
		if allowed = append(allowed, o); !o.early() {
			return allowed
		}
	}
	return append(allowed, nil)
}

// checkSteady is for a network that has long been well, but for one eNB.
func (r *run) checkSteady(dead pws.ENBID) {
	warnings, zones := make(map[pws.CellID]*order), make(map[pws.CellID][]*order)
	for _, b := range r.onAir() {
		o := r.orderOf(version{b.MessageID, b.Serial})
		if b.MessageID.IsETWS() {
			warnings[b.Cell] = o
		} else if message, err := companion.Decode([][]byte{b.Content.Octets}); err == nil {
			o = r.orderOf(version{message.WarningID, message.WarningSerial})
			zones[b.Cell] = append(zones[b.Cell], o)
		}
		if o != nil && !o.ended.IsZero() && !dead.Owns(b.Cell) && r.knowable(b, o) {
			r.t.Errorf("cell %v still has %v, of warning %s", b.Cell, version{b.MessageID, b.Serial}, o.id)
		}
	}
	for _, cell := range r.setup.cbc.Topology.Cells() {
		if _, exists := r.network.Cell(cell.ID); !exists || cell.ENB == dead {
			continue
		}
		holder := warnings[cell.ID]
		if holder != nil && !r.knowable(enb.Broadcast{Cell: cell.ID, MessageID: holder.version.id, Serial: holder.serial}, holder) && !slices.Contains(holder.destination, cell.ID) {
			continue
		}
		if !slices.Contains(r.strongest(cell.ID), holder) {
			r.t.Errorf("cell %v has %+v, and should have %+v", cell.ID, holder, r.strongest(cell.ID)[0])
		}
	}
	for _, o := range r.live() {
		r.checkStatus(o, dead, warnings, zones)
	}
}

func (r *run) checkStatus(o *order, dead pws.ENBID, warnings map[pws.CellID]*order, zones map[pws.CellID][]*order) {
	status := r.get(o.id)
	if !status.Ended.IsZero() {
		if !o.early() {
			r.t.Errorf("warning %s is %s", o.id, status.State)
		}
		return
	}
	quirky := slices.ContainsFunc(r.mmes, func(node *mmeNode) bool { return node.quirky })
	for _, cell := range status.Cells {
		_, exists := r.network.Cell(cell.Cell)
		has, hasZones := warnings[cell.Cell] == o, slices.Contains(zones[cell.Cell], o)
		wrong := false
		switch {
		case !exists || dead.Owns(cell.Cell):
			wrong = cell.State == cbc.CellBroadcasting && cell.Zone == "destination" && !has
		case cell.Zone == "forwarding":
			wrong = cell.State == cbc.CellBroadcasting && !hasZones
		case cell.Zone == "destination":
			agrees := has == (cell.State == cbc.CellBroadcasting) && cell.State != cbc.CellFailed
			// Nothing asks a cell again for an early warning that it never confirmed.
			vague := cell.State == cbc.CellUnconfirmed && (quirky || o.early()) || cell.State == cbc.CellFailed && slices.Contains(r.strongest(cell.Cell), nil)
			wrong = !agrees && !vague || cell.Companion == cbc.CellBroadcasting && !hasZones
			if o.request.Type != pws.Test && !o.early() && !r.started(o.version, cell.Cell) {
				r.t.Errorf("warning %s never had its turn in %v", o.id, cell.Cell)
			}
		}
		if wrong {
			r.t.Errorf("warning %s is shown as %+v; the cell has it: %t, and its zones: %t", o.id, cell, has, hasZones)
		}
	}
}

// Invariant 2.
func (r *run) checkAllStopped() {
	for _, b := range r.onAir() {
		o := r.orderOf(version{b.MessageID, b.Serial})
		if o == nil && !b.MessageID.IsETWS() && r.knowable(b, nil) || o != nil && r.knowable(b, o) {
			r.t.Errorf("cell %v is left with %v", b.Cell, version{b.MessageID, b.Serial})
		}
	}
}

// checkNoFalseAlarm lets a cell outside start a warning only where the cell list
// misplaces it in an area that was warned whole.
func (r *run) checkNoFalseAlarm() {
	air, _ := r.history()
	for _, event := range air {
		o := r.orderOf(version{event.MessageID, event.Serial})
		switch cell, _ := r.network.Cell(event.Cell); {
		case event.Change != enb.Started:
		case !event.MessageID.IsETWS():
			if _, err := companion.Decode([][]byte{event.Content.Octets}); event.Primary != nil || err == nil && r.setup.cbc.Plain {
				r.t.Errorf("cell %v was given the companion %v", event.Cell, version{event.MessageID, event.Serial})
			}
		case o == nil:
			if event.Serial.Scope() != 0 { // the other CBC's have 0
				r.t.Errorf("cell %v broadcast %v, which nobody was told of", event.Cell, version{event.MessageID, event.Serial})
			}
		case !o.everMeant[event.Cell] && !slices.ContainsFunc(o.lists, func(list *topology.Network) bool {
			whole := func(cells []pws.CellID) bool {
				return len(cells) > 0 && !slices.ContainsFunc(cells, func(id pws.CellID) bool { return !o.everMeant[id] })
			}
			return whole(list.CellsInTAI(cell.TAI)) || whole(list.CellsInEAI(*cell.EAI))
		}):
			r.t.Errorf("cell %v broadcast warning %s, outside its destination", event.Cell, o.id)
		case o.early() && event.At.Sub(o.at) > 30*time.Second+2*longestDelay && o.everMeant[event.Cell] && len(o.lists) == 1 &&
			!slices.ContainsFunc(air, func(e enb.Event) bool {
				return e.Cell == event.Cell && e.MessageID == event.MessageID && e.Serial == event.Serial && e.At.Before(event.At)
			}):
			r.t.Errorf("cell %v began the early warning %s after %v", event.Cell, o.id, event.At.Sub(o.at))
		}
	}
}

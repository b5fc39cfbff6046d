package cbc

import (
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
)

const (
	// A burst of reports causes one replan when it pauses, or one per
	// maxNewsAge if it does not.
	newsPause  = 100 * time.Millisecond
	maxNewsAge = 500 * time.Millisecond
)

// health is which cells the plans count as dead.
type health struct {
	list *faultlist.List
	dead map[pws.CellID]bool
	// news is the eNBs about which something was heard since the last replan.
	news               map[pws.ENBID]bool
	actAt, actByLatest time.Time
}

func newHealth(stored []faultlist.Fault) health {
	h := health{list: faultlist.New(stored), dead: make(map[pws.CellID]bool), news: make(map[pws.ENBID]bool)}
	for _, fault := range stored {
		for _, cell := range fault.Cells {
			h.dead[cell] = true
		}
	}
	return h
}

// note records that an eNB needs another look, no sooner than after pause.
func (h *health) note(enb pws.ENBID, pause time.Duration, now time.Time) {
	if len(h.news) == 0 {
		h.actByLatest = now.Add(maxNewsAge)
	}
	if at := now.Add(pause); at.After(h.actAt) {
		h.actAt = at
	}
	h.news[enb] = true
}

// quiet reports whether there is news, and it is time to act on it.
func (h *health) quiet(now time.Time) bool {
	return len(h.news) > 0 && (!now.Before(h.actAt) || !now.Before(h.actByLatest))
}

func (c *CBC) noteCell(id pws.CellID, now time.Time) {
	if cell, known := c.network.Cell(id); known {
		c.health.note(cell.ENB, newsPause, now)
	}
}

// applyNews brings the fault list up to date, and the plans with it.
func (c *CBC) applyNews(now time.Time) {
	changed := false
	for enb := range c.health.news {
		changed = c.relist(enb, now) || changed
	}
	clear(c.health.news)
	c.touchLive()
	for _, w := range c.warningsByPriority() {
		if changed && w.live() {
			c.replan(w, now)
		}
	}
	c.wakeLinks()
}

func (c *CBC) relist(enb pws.ENBID, now time.Time) (changed bool) {
	before, _ := c.health.list.Get(enb)
	for _, cell := range before.Cells {
		delete(c.health.dead, cell)
	}
	var dead []pws.CellID
	var reason faultlist.Reason
	for _, cell := range c.network.CellsOfENB(enb) {
		if why := c.verdict(cell); why != "" {
			dead, c.health.dead[cell] = append(dead, cell), true
			reason = max(reason, why) // any fixed choice does
		}
	}
	switch {
	case len(dead) > 0 && c.health.list.Set(enb, dead, reason, now):
		c.log.Warn("eNB is on the fault list", "enb", enb, "reason", reason)
	case len(dead) == 0 && c.health.list.Clear(enb, now):
		c.log.Info("eNB is off the fault list", "enb", enb)
	default:
		return false
	}
	return true
}

// verdict is why a cell counts as dead, or empty. In a pool an eNB may have lost
// one MME only, so it is presumed live while any other may yet reach it.
func (c *CBC) verdict(cell pws.CellID) faultlist.Reason {
	var failure, unserved faultlist.Reason
	served := false
	for _, l := range c.links {
		switch view := l.cells[cell]; {
		case view.failure == faultlist.UnknownTrackingArea:
			unserved = view.failure
		case view.failure != "":
			failure = max(failure, view.failure)
		case l.up && !view.unproven:
			return ""
		case l.up:
			served = true
		}
	}
	if failure == "" && !served {
		return unserved
	}
	return failure
}

// expireDeliveries deals with the cells that no Indication named in time. An
// MME that sends no Indications at all proves nothing.
func (c *CBC) expireDeliveries(m *message, now time.Time) {
	for l, t := range m.transmissions {
		if m.retired || t.checkAt.IsZero() || now.Before(t.checkAt) {
			continue
		}
		t.checkAt, c.touched[m.owner] = time.Time{}, true
		for cell, d := range t.deliveries {
			if state := m.stateOn(l, cell); state != CellAccepted && state != CellUnconfirmed {
				continue
			}
			since := l.backlog.ClockStart(d.at)
			if t.progress.After(since) {
				since = t.progress
			}
			lateness := l.cells[cell].lateness
			switch due := since.Add(lateness.Wait(c.config.IndicationTimeout, now)); {
			case now.Before(due):
				t.checkBy(due)
			case l.indicates:
				d.state = CellFailed
				c.infer(l, cell, faultlist.NoIndication, now)
			default:
				d.state = CellUnconfirmed
				if view := l.cells[cell]; !view.unproven && len(c.links) > 1 {
					view.unproven = true
					l.cells[cell] = view
					c.noteCell(cell, now)
				}
			}
		}
	}
}

func (t *transmission) checkBy(due time.Time) {
	if t.checkAt.IsZero() || due.Before(t.checkAt) {
		t.checkAt = due
	}
}

// infer records a failure that the MME did not report, unless it did.
func (c *CBC) infer(l *mmeLink, cell pws.CellID, reason faultlist.Reason, now time.Time) {
	if view := l.cells[cell]; view.failure != faultlist.ReportedByMME {
		view.failure = reason
		l.cells[cell] = view
		c.noteCell(cell, now)
	}
}

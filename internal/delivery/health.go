package delivery

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery/patience"
	"etwsd/pws"
	"etwsd/sbcap"
)

const (
	// A burst of reports is handed over when it pauses, or every maxNewsAge if it does not.
	newsPause  = 100 * time.Millisecond
	maxNewsAge = 500 * time.Millisecond
	// secondOpinion is how long the other MMEs of a pool have to show that they
	// still reach a cell that one has reported.
	secondOpinion = time.Second
	// duplicateWindow is how close in time two reports of one restart are.
	duplicateWindow = 2 * time.Second
	// rejoinWindow is how long the eNBs may take to come back to an MME that has restarted.
	rejoinWindow = time.Minute
)

// failure is why a cell counts as dead. A later one says more than an earlier.
type failure uint8

const (
	sound failure = iota
	noTrackingArea
	noIndication
	reportedByMME
)

var reasons = []faultlist.Reason{"", faultlist.UnknownTrackingArea, faultlist.NoIndication, faultlist.ReportedByMME}

// cellHealth is a fact about the cell, whichever MME told of it. No link's loss
// or return changes it.
type cellHealth struct {
	failure failure
	// suspected is what one MME says, while the others are being asked.
	suspected failure
	// skipsWarnings is set where its eNB answered a warning without it. That it
	// takes a concurrent message then shows nothing.
	skipsWarnings bool
	// relapses counts its latest broadcasts of stopped messages, up to relapsedAt.
	relapses uint8
	// lostBy is the MME that has reported it, and not reached it since.
	lostBy *Link
	// accusers has a bit for each link whose MME has lost it, and not taken that back.
	accusers uint64
	// restartedVia last told of its restart, at restartedAt.
	restartedVia *Link
	restartedAt  instant
	relapsedAt   instant
}

type health struct {
	suspects []suspect
	lateness map[*cell]*patience.Record
	// news is the eNBs whose entry on the fault list may have to change.
	news               map[pws.ENBID]bool
	actAt, actByLatest time.Time
}

type suspect struct {
	cell  *cell
	since time.Time
}

func newHealth() health {
	return health{lateness: make(map[*cell]*patience.Record), news: make(map[pws.ENBID]bool)}
}

// Assume takes up the fault list of an earlier run.
func (c *Core) Assume(faults []faultlist.Fault) {
	for _, fault := range faults {
		for _, id := range fault.Cells {
			if cell := c.known(id); cell != nil {
				cell.failure = failure(max(slices.Index(reasons, fault.Reason), int(noTrackingArea)))
			}
		}
	}
}

// HasNews reports whether the fault list is behind what is known.
func (c *Core) HasNews() bool { return len(c.health.news)+len(c.health.suspects) > 0 }

// TakeNews gives the eNBs to look at again, once a burst of reports has paused.
func (c *Core) TakeNews(now time.Time) map[pws.ENBID]bool {
	h := &c.health
	if len(h.news) == 0 || now.Before(h.actAt) && now.Before(h.actByLatest) {
		return nil
	}
	news := h.news
	h.news = make(map[pws.ENBID]bool)
	return news
}

// Fault gives an eNB's dead cells and the reason, or none.
func (c *Core) Fault(enb pws.ENBID) (dead []pws.CellID, reason faultlist.Reason) {
	worst := sound
	for _, cell := range c.cellsOf(enb) {
		if cell.listed && cell.failure != sound {
			dead, worst = append(dead, cell.id), max(worst, cell.failure)
		}
	}
	return dead, reasons[worst]
}

func (c *Core) setFailure(cell *cell, to failure) {
	if cell.suspected = sound; cell.failure == to {
		return
	}
	cell.failure = to
	for s := range cell.eachSlot() {
		c.touch(s.message)
	}
	h := &c.health
	if len(h.news) == 0 {
		h.actByLatest = c.now.Add(maxNewsAge)
	}
	h.actAt, h.news[cell.enb] = c.now.Add(newsPause), true
}

func (c *Core) fail(cell *cell, why failure) {
	if !cell.listed {
		return
	}
	c.setFailure(cell, max(cell.failure, why))
	for s := range cell.eachSlot() {
		s.confirmed = false
	}
}

// blame takes one MME's word that a cell is dead. In a pool its eNB may have lost
// that MME only, so the others are asked first if there is a message to ask with.
func (c *Core) blame(l *Link, cell *cell, why failure) {
	first, asked := cell.failure == sound && (cell.suspected == sound || cell.lostBy == l), false
	for s := range cell.eachSlot() {
		if leg := s.legOn(l); leg != nil && s.wanted() {
			leg.state = failed
		}
		for _, other := range c.links {
			if first && other != l && other.up && cell.tai.route(other) != unserved && (s.wanted() || s.inside && s.message.isProbe() && !s.message.retired) {
				asked = true
				c.askForOpinion(other, s)
			}
		}
	}
	cell.accusers |= l.bit()
	if cell.lostBy = l; !asked {
		c.fail(cell, max(why, cell.suspected))
		return
	}
	if cell.suspected == sound {
		c.health.suspects = append(c.health.suspects, suspect{cell, c.now})
	}
	cell.suspected = max(why, cell.suspected)
}

func (c *Core) askForOpinion(l *Link, s *slot) {
	if s.confirmed = false; s.message.isProbe() {
		s.everConfirmed = false
	}
	if leg := s.legOn(l); leg == nil || !leg.busy() {
		c.askVia(l, s, promptly)
		s.addLeg(l).state = pending
	}
	c.touch(s.message)
}

func (c *Core) judgeSuspects() {
	h := &c.health
	h.suspects = slices.DeleteFunc(h.suspects, func(next suspect) bool {
		cell, wait := next.cell, c.config.Timeout // one MME's silence is weaker than its word
		if cell.suspected == reportedByMME {
			wait = min(secondOpinion, wait)
		}
		if cell.suspected != sound && !slices.ContainsFunc(c.links, func(l *Link) bool {
			return l.up && l != cell.lostBy && c.now.Sub(l.backlog.ClockStart(next.since)) < wait
		}) {
			c.fail(cell, cell.suspected)
		}
		return cell.suspected == sound || !cell.listed
	})
}

// heardFrom takes a cell off the fault list when it confirms a message.
func (c *Core) heardFrom(l *Link, cell *cell, warning bool) {
	if cell.skipsWarnings && !warning {
		return
	}
	if cell.skipsWarnings = false; cell.lostBy == l {
		cell.lostBy = nil
	}
	cell.accusers = 0
	wasDead, wasSuspected := cell.failure != sound, cell.suspected != sound
	c.setFailure(cell, sound)
	c.oweAgain(cell, true)
	for s := range cell.eachSlot() {
		if leg := s.legOn(l); (wasDead || wasSuspected) && !s.confirmed && (leg == nil || !leg.busy()) {
			c.askVia(l, s, promptly)
		}
	}
}

// noteDelay and patienceFor keep a cell that is always late from failing and
// returning with every request.
func (c *Core) noteDelay(cell *cell, delay time.Duration) {
	if delay <= c.config.Timeout || !cell.listed {
		return
	}
	if c.health.lateness[cell] == nil {
		c.health.lateness[cell] = new(patience.Record)
	}
	c.health.lateness[cell].Note(delay, c.config.Timeout, c.now)
}

func (c *Core) patienceFor(cell *cell) time.Duration {
	record := c.health.lateness[cell]
	if record == nil {
		return c.config.Timeout
	}
	wait := record.Wait(c.config.Timeout, c.now)
	if wait == c.config.Timeout {
		delete(c.health.lateness, cell)
	}
	return wait
}

// cellsFailed goes by the cells that are named. One that we do not list says
// nothing about its eNB's others.
func (c *Core) cellsFailed(l *Link, indication *sbcap.PWSFailureIndication) {
	for _, id := range indication.Cells {
		switch cell := c.known(id); {
		case cell == nil || !cell.listed:
			c.complain(l, nil, "the MME reports the failure of a cell that is not in the topology", id)
		case cell.lostBy == l && cell.failure == sound && cell.suspected == sound && c.servedElsewhere(l, cell):
			// It says so again, as after a reconnection, and another MME has reached the cell since.
		default:
			c.blame(l, cell, reportedByMME)
		}
	}
}

func (c *Core) servedElsewhere(l *Link, cell *cell) bool {
	return slices.ContainsFunc(c.links, func(other *Link) bool { return other != l && other.up && cell.tai.route(other) == served })
}

// cellsRestarted reloads the cells that are named (TS 29.168 4.3.3E.2). Their eNB
// is there, so its other cells get a new chance where we only presumed them dead.
// An MME may also know an eNB and none of its cells.
func (c *Core) cellsRestarted(l *Link, indication *sbcap.PWSRestartIndication) {
	cells := c.cellsOf(indication.ENB)
	named := func(cell *cell) bool { return slices.Contains(indication.Cells, cell.id) }
	namesListed := slices.ContainsFunc(cells, func(cell *cell) bool { return cell.listed && named(cell) })
	for _, cell := range cells {
		switch {
		case named(cell), cell.failure != sound && cell.failure != reportedByMME:
			c.reload(l, cell)
		default:
			for s := range cell.eachSlot() {
				if s.chasing || !namesListed {
					c.askVia(l, s, directlyIf(!s.chasing))
				}
			}
		}
	}
	if len(cells) == 0 {
		c.complain(l, nil, "the MME reports the restart of an eNB that is not in the topology", indication.ENB)
	}
}

func directlyIf(condition bool) manner {
	if condition {
		return directly
	}
	return promptly
}

func (c *Core) reload(l *Link, cell *cell) {
	if cell.lostBy == l {
		cell.lostBy = nil
	}
	if cell.tai.route(l) == unserved {
		cell.tai.setRoute(l, untried)
	}
	cell.accusers &^= l.bit()
	first := cell.restartedVia
	if first != nil && (first != l || cell.isReloadingVia(l)) && first.up && c.clock-cell.restartedAt < duplicateWindow && cell.failure == sound && cell.suspected == sound {
		return
	}
	if cell.restartedVia, cell.restartedAt = l, c.clock; !c.mayBeOwnRestart(l, cell) {
		cell.skipsWarnings, cell.accusers = false, 0
		c.setFailure(cell, sound)
	}
	c.oweAgain(cell, false)
	// A chased cell stays chased: our own MME also says this of a link that merely returns.
	for s := range cell.eachSlot() {
		if s.wanted() || s.chasing {
			c.void(s)
			c.askVia(l, s, promptly)
		}
	}
}

// isReloadingVia reports whether the MME has yet to answer for all that the cell is owed.
// A restart that it tells of meanwhile came before those, and is a duplicate (TS 29.168
// 4.3.3E.2). A later one may have wiped them.
func (cell *cell) isReloadingVia(l *Link) bool {
	for s := range cell.eachSlot() {
		if leg := s.legOn(l); (s.wanted() || s.chasing) && (leg == nil || !leg.busy() || leg.request != nil && leg.request.closed) {
			return false
		}
	}
	return true
}

// mayBeOwnRestart reports whether an MME that has just come back tells of a cell
// that another still finds dead. It may say so of every eNB that sets up with it.
func (c *Core) mayBeOwnRestart(l *Link, cell *cell) bool {
	return cell.failure != sound && c.now.Sub(l.since) < rejoinWindow &&
		slices.ContainsFunc(c.links, func(other *Link) bool {
			return other.up && other.since.Before(l.since) && cell.accusers&other.bit() != 0
		})
}

package delivery

import "time"

// Many of an MME's words call for another request at once. Were it to say the same of each,
// as of an eNB that keeps restarting, they would go round as fast as the link allows.
const (
	// mostInARow requests for one cell and message may follow each other within rowGap.
	// Further ones are put off, and never dropped.
	mostInARow = 8
	rowGap     = time.Second
	pacedPause = rowGap / 2
)

// noteSent comes before the leg takes its new request.
func (leg *leg) noteSent(stop bool, now instant) {
	if leg.rowOfStops != stop || now-leg.sentAt >= rowGap {
		leg.inARow = 0
	}
	leg.inARow, leg.rowOfStops = min(leg.inARow+1, mostInARow), stop
}

// noteRelapse counts the cell's broadcasts of what was stopped there. A leg cannot, since
// it ends with each Stop that is confirmed.
func (cell *cell) noteRelapse(now instant) {
	if now-cell.relapsedAt >= rowGap {
		cell.relapses = 0
	}
	cell.relapses, cell.relapsedAt = min(cell.relapses+1, mostInARow), now
}

func (leg *leg) mustWait(cell *cell, now instant) bool {
	stop := leg.queued.stops()
	return leg.inARow == mostInARow && leg.rowOfStops == stop && now-leg.sentAt < pacedPause ||
		stop && cell.relapses == mostInARow && now-cell.relapsedAt < pacedPause
}

// enqueue gives a slot to the job of the lane that its leg is queued in, now or on a later tick.
func (c *Core) enqueue(l *Link, s *slot, leg *leg) {
	if leg.mustWait(s.cell, c.clock) {
		l.paced = append(l.paced, s)
		return
	}
	job := l.jobFor(s.message, leg.queued)
	job.due = append(job.due, s)
}

func (c *Core) releasePaced(l *Link) {
	paced := l.paced
	l.paced = nil
	for _, s := range paced {
		if leg := s.legOn(l); leg != nil && leg.queued != noLane {
			c.enqueue(l, s, leg)
		}
	}
}

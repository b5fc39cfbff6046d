package delivery

import (
	"math"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

const (
	// The slow lanes leave so little unanswered that a new warning finds no queue
	// in the association or in the MME.
	maxInFlight      = 64
	maxCellsInFlight = 4096
	// A longer link holds more without a queue: that much again for each
	// windowPeriod of its quickest round trip.
	windowPeriod = 100 * time.Millisecond
	// maxUnanswered bounds one message's requests in any lane.
	maxUnanswered = 1024
	// cellsPerJob is what a look at a job counts for in a call's budget.
	cellsPerJob = 64
)

type jobKey struct {
	message *Message
	lane    lane
}

// job is the cells that one link has yet to ask for one message. A slot is
// checked when its request is made, so that nothing outdated is ever sent.
type job struct {
	jobKey
	// due is sorted into areas and rest once those are used up.
	due   []*slot
	areas []*area
	rest  []*slot
	// parties is the areas for which only a scout is due.
	parties []*party
}

func (l *Link) jobFor(m *Message, lane lane) *job {
	if jobs := l.lanes[lane]; len(jobs) > 0 && jobs[len(jobs)-1].message == m {
		return jobs[len(jobs)-1]
	}
	key := jobKey{m, lane}
	if l.jobs[key] == nil {
		l.jobs[key] = &job{jobKey: key}
		l.lanes[lane] = append(l.lanes[lane], l.jobs[key])
	}
	return l.jobs[key]
}

// regroup undoes the sorting by areas, which a reload has outdated.
func (l *Link) regroup() {
	for _, j := range l.jobs {
		for _, a := range j.areas {
			j.due = j.appendDue(j.due, l, a)
		}
		j.areas = nil
	}
}

// isDue reports whether the slot still needs this job's request.
func (c *Core) isDue(l *Link, j *job, s *slot) bool {
	c.disband(l, s.party)
	leg := s.legOn(l)
	if leg == nil || leg.queued != j.lane {
		return false
	}
	needed := s.chasing
	if !j.lane.stops() {
		needed = s.wanted() && c.now.Before(j.message.Until)
	}
	if !needed || leg.manner&(anyMME|directly) == 0 && !c.mayServe(l, s.cell) {
		if leg.queued = noLane; needed {
			leg.state = notServed
		}
		return false
	}
	return true
}

// Request is one PDU to send, and the message that it is about.
type Request struct {
	PDU     sbcap.Message
	Message *Message
}

// Next gives the most urgent request that the link should send now, and counts
// it as sent. Where many have become needless it may give none yet, and more.
func (c *Core) Next(l *Link, now time.Time) (_ Request, more bool) {
	c.at(now)
	for lane := warningLane; lane < laneCount; lane++ {
		if lane >= repeatLane && (l.isFull() || c.fanningOut(l)) {
			break
		}
		if r, pdu := c.nextIn(l, lane); r != nil {
			c.launch(r)
			return Request{pdu, r.message}, true
		}
	}
	return Request{}, c.budget <= 0
}

func (l *Link) isFull() bool {
	windows := min(max(int(l.roundTrip/windowPeriod), 1), maxUnanswered/maxInFlight)
	return l.inFlight >= windows*maxInFlight || l.cellsInFlight >= windows*maxCellsInFlight
}

// nextIn serves the newest job of the quick lanes and sends it to the back,
// so that a small warning never waits for a large one. Other lanes go in order.
func (c *Core) nextIn(l *Link, lane lane) (*request, sbcap.Message) {
	jobs := &l.lanes[lane]
	for passed := 0; passed < len(*jobs) && c.budget > 0; {
		at := passed
		if lane < repeatLane {
			at = len(*jobs) - 1 - passed
		}
		j := (*jobs)[at]
		if c.blocked(l, j) {
			passed++
			continue
		}
		r, pdu := c.build(l, j)
		c.budget -= cellsPerJob
		switch done := len(j.due)+len(j.areas)+len(j.rest)+len(j.parties) == 0; {
		case done && at == 0:
			(*jobs)[0], *jobs = nil, (*jobs)[1:]
			delete(l.jobs, j.jobKey)
		case done:
			*jobs = slices.Delete(*jobs, at, at+1)
			delete(l.jobs, j.jobKey)
		case r != nil && lane < repeatLane:
			copy((*jobs)[1:at+1], (*jobs)[:at])
			(*jobs)[0] = j
		}
		if r != nil {
			return r, pdu
		}
	}
	return nil, nil
}

func (c *Core) blocked(l *Link, j *job) bool {
	c.passTurns(j.message) // after a stall, an early warning's moment may have passed since the last tick
	p := j.message.procedure(l, j.lane.stops())
	return j.message.sweeps > 0 || p.waiting >= maxUnanswered || c.now.Before(p.pausedUntil) || j.lane == checkLane && p.twinOpen(c.now, longestHold)
}

// build takes the job's next request from it, or gives nil if the slots that it
// looked at need none.
func (c *Core) build(l *Link, j *job) (*request, sbcap.Message) {
	m := j.message
	r := &request{link: l, message: m, lane: j.lane}
	if j.lane.stops() {
		tais, area := c.addressStop(l, j, r)
		if len(r.slots) == 0 {
			return nil, nil
		}
		c.chooseReport(r)
		return r, &sbcap.StopWarningRequest{MessageID: m.ID, Serial: m.Serial, TAIs: tais, Area: area, SendIndication: r.reported}
	}
	write := &sbcap.WriteReplaceWarningRequest{
		MessageID: m.ID, Serial: m.Serial, WarningType: m.Type, Concurrent: !m.isETWS(), RepetitionPeriod: m.PeriodS, Broadcasts: 1,
		Coordinates: m.Coordinates,
	}
	if c.addressWrite(l, j, r, write); len(r.slots) == 0 {
		return nil, nil
	}
	if m.PeriodS != 0 {
		// A count that lasts until the end stops the text even if no Stop ever
		// arrives. Zero would not do: without the Concurrent indicator it means
		// that the text is never sent (TS 36.413 8.12.1.3).
		write.Broadcasts = uint16(min(max(math.Ceil(m.Until.Sub(c.now).Seconds()/float64(m.PeriodS)), 1), math.MaxUint16))
	}
	if m.Content.Octets != nil {
		write.DataCodingScheme, write.Content = new(m.Content.Coding), m.Content.Octets
	}
	c.chooseReport(r)
	write.SendIndication = r.reported
	return r, write
}

// chooseReport asks for an Indication, unless that would get the request refused.
func (c *Core) chooseReport(r *request) {
	l := r.link
	r.reported = r.lane == checkLane ||
		r.slots[0].legOn(l).manner&unreported == 0 && (!l.oneAtATime || !r.procedure().twinOpen(c.now, longestHold))
}

// take adds a slot to a request that is being made.
func (r *request) take(s *slot) {
	s.addLeg(r.link).queued = noLane
	r.slots = append(r.slots, s)
}

func (c *Core) launch(r *request) {
	l, m, p := r.link, r.message, r.procedure()
	c.requests++
	r.number, r.sentAt = c.requests, c.now
	for _, s := range r.slots {
		leg := s.legOn(l)
		r.manner |= leg.manner
		leg.noteSent(r.lane.stops(), c.clock)
		leg.request, leg.number, leg.sentAt, leg.manner = r, r.number, c.clock, promptly
		leg.stopping, leg.passedOver = r.lane.stops(), false
		if !leg.stopping {
			leg.landsBy = c.clock + c.config.Timeout
			c.expose(s, false)
		}
		if !leg.stopping && m.isETWS() {
			c.putBack(l, s, r.lane)
		}
	}
	p.sent(r)
	if r.lane >= repeatLane {
		l.inFlight, l.cellsInFlight = l.inFlight+1, l.cellsInFlight+len(r.slots)
	}
	c.beginFanOut(r)
	if r.hedged = !r.lane.warns() || len(c.links) == 1; r.hedged {
		c.await(r, c.now.Add(c.config.Timeout))
	} else {
		c.await(r, c.now.Add(min(hedgeAfter, c.config.Timeout)))
	}
	c.touch(m)
}

func cellIDs(slots []*slot) []pws.CellID {
	ids := make([]pws.CellID, len(slots))
	for i, s := range slots {
		ids[i] = s.cell.id
	}
	return ids
}

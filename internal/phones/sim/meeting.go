package sim

import (
	"slices"
	"time"
)

// meet is one D2D period: each phone compares IDs with those in range, and the
// nearest that has what it lacks sends it.
func (r *run) meet() {
	r.meetingsHeld = true
	r.seeking = slices.DeleteFunc(r.seeking, func(id int32) bool {
		p := &r.phones[id]
		if r.now < p.asleepUntil {
			return false
		}
		if p.alerted() && (p.has|p.fromCell)&secondary != 0 {
			return true
		}
		if p.on || r.listening(p) {
			r.seek(id)
		} else {
			p.asleepUntil = r.now + surveyEvery
		}
		return false
	})
	// Past this time no phone has anything to offer, so the rounds can end.
	last := r.Kill
	if r.DTN {
		for i := range r.air.charts {
			last = max(last, r.air.charts[i].timeout)
		}
	}
	if len(r.seeking) > 0 && r.now+r.Period < last {
		r.events.push(r.now+r.Period, event{kind: meetingDue})
	}
}

// seek looks for a phone to ask. To save work, it then skips the periods in which
// none can have walked into range.
func (r *run) seek(id int32) {
	p := &r.phones[id]
	at, horizon := r.position(p), r.RangeM+2*r.stride()
	giver, given, giverM, nearestM := int32(none), int32(none), r.RangeM, horizon
	for _, otherID := range r.around(id, horizon) {
		other := &r.phones[otherID]
		chart, lacks := r.lacks(p, other.has, other)
		if other.legacy || !lacks {
			continue
		}
		distance := r.position(other).to(at)
		nearestM = min(nearestM, distance)
		if distance > giverM || !other.on {
			continue
		}
		if _, offered := r.lacks(p, r.offer(other), other); offered && r.mayRelay(other, chart) {
			giver, given, giverM = otherID, chart, distance
		}
	}
	if giver != none {
		if !p.on {
			r.switchOn(id)
		}
		r.phones[giver].asked = true
		r.enqueue(giver, given, r.offer(&r.phones[giver]))
		return
	}
	switch {
	case nearestM == horizon:
		p.asleepUntil = r.now + surveyEvery
	case nearestM > r.RangeM:
		p.asleepUntil = r.now + time.Duration((nearestM-r.RangeM)/(2*r.metresPerSecond())*float64(time.Second))
	}
}

// wakeSeekers ends the sleep of the phones near one that has learnt something.
func (r *run) wakeSeekers(id int32) {
	if r.meetingsHeld {
		for _, other := range r.around(id, r.RangeM+2*r.stride()) {
			r.phones[other].asleepUntil = longAgo
		}
	}
}

// lacks reports whether a phone has yet to get something that another holds, and in
// which companion.
func (r *run) lacks(p *phone, what content, other *phone) (chart int32, lacks bool) {
	if r.air.flood {
		return none, what&^p.has != 0
	}
	for _, held := range other.read {
		if what&secondary != 0 && held.zone != outside && !p.hasRead(held.chart) {
			return held.chart, true
		}
	}
	return none, false
}

// offer is what a phone hands over on meeting: all that its cell still has on
// the air, and with DTN the Secondary that it has kept.
func (r *run) offer(p *phone) (what content) {
	if r.now < r.Kill && p.serving != none && r.transmits[p.serving] {
		what = p.fromCell | p.has&secondary
	}
	if r.DTN && !r.air.flood {
		what |= p.has & secondary
	}
	return what
}

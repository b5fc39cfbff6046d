package sim

import (
	"slices"
	"time"

	"etwsd/internal/phones/prose"
)

// obeyProSeFunction starts the sidelink of a phone whose cell is asked to signal.
func (r *run) obeyProSeFunction(id int32) {
	if p := &r.phones[id]; !p.on && !p.legacy && p.serving != none && r.signalling[p.serving] {
		r.switchOn(id)
	}
}

// listening reports whether a phone is searching for the signal. Having no
// service is not enough: it may be in a tunnel on an ordinary day.
func (r *run) listening(p *phone) bool {
	return !p.on && !p.legacy && p.serving == none && r.Earthquake && r.now < r.Listen-r.Lead
}

// switchOn starts a phone's own signal, in one of the period's subframes.
func (r *run) switchOn(id int32) {
	const subframes = int(prose.SignalPeriod / time.Millisecond)
	p := &r.phones[id]
	p.on, p.firstSignal = true, r.now+time.Duration(1+r.random.IntN(subframes))*time.Millisecond
	r.events.push(p.firstSignal, event{id, signalDue})
}

// signal is a phone's first signal. Later ones change nothing until somebody has
// moved, which meet and survey look after.
func (r *run) signal(id int32) {
	for _, other := range r.around(id, r.RangeM) {
		if r.listening(&r.phones[other]) {
			r.switchOn(other)
		}
	}
}

// survey lets walkers reselect their cell, and find the signal and the companion where they are now.
func (r *run) survey() {
	r.index()
	for id := range int32(len(r.phones)) {
		p := &r.phones[id]
		if !p.alerted() || p.tunnel {
			continue
		}
		before := p.serving
		// The cell that paged a phone keeps it until the Secondary is through.
		if r.now > r.Secondary+r.Paging {
			p.serving = r.camp(p, r.spot(r.position(p)))
		}
		r.obeyProSeFunction(id)
		if p.serving != before {
			r.hearCellsCompanion(id) // the cell repeats it, and the last may have had none
		}
		if r.listening(p) && slices.ContainsFunc(r.around(id, r.RangeM), func(other int32) bool { return r.phones[other].on }) {
			r.switchOn(id)
		}
	}
	if !r.events.empty() {
		r.events.push(r.now+surveyEvery, event{kind: surveyDue})
	}
}

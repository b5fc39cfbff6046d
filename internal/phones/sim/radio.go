package sim

import (
	"math"
	"slices"
	"time"
)

// The papers stand Wi-Fi Direct in for the sidelink, so these are 802.11's, for OFDM.
const (
	slot         = 9 * time.Microsecond
	quietGap     = 34 * time.Microsecond // DIFS
	preamble     = 20 * time.Microsecond
	backoffSlots = 16
	headerOctets = 28 // MAC header and checksum

	primaryOctets = 6 // identifier, serial and Warning Type
	fixOctets     = 8 // the sender's position, under lean
)

// radio is a phone's sidelink.
type radio struct {
	// The medium, as this phone senses it.
	busySince, busyUntil, garbledAt time.Duration
	// heardArcs is the directions that overheard copies have covered.
	heardArcs arcs
	on        bool
	// toSend is the companions that wait for the medium, with none for a flood's
	// frame. queued is what goes with them, and asked says that another phone lacks it.
	toSend []int32
	queued content
	asked  bool

	firstSignal time.Duration
}

type frame struct {
	start   time.Duration
	from    point
	chart   int32
	hop     int32
	content content
	hearers []int32
}

// relay passes on what a phone has just learnt.
func (r *run) relay(id, chart int32, what content) {
	r.wakeSeekers(id)
	r.enqueue(id, chart, what)
}

func (r *run) enqueue(id, chart int32, what content) {
	p := &r.phones[id]
	if !p.on {
		return
	}
	if p.queued |= what; slices.Contains(p.toSend, chart) {
		return
	}
	if p.toSend = append(p.toSend, chart); len(p.toSend) == 1 {
		r.backOff(id)
	}
}

// backOff waits for the medium, and for the phone's own signal, without which
// the phones beyond it are not yet listening.
func (r *run) backOff(id int32) {
	p := &r.phones[id]
	slots := r.random.IntN(backoffSlots)
	if r.isLean(p.toSend[0]) && !p.asked {
		slots += p.heardArcs.extraSlots()
	}
	r.events.push(max(r.now, p.busyUntil, p.firstSignal)+quietGap+time.Duration(slots)*slot, event{id, backoffEnds})
}

func (r *run) trySending(id int32) {
	p := &r.phones[id]
	needless := p.heardArcs == allArcs && !p.asked
	// It takes a slot to notice a frame, and that is how neighbours collide.
	unnoticed := r.Collisions && r.now-p.busySince < slot
	if !needless && r.now < p.busyUntil+quietGap && !unnoticed {
		r.backOff(id)
		return
	}
	if !needless && r.mayRelay(p, p.toSend[0]) {
		r.send(id)
	}
	if p.toSend, p.heardArcs = p.toSend[1:], 0; len(p.toSend) > 0 {
		r.backOff(id)
	} else {
		p.toSend, p.queued, p.asked = nil, 0, false
	}
}

func (r *run) send(id int32) {
	p := &r.phones[id]
	p.transmissions++
	p.sending = &frame{
		start: r.now, from: r.fix(p), chart: p.toSend[0], hop: p.hop, content: p.queued, hearers: slices.Clone(r.around(id, r.RangeM)),
	}
	end := r.now + r.airtime(p.sending)
	p.sense(r.now, end)
	for _, other := range p.sending.hearers {
		r.phones[other].sense(r.now, end)
	}
	r.events.push(end, event{id, frameEnds})
}

func (p *radio) sense(start, end time.Duration) {
	if start < p.busyUntil {
		p.garbledAt = start
	} else {
		p.busySince = start
	}
	p.busyUntil = max(p.busyUntil, end)
}

func (r *run) airtime(f *frame) time.Duration {
	octets := headerOctets
	if f.content&primary != 0 {
		octets += primaryOctets
	}
	switch {
	case f.chart != none && r.air.charts[f.chart].lean:
		octets += r.air.charts[f.chart].octets + fixOctets
	case f.chart != none:
		octets += r.air.charts[f.chart].octets
	case f.content&secondary != 0:
		octets += r.air.textOctets
	}
	return preamble + time.Duration(math.Ceil(float64(8*octets)/r.RateMbps))*time.Microsecond
}

func (r *run) deliver(id int32) {
	f := r.phones[id].sending
	r.phones[id].sending = nil
	for _, other := range f.hearers {
		p := &r.phones[other]
		if !p.on || r.Collisions && p.garbledAt >= f.start || r.Loss > 0 && r.random.Float64() < r.Loss {
			continue
		}
		r.hearPhone(other, f)
	}
}

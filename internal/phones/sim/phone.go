package sim

import (
	"math"
	"slices"
	"time"
)

const (
	never   = time.Duration(math.MaxInt64)
	longAgo = -2 * maxTime
	// radioFrame is the step between paging occasions.
	radioFrame = 10 * time.Millisecond
)

// content is a set of notifications. With zones, the Secondary that phones relay
// is the companion, which holds the text.
type content uint8

const (
	primary content = 1 << iota
	secondary
)

type phone struct {
	radio
	// read is the companions that the phone has had, those with the same zones once.
	read     []reading
	has      content
	fromCell content
	legacy   bool
	tunnel   bool
	covered  bool
	inTarget bool
	// serving follows the walk. sector, from 0 to 1, picks it among a site's cells.
	operator, serving int32
	sector            float64

	sending        *frame
	transmissions  int32
	hop            int32
	alertedAt      time.Duration
	asleepUntil    time.Duration
	start, shelter point
	fixError       point
}

// reading is where a companion put a phone when it came.
type reading struct {
	chart int32
	zone  zone
}

func (p *phone) hasRead(chart int32) bool {
	return slices.ContainsFunc(p.read, func(known reading) bool { return known.chart == chart })
}

func newPhone(at point) phone {
	return phone{
		radio: radio{busyUntil: longAgo, garbledAt: longAgo},
		start: at, alertedAt: never, asleepUntil: longAgo,
	}
}

func (p *phone) alerted() bool { return p.alertedAt != never }

// position is where a phone is now: on a straight line to its shelter.
func (r *run) position(p *phone) point {
	if r.now <= p.alertedAt {
		return p.start
	}
	walked, way := r.metresPerSecond()*(r.now-p.alertedAt).Seconds(), p.start.to(p.shelter)
	if walked >= way {
		return p.shelter
	}
	return p.start.plus(p.shelter.minus(p.start).times(walked / way))
}

// fix is where a phone believes it is.
func (r *run) fix(p *phone) point { return r.position(p).plus(p.fixError) }

// alert sounds once for a warning, by however many ways it comes.
func (r *run) alert(p *phone) {
	if !p.alerted() {
		p.alertedAt, p.shelter = r.now, r.refuge.nearest(p.start)
	}
}

// page has a phone read its cell's notifications after its paging occasion.
func (r *run) page(id int32) {
	var occasion time.Duration
	if frames := r.Paging / radioFrame; frames > 0 {
		occasion = time.Duration(r.random.Int64N(int64(frames))) * radioFrame
	}
	if cell := r.phones[id].serving; cell != none && r.transmits[cell] {
		r.events.push(r.Primary+occasion, event{id, primaryDue})
		r.events.push(r.Secondary+occasion, event{id, secondaryDue})
	}
}

// hearCell takes a notification from the cell that paged the phone.
func (r *run) hearCell(id int32, what content) {
	p := &r.phones[id]
	if r.now >= r.Kill {
		return
	}
	cell := p.serving
	if cell == none || !r.transmits[cell] {
		return
	}
	// A forwarding cell sends nothing but the companion.
	if r.warns[cell] && (what == primary && r.air.hasPrimary || what == secondary && r.air.textOctets > 0) && r.isFencedIn(p) {
		r.alert(p)
		p.fromCell |= what
	}
	switch {
	case p.legacy:
		p.has = p.fromCell
	case r.air.flood:
		r.takeFlood(id, p.fromCell, 0)
	case what == primary:
		// It has no zones, so relaying it alone would alarm the next town.
		p.has |= p.fromCell
	default:
		r.hearCellsCompanion(id)
	}
}

// isFencedIn is a check that today's phones make too.
func (r *run) isFencedIn(p *phone) bool { return r.air.fence(r.spot(r.fix(p)), 0) }

// hearCellsCompanion takes the companion of the serving cell. Only the cells on
// the rim of an outage have one; elsewhere a phone is left with nothing to relay.
func (r *run) hearCellsCompanion(id int32) {
	p := &r.phones[id]
	if p.legacy || p.serving == none || r.now >= r.Kill {
		return
	}
	if index := r.air.chartOf[p.serving]; index != none && r.takeCompanion(p, index, p.fromCell|secondary, 0) {
		r.relay(id, index, p.fromCell|secondary)
	}
}

// hearPhone takes a frame from the sidelink.
func (r *run) hearPhone(id int32, f *frame) {
	p := &r.phones[id]
	if r.air.flood {
		if r.takeFlood(id, f.content, f.hop+1) && p.serving == none && r.isFencedIn(p) {
			r.alert(p) // a phone with service leaves alerts to its cell
		}
		return
	}
	news := r.takeCompanion(p, f.chart, f.content, f.hop+1)
	if news && len(p.toSend) == 0 || len(p.toSend) > 0 && p.toSend[0] == f.chart {
		r.overhear(p, f)
	}
	if news {
		r.relay(id, f.chart, f.content)
	}
}

func (r *run) takeFlood(id int32, what content, hop int32) (news bool) {
	p := &r.phones[id]
	if what &^= p.has; what == 0 {
		return false
	}
	if p.has == 0 {
		p.hop = hop
	}
	p.has |= what
	r.relay(id, none, what)
	return true
}

// takeCompanion applies the zones. In a large target the companions each describe a
// part of it, so a phone relays every one that differs and has it in a zone.
func (r *run) takeCompanion(p *phone, index int32, what content, hop int32) (relay bool) {
	if p.hasRead(index) || r.now >= r.air.charts[index].timeout {
		return false
	}
	zone := r.air.charts[index].zoneAt(r.spot(r.fix(p)))
	if p.read = append(p.read, reading{index, zone}); zone == outside {
		return false // only the ID is kept
	}
	if p.has == 0 {
		p.hop = hop
	}
	p.has |= what
	if zone == destination {
		r.alert(p)
	}
	return true
}

// mayRelay checks the Timeout, and that a walker has not left the zones.
func (r *run) mayRelay(p *phone, index int32) bool {
	if index == none {
		return true
	}
	chart := &r.air.charts[index]
	return r.now < chart.timeout && (!p.alerted() || chart.zoneAt(r.spot(r.fix(p))) != outside)
}

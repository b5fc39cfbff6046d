package sim

import (
	"math"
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
	// held is the companion that the phone keeps, and judged the last other one
	// that it read.
	held, judged reading
	has          content
	fromCell     content
	legacy       bool
	tunnel       bool
	covered      bool
	// home is the cell nearest to the start; nearest and serving follow the walk.
	home, nearest, serving int32

	sending        *frame
	transmissions  int32
	hop            int32
	alertedAt      time.Duration
	asleepUntil    time.Duration
	start, shelter point
	fixError       point
}

func newPhone(at point) phone {
	return phone{
		radio: radio{busyUntil: longAgo, garbledAt: longAgo},
		held:  reading{chart: none}, judged: reading{chart: none},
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
	if cell := r.phones[id].serving; cell != none && r.sites[cell].transmits {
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
	if cell == none || !r.sites[cell].transmits {
		return
	}
	// A forwarding cell sends nothing but the companion.
	if r.sites[cell].zone == destination && (what == primary || r.air.textOctets > 0) {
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

// hearCellsCompanion takes the companion of the serving cell. Only the cells on
// the rim of an outage have one; elsewhere a phone is left with nothing to relay.
func (r *run) hearCellsCompanion(id int32) {
	p := &r.phones[id]
	if p.legacy || p.serving == none || r.now >= r.Kill {
		return
	}
	if index := r.air.chartOf[p.serving]; index != none && r.takeCompanion(p, index, p.fromCell|secondary, 0) {
		r.relay(id, p.fromCell|secondary)
	}
}

// hearPhone takes a frame from the sidelink.
func (r *run) hearPhone(id int32, f *frame) {
	p := &r.phones[id]
	if r.air.flood {
		if r.takeFlood(id, f.content, f.hop+1) && p.serving == none {
			r.alert(p) // a phone with service leaves alerts to its cell
		}
		return
	}
	news := r.takeCompanion(p, f.chart, f.content, f.hop+1)
	if news || p.queued != 0 {
		r.overhear(p, f)
	}
	if news {
		r.relay(id, f.content)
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
	r.relay(id, what)
	return true
}

// takeCompanion applies the zones. Each group of cells has a companion of its
// own, so a phone trades up to one that says more about its surroundings.
func (r *run) takeCompanion(p *phone, index int32, what content, hop int32) (relay bool) {
	if index == p.held.chart {
		return false
	}
	seen := r.judge(p, index)
	if !seen.betterThan(p.held) || r.now >= r.air.charts[index].timeout {
		return false
	}
	p.held = seen
	if seen.zone == outside {
		return false // only the ID is kept
	}
	if p.has == 0 {
		p.hop = hop
	}
	p.has |= what
	if seen.zone == destination {
		r.alert(p)
	}
	p.heardArcs = 0
	return true
}

func (r *run) judge(p *phone, index int32) reading {
	if p.judged.chart != index {
		p.judged = r.air.read(index, r.fix(p))
	}
	return p.judged
}

func (a reading) betterThan(b reading) bool {
	return b.chart == none || a.zone > b.zone || a.zone == b.zone && a.detail > b.detail
}

// mayRelay checks the Timeout, and that a walker has not left the zones.
func (r *run) mayRelay(p *phone) bool {
	if r.air.flood {
		return true
	}
	if p.held.zone == outside || r.now >= r.air.charts[p.held.chart].timeout {
		return false
	}
	if !p.alerted() {
		return true
	}
	cell, _ := r.air.charts[p.held.chart].nearest(r.fix(p))
	return cell.zone != outside
}

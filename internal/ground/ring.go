package ground

import (
	"slices"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
)

// relayByCells is the papers' method, for a target that no map gives. dark is the
// dead cells that leave some of it without service.
func (p *Plan) relayByCells(dark map[int32]earth.Spot) {
	inOutage := setOfKeys(p.land, dark)
	for cell := range inOutage {
		inOutage[cell] = inOutage[cell] && p.destination[cell]
	}
	if p.forwards && slices.Contains(p.destination, false) {
		p.addRings(inOutage)
		p.passage = p.pool(p.forwarding.List()).Land()
	}
	// Follow the warning from the cells that transmit into the dead cells of the zones.
	for _, cell := range p.forwarding.List() {
		inOutage[cell] = p.dead[cell]
	}
	unreached, source := p.pool(inOutage.List()), make([]int32, len(inOutage))
	queue := p.ringAround(unreached.List(), p.pool(p.transmitters()))
	for _, sender := range queue {
		source[sender] = sender
		p.enlist(sender, earth.Nowhere)
	}
	isReached := p.land.NewSet()
	for i := 0; i < len(queue) && unreached.Len() > 0; i++ {
		for _, next := range p.ringAround(queue[i:i+1], unreached) {
			source[next], isReached[next], queue = source[queue[i]], true, append(queue, next)
			p.enlist(source[next], p.land.Discs[next].Bound())
		}
	}
	rim, reached := p.pool(p.sends.List()), p.pool(isReached.List())
	p.relaysTo = func(at *earth.Spot) bool { return reached.Meets(at, 0) && rim.Meets(at, MaxHops*p.rangeM) }
	for _, s := range p.services {
		for _, cell := range s.Only(isReached.Where(p.destination.Has)).List() {
			p.unreachable[cell] = p.hasFarSide(s, &p.land.Discs[cell], rim)
		}
	}
}

// hasFarSide reports whether a dead cell that the relay enters is too large for it to cross.
func (p *Plan) hasFarSide(s *service, disc *earth.Disc, rim *earth.Pool) (far bool) {
	const samples = 64
	p.pause()
	reachM := MaxHops * p.rangeM
	if rim.Meets(&disc.Spot, reachM-disc.RadiusM) {
		return false
	}
	if !rim.Meets(&disc.Spot, reachM) && !s.live.Meets(&disc.Spot, 0) && p.target.peopled(&disc.Spot, 0) {
		return true
	}
	earth.Sample(earth.Region(earth.Everywhere).Tiles(disc.Bound(), samples), func(at *earth.Spot, _ float64) {
		far = far || disc.To(at) <= disc.RadiusM && !rim.Meets(at, reachM) && !s.live.Meets(at, 0) && p.target.peopled(at, 0)
	})
	return far
}

func (p *Plan) pool(cells []int32) *earth.Pool {
	p.pause()
	return p.land.Index.Only(cells)
}

func (p *Plan) allBut(cells []int32) *earth.Pool {
	p.pause()
	return p.land.Index.All().Without(cells)
}

func (p *Plan) ringAround(cells []int32, from *earth.Pool) (ring []int32) {
	const cellsPerPause = 256
	for some := range slices.Chunk(cells, cellsPerPause) {
		p.pause()
		ring = append(ring, p.land.TakeNeighbours(from, some, p.rangeM)...)
	}
	return ring
}

// spread takes all that some cells connect to.
func (p *Plan) spread(seeds []int32, through *earth.Pool) (found []int32) {
	for ring := p.ringAround(seeds, through); len(ring) > 0; ring = p.ringAround(ring, through) {
		found = append(found, ring...)
	}
	return found
}

// addRings applies the ring rule: each outage takes ring after ring outside the
// destination until one holds a live cell, or none is left.
//
// Walking each outage's rings in turn would cross a shared dead area once per
// outage. Instead, one search finds how far the nearest live cell is, which is
// how many rings an outage takes, and one more lays all the rings together.
func (p *Plan) addRings(inOutage terrain.Set) {
	deadOutside := p.dead.Where(p.isOutside)
	starts, hopeless := p.outagesByRings(inOutage, deadOutside)
	p.forwarding.Add(p.spread(hopeless, p.pool(deadOutside))...)
	// Those that have farthest to go begin. A cell is then first met with the most
	// rings still to come, and never needs a second visit.
	outside := p.allBut(p.destination.List())
	var ring []int32
	for _, joining := range slices.Backward(starts) {
		ring = p.ringAround(append(ring, joining...), outside)
		p.forwarding.Add(ring...)
	}
}

// outagesByRings gives, at n, the cells of the outages that take n+1 rings, and
// then those of the outages that no ring leads out of.
func (p *Plan) outagesByRings(inOutage terrain.Set, deadOutside []int32) (starts [][]int32, hopeless []int32) {
	liveOutside := p.allBut(append(p.destination.List(), deadOutside...))
	besideLive := func(cells []int32) []int32 {
		return slices.DeleteFunc(cells, func(cell int32) bool {
			return !liveOutside.Meets(&p.land.Discs[cell].Spot, terrain.Reach(&p.land.Discs[cell], p.rangeM))
		})
	}
	unsettled, settled := p.pool(inOutage.List()), p.land.NewSet()
	settle := func(cells []int32) {
		starts = append(starts, cells)
		settled.Add(cells...)
	}
	settle(p.spread(besideLive(unsettled.List()), unsettled))
	waiting := func() []int32 {
		return slices.DeleteFunc(inOutage.List(), settled.Has)
	}
	// Ring by ring from the live cells, through the dead ones outside.
	ring := besideLive(p.spread(waiting(), p.pool(deadOutside)))
	ahead := p.pool(deadOutside).Without(ring)
	for ; len(ring) > 0 && unsettled.Len() > 0; ring = p.ringAround(ring, ahead) {
		met := p.ringAround(ring, unsettled)
		settle(append(met, p.spread(met, unsettled)...))
	}
	return starts, waiting()
}

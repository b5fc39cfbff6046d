package ground

import (
	"math"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
)

const (
	// farthestHops is how far from an outage a sender is still sought. The plan does not
	// count on so many hops, but in a crowd they may succeed.
	farthestHops = 10 * MaxHops
	// deepPatch is the size of the patches beyond MaxHops, in relay ranges.
	deepPatch = 4
)

// relayByGround leads the warning from the nearest service to each patch of the
// target that has lost its own. dark is the dead cells that such patches lie under.
func (p *Plan) relayByGround(dark map[int32]earth.Spot) {
	outage, around := setOfKeys(p.land, dark), map[int32]earth.Spot{}
	if p.forwards { // the next town's outage may lie in the way
		ground, reachM := p.pausing(p.target.ground), MaxHops*p.rangeM
		for _, s := range p.services {
			s.darken(p.dead, earth.Land{Region: ground.Grown(reachM), Bound: earth.Padded(ground.Bound, reachM)}, around)
		}
	}
	wider := setOfKeys(p.land, around)
	wider.Join(outage)
	// Only the phones of a cell beside an outage are asked to start the sidelink.
	var helpers *earth.Pool
	if p.forwards {
		helpers = p.allBut(p.dead.List())
	} else {
		helpers = p.broadcasting()
	}
	signalling := p.ringAround(wider.List(), helpers)
	candidates, unlisted := p.pool(signalling), p.pool(signalling)
	deadOutside := p.pool(wider.Where(p.isOutside))
	var passages []earth.Disc
	lost := map[*service][]earth.Spot{}
	for _, s := range p.services {
		p.eachPatch(s, outage, candidates, func(patch *earth.Tile, at *earth.Spot) {
			lost[s] = append(lost[s], *at)
			nearest, gapM := candidates.Best(at, earth.ByGap, farthestHops*p.rangeM)
			if nearest == earth.None {
				return
			}
			p.enlist(nearest, patch.Box)
			// The shortest way, and any that is up to one hop longer.
			passage := earth.Disc{Spot: patch.Spot, RadiusM: math.Max(gapM, patch.RadiusM) + p.rangeM}
			for _, sender := range unlisted.TakeNear(nil, &patch.Spot, passage.RadiusM) {
				p.enlist(sender, patch.Box)
			}
			if passage.RadiusM += patch.RadiusM; p.forwards && !p.target.ground.Region(&patch.Spot, -passage.RadiusM) {
				p.forwarding.Add(deadOutside.TakeNear(nil, at, gapM)...)
				passages = append(passages, passage)
			}
		})
	}
	rim := p.pool(p.sends.List())
	p.passage, p.relaysTo = earth.PoolOf(passages).Land(), func(at *earth.Spot) bool {
		sender, gapM := rim.Best(at, earth.ByGap, MaxHops*p.rangeM)
		return sender != earth.None && p.hasStraightWay(at, sender, gapM)
	}
	for s, places := range lost {
		over := s.Only(outage.Where(p.destination.Has))
		for i := range places {
			if at := &places[i]; over.Meets(at, 0) && !p.relaysTo(at) && p.target.peopled(at, 0) {
				p.unreachable.Add(over.TakeNear(nil, at, 0)...)
			}
		}
	}
}

// eachPatch cuts the target's ground that has lost an operator's service into tiles
// of about a hop, and gives a place in each that has none.
func (p *Plan) eachPatch(s *service, outage terrain.Set, candidates *earth.Pool, visit func(patch *earth.Tile, at *earth.Spot)) {
	dead, tiles := s.Only(outage.List()), 0
	lost := s.lostUnder(dead).And(p.target.ground.Region).Pausing(p.pause)
	earth.Walk(dead.Bound(), func(tile *earth.Tile) bool {
		if tiles++; !candidates.Meets(&tile.Spot, tile.RadiusM+farthestHops*p.rangeM) || !lost(&tile.Spot, tile.RadiusM) {
			return false
		}
		if tiles > darkTiles {
			visit(tile, &tile.Spot)
			return false
		}
		if tile.RadiusM > deepPatch*p.rangeM || tile.RadiusM > p.rangeM && candidates.Meets(&tile.Spot, tile.RadiusM+MaxHops*p.rangeM) {
			return true
		}
		if at, found := lost.Find(tile.Box); found {
			visit(tile, &at)
		}
		return false
	})
}

// hasStraightWay reports whether phones can stand all along the line to a sender's
// coverage. A way round a bay may work too, but the plan does not count on it.
func (p *Plan) hasStraightWay(at *earth.Spot, sender int32, gapM float64) bool {
	dry := p.target.peopled
	if p.forwards {
		dry = earth.AnyOf(dry, p.land.Dry)
	}
	if dry(at, -gapM) {
		return true
	}
	disc, halfHop := &p.land.Discs[sender], p.rangeM/2
	for alongM := halfHop; alongM < gapM+halfHop; alongM += halfHop {
		if step := at.Towards(&disc.Spot, alongM/disc.To(at)); !dry(&step, halfHop) {
			return false
		}
	}
	return true
}

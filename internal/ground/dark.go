package ground

import (
	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
)

// darkTiles bounds a search for dark ground, which then takes doubt for darkness.
const darkTiles = 400_000

// service is what one operator's phones have, given the dead cells. Another
// operator's cell is no service to them.
type service struct {
	terrain.Operator
	land *terrain.Terrain
	// live is the widest live cell of each mast.
	live *earth.Pool
}

func newService(land *terrain.Terrain, operator terrain.Operator, dead terrain.Set) *service {
	return &service{operator, land, land.LiveMasts(operator, dead)}
}

// lostUnder is the ground that some dead cells cover and no live one does. It leaves
// out slivers, which equal circles would otherwise have all around them.
func (s *service) lostUnder(dead *earth.Pool) earth.Region {
	return earth.Region(dead.Meets).Without(s.live.Meets).Grown(-earth.FinestM)
}

// darken finds which of the dead cells leave some of a land without service, and
// for each one such place. A dead cell under live ones is no outage.
func (s *service) darken(dead terrain.Set, land earth.Land, dark map[int32]earth.Spot) {
	var doubtful terrain.Set
	within, around := land.Region, earth.Around(land.Bound)
	s.All().Each(&around.Spot, earth.ByGap, around.RadiusM, func(cell int32) bool {
		switch disc := &s.land.Discs[cell]; {
		case !dead[cell] || !within(&disc.Spot, disc.RadiusM):
		case !s.live.Meets(&disc.Spot, 0) && within(&disc.Spot, 0):
			dark[cell] = disc.Spot
		case !s.live.Meets(&disc.Spot, earth.FinestM-disc.RadiusM):
			if doubtful == nil {
				doubtful = s.land.NewSet()
			}
			doubtful[cell] = true
		}
		return true
	})
	if doubtful == nil {
		return
	}
	pool, tiles := s.Only(doubtful.List()), 0
	lost := s.lostUnder(pool).And(within)
	earth.Walk(pool.Bound(), func(tile *earth.Tile) bool {
		if tiles++; !lost(&tile.Spot, tile.RadiusM) {
			return false
		}
		found := []int32(nil)
		if tiles > darkTiles {
			found = pool.TakeNear(nil, &tile.Spot, tile.RadiusM)
		} else if lost(&tile.Spot, 0) {
			found = pool.TakeNear(nil, &tile.Spot, 0)
		}
		for _, cell := range found {
			dark[cell] = tile.Spot
		}
		return tile.RadiusM > earth.FinestM
	})
}

// Outages gives the dead cells that leave some ground without service.
func Outages(land *terrain.Terrain, dead terrain.Set) terrain.Set {
	dark := map[int32]earth.Spot{}
	for _, operator := range land.Operators {
		newService(land, operator, dead).darken(dead, earth.Land{Region: earth.Everywhere, Bound: operator.All().Bound()}, dark)
	}
	return setOfKeys(land, dark)
}

func setOfKeys[V any](land *terrain.Terrain, cells map[int32]V) terrain.Set {
	set := land.NewSet()
	for cell := range cells {
		set[cell] = true
	}
	return set
}

package ground

import (
	"math"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
)

// The most tiles that a search for serving sites looks at. A town takes a few thousand.
const (
	hastyTiles = 5000
	fullTiles  = 1_000_000
)

// A site that serves only a sliver of an area would alarm thousands for a strip that
// is narrower than any circle is true. A sliver is under all three of these.
const (
	largestSliverKM2 = 0.02
	sliverOfPolygon  = 1.0 / 5000
	sliverOfCoverage = 1.0 / 1000 // a large cell stands where people are few
)

// siteSearch finds which of an operator's masts serve some ground.
type siteSearch struct {
	*service
	ground  earth.Land
	slivers bool
	// hasty gives up after hastyTiles.
	hasty bool
	tiles int
}

// among takes from a pool the cells that are, somewhere in the ground, as strong as
// any live one. It looks closer only where a cell that is still in the pool might be.
func (s *siteSearch) among(open *earth.Pool) (cells []int32) {
	earth.Walk(s.ground.Bound, func(tile *earth.Tile) bool {
		at, radiusM := &tile.Spot, tile.RadiusM
		if s.tiles++; s.hasty && s.tiles > hastyTiles || !open.Meets(at, radiusM) || !s.ground.Region(at, radiusM) {
			return false
		}
		_, bar := s.live.Best(at, shareAt(radiusM), 1)
		switch {
		case s.tiles > fullTiles: // a cell too many is the lesser fault
			cells = open.Take(cells, at, shareAt(-radiusM), bar)
			return false
		case !open.Any(at, shareAt(-radiusM), bar):
			return false
		case s.ground.Region(at, 0):
			_, strongest := s.live.Best(at, terrain.ByShare, bar)
			for _, cell := range open.Take(nil, at, terrain.ByShare, strongest) {
				if !s.servesSliver(cell, at) {
					cells = append(cells, cell)
				}
			}
		}
		return radiusM > earth.FinestM
	})
	return cells
}

// shareAt is terrain.ByShare for a place that is so much farther from each cell.
func shareAt(fartherM float64) earth.Rank {
	return func(distanceM, _, largestM float64) float64 { return max(distanceM+fartherM, 0) / largestM }
}

// servedBy is the ground on which no other mast's live cell is stronger than a cell.
func (s *siteSearch) servedBy(cell int32) earth.Region {
	disc := &s.land.Discs[cell]
	return s.ground.And(func(at *earth.Spot, withinM float64) bool {
		share := shareAt(-withinM)(disc.To(at), 0, disc.RadiusM)
		serves := share <= 1
		s.live.Each(at, shareAt(withinM), min(share, 1), func(rival int32) bool {
			serves = serves && s.land.Discs[rival].Point == disc.Point
			return serves
		})
		return serves
	})
}

// servesSliver measures what a cell serves, which includes a known place, until that
// is more than a sliver.
func (s *siteSearch) servesSliver(cell int32, known *earth.Spot) bool {
	if !s.slivers {
		return false
	}
	disc, served := &s.land.Discs[cell], s.servedBy(cell)
	radiusM := math.Sqrt(s.sliverKM2(disc, known) * 1e6 / math.Pi)
	if radiusM == 0 || served(known, -radiusM) {
		return false
	}
	// Most cells serve enough right beside the place, which is far quicker to see.
	return s.isSliverIn(earth.Padded(known.Bound(), 3*radiusM), served, disc, radiusM) && s.isSliverIn(disc.Bound(), served, disc, radiusM)
}

// isSliverIn measures a cell's served ground within a box. radiusM is about a round sliver's.
func (s *siteSearch) isSliverIn(box orb.Bound, served earth.Region, disc *earth.Disc, radiusM float64) bool {
	lacking := 1.0 // of a sliver
	earth.Walk(box, func(tile *earth.Tile) bool {
		if lacking <= 0 || s.tiles > fullTiles {
			lacking = 0
			return false
		}
		if s.tiles++; !served(&tile.Spot, tile.RadiusM) {
			return false
		}
		small := tile.RadiusM < max(radiusM/4, earth.FinestM)
		whole := small && served(&tile.Spot, 0) || !small && served(&tile.Spot, -tile.RadiusM)
		if whole {
			lacking -= earth.KM2(tile.Box) / s.sliverKM2(disc, &tile.Spot)
		}
		return !small && !whole
	})
	return lacking > 0
}

// sliverKM2 goes by the polygon at a place, so that no island is a sliver.
func (s *siteSearch) sliverKM2(disc *earth.Disc, at *earth.Spot) float64 {
	part, _ := s.land.Boundaries.PartAt(at)
	if part.Shape == nil {
		return 0
	}
	return min(largestSliverKM2, sliverOfPolygon*part.KM2(), sliverOfCoverage*math.Pi*disc.RadiusM*disc.RadiusM/1e6)
}

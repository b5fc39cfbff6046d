package sim

import (
	"math/rand/v2"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/topology"
)

// homeland is the ground that people live on, counted once however many cells cover
// it: the areas' boundaries, and the coverage of the cells whose area has none.
type homeland struct {
	earth.Land
	km2   float64
	tiles []orb.Bound
	// upTo is the area of the tiles up to each.
	upTo []float64
}

func newHomeland(network *topology.Network, includes func(area string) bool) homeland {
	const tiles = 8192
	land := terrain.Of(network)
	var areas earth.Patchwork
	for _, area := range network.Areas() {
		if includes(area) {
			areas.Shapes = append(areas.Shapes, land.Boundaries.Of(area)...)
		}
	}
	h := homeland{Land: areas.Land().Plus(land.Index.Pool(func(cell int32) bool {
		area := network.Cells()[cell].Area
		return includes(area) && !land.Boundaries.Has(area)
	}).Land())}
	if h.Region == nil {
		return h
	}
	h.tiles = h.Tiles(h.Bound, tiles)
	sum := 0.0
	earth.Sample(h.tiles, func(at *earth.Spot, km2 float64) {
		if sum += km2; h.Region(at, 0) {
			h.km2 += km2
		}
		h.upTo = append(h.upTo, sum)
	})
	return h
}

// randomPlace needs a homeland that has some ground.
func (h homeland) randomPlace(random *rand.Rand) Place {
	for {
		tile, _ := slices.BinarySearch(h.upTo, random.Float64()*h.upTo[len(h.upTo)-1])
		if at := earth.At(earth.Within(h.tiles[tile], random.Float64(), random.Float64())); h.Region(&at, 0) {
			return Place{at.Lat(), at.Lon()}
		}
	}
}

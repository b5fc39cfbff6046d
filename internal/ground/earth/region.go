package earth

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
)

// Region is some ground. It reports whether it comes within a distance of a place,
// or for a negative distance whether it holds all that is so near the place. At
// any distance but 0 it may be in doubt: it then comes near, and does not hold.
type Region func(at *Spot, withinM float64) bool

// Everywhere is the whole Earth.
func Everywhere(*Spot, float64) bool { return true }

// InBox is the ground in a box.
func InBox(box orb.Bound) Region {
	middle, half := box.Center(), orb.Point{(box.Right() - box.Left()) / 2, (box.Top() - box.Bottom()) / 2}
	return func(at *Spot, withinM float64) bool {
		within := withinM / MetresPerDegree
		return math.Abs(at.Lat()-middle.Lat())-half[1] <= within && (half[0] >= 180 || (math.Abs(math.Remainder(at.Lon()-middle.Lon(), 360))-half[0])*at.narrowing <= within)
	}
}

// And is the ground that is in both regions.
func (r Region) And(other Region) Region {
	return func(at *Spot, withinM float64) bool { return r(at, withinM) && other(at, withinM) }
}

// Without is the ground that is not in the other region.
func (r Region) Without(other Region) Region {
	return func(at *Spot, withinM float64) bool { return r(at, withinM) && !other(at, -withinM) }
}

// Grown is the region and the ground within a distance of it.
func (r Region) Grown(byM float64) Region {
	return func(at *Spot, withinM float64) bool { return r(at, withinM+byM) }
}

// Pausing calls pause before each answer, so that any long search can be held up.
func (r Region) Pausing(pause func()) Region {
	return func(at *Spot, withinM float64) bool {
		pause()
		return r(at, withinM)
	}
}

// AnyOf is the ground that is in any of a few regions.
func AnyOf(regions ...Region) Region {
	if len(regions) == 1 {
		return regions[0]
	}
	return func(at *Spot, withinM float64) bool {
		return slices.ContainsFunc(regions, func(r Region) bool { return r(at, withinM) })
	}
}

// Land is a region, and a box around it. Where the Region is nil it is empty.
type Land struct {
	Region
	Bound orb.Bound
}

// Plus is the ground that is in either land.
func (l Land) Plus(other Land) Land {
	switch {
	case l.Region == nil:
		return other
	case other.Region == nil:
		return l
	}
	return Land{AnyOf(l.Region, other.Region), Join(l.Bound, other.Bound)}
}

// Land is the ground that the discs cover.
func (p *Pool) Land() Land {
	if p.Len() == 0 {
		return Land{}
	}
	return Land{p.Meets, p.Bound()}
}

// Patchwork is figures that may overlap.
type Patchwork struct {
	Shapes []*Shape
	Discs  []Disc
}

// Land is their union.
func (p Patchwork) Land() (land Land) {
	if len(p.Shapes) > 0 {
		shapes := NewShapes(p.Shapes)
		land = Land{shapes.Meets, shapes.bound}
	}
	return land.Plus(PoolOf(p.Discs).Land())
}

// Tile is a box that a search has come to, and the disc around it.
type Tile struct {
	Box orb.Bound
	Disc
}

func newTile(box orb.Bound) Tile { return Tile{box, Around(box)} }

func halves(box orb.Bound) (low, high orb.Bound) {
	axis := 0
	if width, height := SidesM(box); height > width {
		axis = 1
	}
	low, high = box, box
	low.Max[axis] = box.Center()[axis]
	high.Min[axis] = low.Max[axis]
	return low, high
}

// Walk visits a box, and the halves of each tile for which visit says so. Large
// tiles come before small ones, so a search that is cut short has been everywhere.
func Walk(box orb.Bound, visit func(*Tile) (split bool)) {
	if box.IsEmpty() {
		return
	}
	var tile Tile
	for level, next := []orb.Bound{box}, []orb.Bound(nil); len(level) > 0; level, next = next, level[:0] {
		for _, box := range level {
			if tile = newTile(box); visit(&tile) {
				low, high := halves(box)
				next = append(next, low, high)
			}
		}
	}
}

// FinestM is the radius of the smallest tile that a search looks at. Ground that is
// narrower than two of them may be missed.
const FinestM = 2

// Find gives a place in the box that is in the region.
func (r Region) Find(box orb.Bound) (at Spot, found bool) {
	const mostTiles = 100_000 // two regions may run side by side for miles
	tiles := 0
	Walk(box, func(tile *Tile) bool {
		if tiles++; found || tiles > mostTiles || !r(&tile.Spot, tile.RadiusM) {
			return false
		}
		at, found = tile.Spot, r(&tile.Spot, 0)
		return tile.RadiusM > FinestM
	})
	return at, found
}

// Tiles covers the region's part of a box with at least count tiles, and at most
// twice as many. They fit the region however little of the box it fills.
func (r Region) Tiles(box orb.Bound, count int) []orb.Bound {
	const smallestM = 0.1
	if box.IsEmpty() {
		return nil
	}
	var tile Tile
	level := []orb.Bound{box}
	for len(level) > 0 && len(level) < count && Around(level[0]).RadiusM > smallestM {
		next := make([]orb.Bound, 0, 2*len(level))
		for _, parent := range level {
			low, high := halves(parent)
			if 4*len(level) >= count { // the last two halvings gain too little by asking
				next = append(next, low, high)
				continue
			}
			for _, half := range [2]orb.Bound{low, high} {
				if tile = newTile(half); r(&tile.Spot, tile.RadiusM) {
					next = append(next, half)
				}
			}
		}
		level = next
	}
	return level
}

// Sample visits one place in each tile, with the tile's area in square kilometres.
// The places follow no lattice, with which a regular network could fall in step.
func Sample(tiles []orb.Bound, visit func(at *Spot, km2 float64)) {
	const plastic = 1.324717957244746 // its powers spread points most evenly over a square
	var at Spot
	for i, tile := range tiles {
		_, east := math.Modf(0.5 + float64(i)/plastic)
		_, north := math.Modf(0.5 + float64(i)/(plastic*plastic))
		at = At(Within(tile, east, north))
		visit(&at, KM2(tile))
	}
}

// Within is the place at shares of a box's width and height.
func Within(box orb.Bound, east, north float64) orb.Point {
	return orb.Point{box.Left() + east*(box.Right()-box.Left()), box.Bottom() + north*(box.Top()-box.Bottom())}
}

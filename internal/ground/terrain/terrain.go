// Package terrain is a network laid on the Earth: its cells' coverage, their masts,
// and the areas' boundaries. A cell is named by its place in the network's order.
package terrain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/pws"
)

// Cell is what a Terrain is made from.
type Cell struct {
	ID      pws.CellID
	ENB     pws.ENBID
	Area    string
	Centre  orb.Point
	RadiusM float64
}

// Terrain is immutable, and safe for concurrent use.
type Terrain struct {
	// Cell gives a cell, and Discs its coverage.
	Cell  func(cell int) Cell
	Discs []earth.Disc
	// Index has every cell.
	Index     *earth.Index
	Operators []Operator
	// Boundaries is nil where none were given.
	Boundaries *Boundaries
	// Dry is where people may stand: anywhere but on what is known to be the sea.
	Dry earth.Region

	ids []pws.CellID
	// byMast has each mast's cells in a row, the widest first. masts says where.
	byMast []int32
	masts  [][2]int32
}

// Operator is the cells of one PLMN, which are those from First to before End.
type Operator struct {
	*earth.Index
	First, End int32
	// Masts is the widest cell of each mast. No other cell of a mast can be the strongest anywhere.
	Masts *earth.Pool
}

// Holder is for a type to embed, so that Of finds its terrain.
type Holder struct{ held *Terrain }

func (h Holder) terrain() *Terrain { return h.held }

// Hold makes a Holder.
func (t *Terrain) Hold() Holder { return Holder{t} }

// Of gives a topology.Network's terrain.
func Of(network interface{ terrain() *Terrain }) *Terrain { return network.terrain() }

// New takes count cells, sorted by id. It refuses a network that overlaps too much.
func New(count int, cell func(int) Cell, boundaries *Boundaries) (*Terrain, error) {
	t := &Terrain{Cell: cell, Discs: make([]earth.Disc, count), Boundaries: boundaries, Dry: earth.Everywhere, ids: make([]pws.CellID, count)}
	for i := range count {
		next := cell(i)
		t.ids[i], t.Discs[i] = next.ID, earth.Disc{Spot: earth.At(next.Centre), RadiusM: next.RadiusM}
	}
	t.Index = earth.NewIndex(t.Discs, 0, count)
	t.byMast, t.masts = make([]int32, count), make([][2]int32, count)
	for first, end := 0, 1; first < count; end++ {
		if end < count && t.ids[end].PLMN == t.ids[first].PLMN {
			continue
		}
		operator := Operator{Index: t.Index, First: int32(first), End: int32(end)}
		if end-first < count {
			operator.Index = earth.NewIndex(t.Discs, first, end)
		}
		t.groupMasts(operator)
		operator.Masts = operator.Pool(t.isWidest)
		t.Operators, first = append(t.Operators, operator), end
	}
	if boundaries != nil {
		t.Dry = t.findDry()
	}
	return t, t.checkOverlap()
}

// WithoutBoundaries is a copy that has none.
func (t *Terrain) WithoutBoundaries() *Terrain {
	plain := *t
	plain.Boundaries, plain.Dry = nil, earth.Everywhere
	return &plain
}

func (t *Terrain) groupMasts(operator Operator) {
	cells := t.byMast[operator.First:operator.End]
	for i := range cells {
		cells[i] = operator.First + int32(i)
	}
	slices.SortFunc(cells, func(i, j int32) int {
		a, b := &t.Discs[i], &t.Discs[j]
		if a.Point != b.Point {
			return slices.Compare(a.Point[:], b.Point[:])
		}
		return cmp.Or(cmp.Compare(b.RadiusM, a.RadiusM), cmp.Compare(i, j))
	})
	for from, to := operator.First, operator.First+1; from < operator.End; to++ {
		if to == operator.End || t.Discs[t.byMast[to]].Point != t.Discs[t.byMast[from]].Point {
			for _, cell := range t.byMast[from:to] {
				t.masts[cell] = [2]int32{from, to}
			}
			from = to
		}
	}
}

// Mast lists the operator's cells that stand where a cell does, the widest first.
func (t *Terrain) Mast(cell int32) []int32 { return t.byMast[t.masts[cell][0]:t.masts[cell][1]] }

func (t *Terrain) isWidest(cell int32) bool { return t.byMast[t.masts[cell][0]] == cell }

// LiveMasts selects the widest live cell of each of an operator's masts.
func (t *Terrain) LiveMasts(operator Operator, dead Set) *earth.Pool {
	gone, instead := dead.Where(t.isWidest), []int32(nil)
	for _, cell := range gone {
		mast := t.Mast(cell)
		if next := slices.IndexFunc(mast, func(other int32) bool { return !dead[other] }); next >= 0 {
			instead = append(instead, mast[next])
		}
	}
	return operator.Masts.Without(gone, instead...)
}

// WholeMasts lists the cells of those masts of a set's cells on which every cell matches.
func (t *Terrain) WholeMasts(of Set, matches func(cell int32) bool) (cells []int32) {
	seen := t.NewSet()
	for _, cell := range of.List() {
		if mast := t.Mast(cell); !seen[mast[0]] {
			if seen[mast[0]] = true; !slices.ContainsFunc(mast, func(other int32) bool { return !matches(other) }) {
				cells = append(cells, mast...)
			}
		}
	}
	return cells
}

// ENB gives the range of the cells of a cell's eNB, which need not share its mast.
func (t *Terrain) ENB(cell int32) (first, end int32) {
	enb := t.Cell(int(cell)).ENB
	for first = cell; first > 0 && enb.Owns(t.ids[first-1]); {
		first--
	}
	for end = cell + 1; int(end) < len(t.ids) && enb.Owns(t.ids[end]); {
		end++
	}
	return first, end
}

// ByShare ranks cells by distance over radius. The live cell with the least, up to
// 1, is the strongest, and its site serves the place.
func ByShare(distanceM, _, largestM float64) float64 { return distanceM / largestM }

// Reach is the limit for earth.ByGap that finds a disc's neighbours: the discs whose
// edges are at most rangeM from its own.
func Reach(disc *earth.Disc, rangeM float64) float64 {
	const toleranceM = 1e-6 // rounding must not part circles that are exactly in range
	return disc.RadiusM + rangeM + toleranceM
}

// TakeNeighbours takes from a pool the neighbours of some cells.
func (t *Terrain) TakeNeighbours(from *earth.Pool, cells []int32, rangeM float64) (neighbours []int32) {
	for _, cell := range cells {
		neighbours = from.TakeNear(neighbours, &t.Discs[cell].Spot, Reach(&t.Discs[cell], rangeM))
	}
	return neighbours
}

// Touching is the cells whose coverage meets some land.
func (t *Terrain) Touching(land earth.Land) Set {
	cells := t.NewSet()
	t.eachTouching(land, func(cell int32) { cells[cell] = true })
	return cells
}

func (t *Terrain) eachTouching(land earth.Land, visit func(cell int32)) {
	around := earth.Around(land.Bound)
	t.Index.All().Each(&around.Spot, earth.ByGap, around.RadiusM, func(cell int32) bool {
		if disc := &t.Discs[cell]; land.Region(&disc.Spot, Reach(disc, 0)) {
			visit(cell)
		}
		return true
	})
}

// MaxOverlap is the most masts that may cover one place.
const MaxOverlap = 10_000

// checkOverlap looks from a sample of the cells. A heap that is past the limit has
// some of them in it, unless it is a tiny part of the network.
func (t *Terrain) checkOverlap() error {
	const samples = 1000
	if len(t.Discs) <= MaxOverlap {
		return nil
	}
	masts := t.Index.Pool(t.isWidest)
	for cell := 0; cell < len(t.Discs); cell += len(t.Discs) / samples {
		over, disc := 0, &t.Discs[cell]
		masts.Each(&disc.Spot, earth.ByGap, 0, func(int32) bool { over++; return true })
		if over > MaxOverlap {
			return fmt.Errorf("cell %s, at %v, %v, lies under the coverage of %d masts, and the limit is %d; are the radii in metres?",
				t.ids[cell], disc.Lat(), disc.Lon(), over, MaxOverlap)
		}
	}
	return nil
}

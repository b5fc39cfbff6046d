package earth

import (
	"math"

	"github.com/paulmach/orb"
)

const discsPerLeaf = 8

// Index finds discs by place. It is a k-d tree with the radius as a fourth axis, so
// that one huge disc does not widen the search among the small ones.
type Index struct {
	discs []Disc
	// order is the members' places in discs, leaf by leaf, and keys has their centres
	// and radii in that order: ids say little about where cells stand.
	order []int32
	keys  [][4]float64
	nodes []node
	all   *Pool
}

// node bounds order[from:to]. Its first child is the next node, and second is 0 in a leaf.
type node struct {
	low, high        [4]float64
	from, to, second int32
}

// NewIndex indexes discs[from:to], which it keeps. A disc is named by its place in discs.
func NewIndex(discs []Disc, from, to int) *Index {
	x := &Index{discs: discs, order: make([]int32, to-from), keys: make([][4]float64, to-from)}
	for i := range x.order {
		d := &discs[from+i]
		x.order[i], x.keys[i] = int32(from+i), [4]float64{d.xyz[0], d.xyz[1], d.xyz[2], d.RadiusM}
	}
	x.build(0, int32(to-from))
	x.all = x.Pool(func(int32) bool { return true })
	return x
}

func (x *Index) build(from, to int32) {
	keys, at, n := x.keys, len(x.nodes), node{from: from, to: to}
	if to > from {
		n.low, n.high = keys[from], keys[from]
	}
	for i := from; i < to; i++ {
		for axis, value := range &keys[i] {
			if value < n.low[axis] {
				n.low[axis] = value
			} else if value > n.high[axis] {
				n.high[axis] = value
			}
		}
	}
	if x.nodes = append(x.nodes, n); to-from <= discsPerLeaf {
		return
	}
	longest := 0
	for axis := range n.low {
		if n.high[axis]-n.low[axis] > n.high[longest]-n.low[longest] {
			longest = axis
		}
	}
	cut, middle := from, n.low[longest]/2+n.high[longest]/2
	for i := from; i < to; i++ {
		if keys[i][longest] < middle {
			keys[i], keys[cut], x.order[i], x.order[cut] = keys[cut], keys[i], x.order[cut], x.order[i]
			cut++
		}
	}
	if cut == from || cut == to { // they are all alike
		cut = (from + to) / 2
	}
	x.build(from, cut)
	x.nodes[at].second = int32(len(x.nodes))
	x.build(cut, to)
}

// All is every disc of the index. Nothing may be taken from it.
func (x *Index) All() *Pool { return x.all }

// Pool is some of an index's discs. A search skips the branches that have none, so
// taking every disc that a flood reaches costs by the discs, not by their overlaps.
// It is safe for concurrent use while nothing is taken.
type Pool struct {
	*Index
	counts []int32 // by node
	member []bool  // by place in order
}

// Pool selects discs.
func (x *Index) Pool(member func(disc int32) bool) *Pool {
	p := &Pool{Index: x, counts: make([]int32, len(x.nodes)), member: make([]bool, len(x.order))}
	for at := len(x.nodes) - 1; at >= 0; at-- {
		n := &x.nodes[at]
		if n.second != 0 {
			p.counts[at] = p.counts[at+1] + p.counts[n.second]
			continue
		}
		for i := n.from; i < n.to; i++ {
			if p.member[i] = member(x.order[i]); p.member[i] {
				p.counts[at]++
			}
		}
	}
	return p
}

// PoolOf indexes discs that serve one purpose.
func PoolOf(discs []Disc) *Pool { return NewIndex(discs, 0, len(discs)).All() }

// Len is the number of discs.
func (p *Pool) Len() int { return int(p.counts[0]) }

// List gives the discs so that those near each other come together, which makes a
// search from each of them several times quicker.
func (p *Pool) List() (discs []int32) {
	for i, member := range p.member {
		if member {
			discs = append(discs, p.order[i])
		}
	}
	return discs
}

// Bound is a box around the discs.
func (p *Pool) Bound() orb.Bound {
	box, radiusM := Nowhere, 0.0
	for i, member := range p.member {
		if member {
			radiusM = max(radiusM, p.keys[i][3])
			if centre := p.discs[p.order[i]].Point; !box.Contains(centre) {
				box = Join(box, centre.Bound())
			}
		}
	}
	if box.IsEmpty() {
		return box
	}
	box = Padded(box, radiusM)
	return Join(box, box) // which keeps it to one turn of the Earth
}

// Rank is the least that a disc scores whose centre is at least so far from the
// place, and whose radius is between the two. For one disc the radii are equal.
type Rank func(distanceM, smallestM, largestM float64) float64

// ByGap ranks discs by the distance to their edges.
func ByGap(distanceM, _, largestM float64) float64 { return distanceM - largestM }

// chordTo is the squared distance to the nearest centre that the node could hold.
func (n *node) chordTo(from *Spot) (squared float64) {
	for axis, value := range &from.xyz {
		if off := n.low[axis] - value; off > 0 {
			squared += off * off
		} else if off = value - n.high[axis]; off > 0 {
			squared += off * off
		}
	}
	return squared
}

func (p *Pool) rankNode(at int32, from *Spot, rank Rank) float64 {
	if p.counts[at] == 0 {
		return math.Inf(1)
	}
	n := &p.nodes[at]
	return rank(arc(n.chordTo(from)), n.low[3], n.high[3])
}

// search goes to the better branch first. found gives the limit from then on.
func (p *Pool) search(from *Spot, rank Rank, limit float64, found func(place int32, score float64) (limit float64)) {
	type branch struct {
		at    int32
		score float64
	}
	limit = min(limit, math.MaxFloat64)
	var room [32]branch
	for stack := append(room[:0], branch{0, p.rankNode(0, from, rank)}); len(stack) > 0; {
		next := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; next.score > limit {
			continue
		}
		n := &p.nodes[next.at]
		if n.second != 0 {
			better, worse := branch{next.at + 1, p.rankNode(next.at+1, from, rank)}, branch{n.second, p.rankNode(n.second, from, rank)}
			if worse.score < better.score {
				better, worse = worse, better
			}
			stack = append(stack, worse, better)
			continue
		}
		for i := n.from; i < n.to; i++ {
			if !p.member[i] {
				continue
			}
			key := &p.keys[i]
			if score := rank(arc(chord(key, from)), key[3], key[3]); score <= limit {
				if limit = found(i, score); math.IsInf(limit, -1) {
					return
				}
			}
		}
	}
}

// None stands for no disc.
const None = -1

// Best gives the disc that scores least, or None and the limit if all score more.
func (p *Pool) Best(from *Spot, rank Rank, limit float64) (disc int32, least float64) {
	disc, least = None, limit
	p.search(from, rank, limit, func(place int32, score float64) float64 {
		disc, least = p.order[place], score
		return math.Nextafter(score, math.Inf(-1))
	})
	return disc, least
}

// Each visits the discs that score no more than the limit, until visit returns false.
func (p *Pool) Each(from *Spot, rank Rank, limit float64, visit func(disc int32) (more bool)) {
	p.search(from, rank, limit, func(place int32, _ float64) float64 {
		if !visit(p.order[place]) {
			return math.Inf(-1)
		}
		return limit
	})
}

// Any reports whether a disc scores no more than the limit.
func (p *Pool) Any(from *Spot, rank Rank, limit float64) (found bool) {
	p.search(from, rank, limit, func(int32, float64) float64 {
		found = true
		return math.Inf(-1)
	})
	return found
}

// Meets is the discs as a Region. It is Any with ByGap, but takes few square roots,
// since outlines and searches spend most of their time here.
func (p *Pool) Meets(at *Spot, withinM float64) bool { return p.meets(0, at, withinM) }

func (p *Pool) meets(branch int32, at *Spot, withinM float64) bool {
	n := &p.nodes[branch]
	if p.rulesOut(branch, at, withinM) {
		return false
	}
	if n.second != 0 {
		return p.meets(branch+1, at, withinM) || p.meets(n.second, at, withinM)
	}
	for i := n.from; i < n.to; i++ {
		if p.member[i] && isWithin(&p.keys[i], at, withinM) {
			return true
		}
	}
	return false
}

func chord(key *[4]float64, from *Spot) (squared float64) {
	x, y, z := key[0]-from.xyz[0], key[1]-from.xyz[1], key[2]-from.xyz[2]
	return x*x + y*y + z*z
}

func isWithin(key *[4]float64, at *Spot, withinM float64) bool {
	squared, reachM := chord(key, at), withinM+key[3]
	return squared <= reachM*reachM && arc(squared)-key[3] <= withinM
}

// TakeNear is Take with ByGap, as quick as Meets.
func (p *Pool) TakeNear(list []int32, at *Spot, withinM float64) []int32 {
	return p.takeNear(list, 0, at, withinM)
}

func (p *Pool) takeNear(list []int32, branch int32, at *Spot, withinM float64) []int32 {
	n, before := &p.nodes[branch], len(list)
	if p.rulesOut(branch, at, withinM) {
		return list
	}
	if n.second != 0 {
		list = p.takeNear(p.takeNear(list, branch+1, at, withinM), n.second, at, withinM)
	}
	for i := n.from; n.second == 0 && i < n.to; i++ {
		if p.member[i] && isWithin(&p.keys[i], at, withinM) {
			p.member[i], list = false, append(list, p.order[i])
		}
	}
	p.counts[branch] -= int32(len(list) - before)
	return list
}

func (p *Pool) rulesOut(branch int32, at *Spot, withinM float64) bool {
	if p.counts[branch] == 0 {
		return true
	}
	reachM := withinM + p.nodes[branch].high[3]
	return reachM < 0 || p.nodes[branch].chordTo(at) > reachM*reachM
}

// Take removes the discs that score no more than the limit, and appends them to a list.
func (p *Pool) Take(list []int32, from *Spot, rank Rank, limit float64) []int32 {
	p.search(from, rank, limit, func(place int32, _ float64) float64 {
		p.member[place], list = false, append(list, p.order[place])
		for at := int32(0); ; {
			p.counts[at]--
			switch second := p.nodes[at].second; {
			case second == 0:
				return limit
			case place >= p.nodes[second].from:
				at = second
			default:
				at++
			}
		}
	})
	return list
}

package earth

import "math"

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
	for stack := append(room[:0], branch{p.top, p.rankNode(p.top, from, rank)}); len(stack) > 0; {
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
func (p *Pool) Meets(at *Spot, withinM float64) bool { return p.meets(p.top, at, withinM, nil) }

// meets counts only the discs that also pass a test, unless that is nil.
func (p *Pool) meets(branch int32, at *Spot, withinM float64, test func(disc int32) bool) bool {
	n := &p.nodes[branch]
	if p.rulesOut(branch, at, withinM) {
		return false
	}
	if n.second != 0 {
		return p.meets(branch+1, at, withinM, test) || p.meets(n.second, at, withinM, test)
	}
	for i := n.from; i < n.to; i++ {
		if p.member[i] && isWithin(&p.keys[i], at, withinM) && (test == nil || test(p.order[i])) {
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
		p.count(place, -1)
		return limit
	})
	return list
}

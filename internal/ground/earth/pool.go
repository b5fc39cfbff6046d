package earth

import (
	"slices"

	"github.com/paulmach/orb"
)

// Pool is some of an index's discs. A search skips the branches that have none, so
// taking every disc that a flood reaches costs by the discs, not by their overlaps.
// It is safe for concurrent use while nothing is taken.
type Pool struct {
	*Index
	counts []int32 // by node
	member []bool  // by place in order
	// top is a branch that holds every member, where searches begin.
	top int32
}

// All is every disc of the index. Nothing may be taken from it.
func (x *Index) All() *Pool { return x.all }

// PoolOf indexes discs that serve one purpose.
func PoolOf(discs []Disc) *Pool { return NewIndex(discs, 0, len(discs)).All() }

// Pool selects discs by asking about each.
func (x *Index) Pool(member func(disc int32) bool) *Pool {
	p := x.Only(nil)
	for place, disc := range x.order {
		p.member[place] = member(disc)
	}
	p.recount()
	p.findTop()
	return p
}

// Only selects those of some discs that the index has. It costs by the list, so that
// a town's plan does not pay for a nation's cells.
func (x *Index) Only(discs []int32) *Pool {
	p := &Pool{Index: x, counts: make([]int32, len(x.nodes)), member: make([]bool, len(x.order))}
	p.change(nil, discs)
	return p
}

// Without is a copy that lacks some discs, and has some others instead. It costs by the lists.
func (p *Pool) Without(discs []int32, instead ...int32) *Pool {
	next := &Pool{Index: p.Index, counts: slices.Clone(p.counts), member: slices.Clone(p.member)}
	next.change(discs, instead)
	return next
}

func (p *Pool) change(leaving, joining []int32) {
	const stepsPerDisc = 32 // to count one along its branch, against counting all anew
	few := stepsPerDisc*(len(leaving)+len(joining)) < len(p.order)
	set := func(discs []int32, member bool, by int32) {
		for _, disc := range discs {
			if disc < p.first || int(disc-p.first) >= len(p.places) {
				continue
			}
			place := p.places[disc-p.first]
			if few && p.member[place] != member {
				p.count(place, by)
			}
			p.member[place] = member
		}
	}
	set(leaving, false, -1)
	if set(joining, true, 1); !few {
		p.recount()
	}
	p.findTop()
}

// count changes the counts of the branches that hold a place.
func (p *Pool) count(place, by int32) {
	for at := int32(0); ; {
		p.counts[at] += by
		switch second := p.nodes[at].second; {
		case second == 0:
			return
		case place >= p.nodes[second].from:
			at = second
		default:
			at++
		}
	}
}

func (p *Pool) recount() {
	for at := len(p.nodes) - 1; at >= 0; at-- {
		n := &p.nodes[at]
		if n.second != 0 {
			p.counts[at] = p.counts[at+1] + p.counts[n.second]
			continue
		}
		var members int32
		for _, member := range p.member[n.from:n.to] {
			if member {
				members++
			}
		}
		p.counts[at] = members
	}
}

func (p *Pool) findTop() {
	for p.top = 0; ; {
		switch second := p.nodes[p.top].second; {
		case second != 0 && p.counts[second] == 0:
			p.top++
		case second != 0 && p.counts[p.top+1] == 0:
			p.top = second
		default:
			return
		}
	}
}

// Len is the number of discs.
func (p *Pool) Len() int { return int(p.counts[0]) }

// List gives the discs so that those near each other come together, which makes a
// search from each of them several times quicker.
func (p *Pool) List() (discs []int32) {
	for top, i := &p.nodes[p.top], p.nodes[p.top].from; i < top.to; i++ {
		if p.member[i] {
			discs = append(discs, p.order[i])
		}
	}
	return discs
}

// Bound is a box around the discs.
func (p *Pool) Bound() orb.Bound {
	box, radiusM := Nowhere, 0.0
	for top, i := &p.nodes[p.top], p.nodes[p.top].from; i < top.to; i++ {
		if p.member[i] {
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

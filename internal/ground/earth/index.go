package earth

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
	// places is the reverse of order, from the disc first on.
	places []int32
	first  int32
	all    *Pool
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
	x.places, x.first = make([]int32, to-from), int32(from)
	for place, disc := range x.order {
		x.places[disc-x.first] = int32(place)
	}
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

package sim

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// surveyEvery is how often walkers are filed again and reselect their cell.
const surveyEvery = 10 * time.Second

// grid files the phones in squares, by where they stood when it was made. They
// lie column by column in one list, so that a search reads three short runs.
type grid struct {
	made time.Duration
	side float64
	// blocks has the three runs around each square, and blockOf is by phone.
	blocks  [][3][]filed
	blockOf []int32
	found   []int32
}

type filed struct {
	at    point
	phone int32
}

// square is a column and a row in one number, so that squares sort by both.
type square int64

const nextColumn square = 1 << 32

func (g *grid) square(at point) square {
	return square(math.Floor(at.x/g.side))*nextColumn + square(math.Floor(at.y/g.side))
}

// pairs estimates, from a sample, how many pairs of phones are in range of each other.
func (r *run) pairs() float64 {
	const samples = 200
	sum := 0
	for i := range samples {
		sum += len(r.around(int32(i*len(r.phones)/samples), r.RangeM))
	}
	return float64(sum) / samples * float64(len(r.phones)) / 2
}

// stride is the farthest that anybody walks between two surveys.
func (r *run) stride() float64 { return r.metresPerSecond() * surveyEvery.Seconds() }

// index makes the grid. Its squares are wide enough for a search up to the range
// and two strides, between phones that have each walked one more.
func (r *run) index() {
	g := &grid{made: max(r.now, 0), side: r.RangeM + 4*r.stride(), blockOf: make([]int32, len(r.phones))}
	type entry struct {
		square square
		phone  int32
	}
	order := make([]entry, len(r.phones))
	for id := range order {
		order[id] = entry{g.square(r.position(&r.phones[id])), int32(id)}
	}
	slices.SortFunc(order, func(a, b entry) int { return cmp.Or(cmp.Compare(a.square, b.square), cmp.Compare(a.phone, b.phone)) })
	from := func(s square) int {
		at, _ := slices.BinarySearchFunc(order, s, func(e entry, s square) int { return cmp.Compare(e.square, s) })
		return at
	}
	list := make([]filed, len(order))
	for i, e := range order {
		if i == 0 || e.square != order[i-1].square {
			var block [3][]filed
			for column := range block {
				middle := e.square + square(column-1)*nextColumn
				block[column] = list[from(middle-1):from(middle+2)]
			}
			g.blocks = append(g.blocks, block)
		}
		list[i], g.blockOf[e.phone] = filed{r.position(&r.phones[e.phone]), e.phone}, int32(len(g.blocks)-1)
	}
	r.nearby = g
}

// around lists the other phones within a distance of one. The list holds until
// the next call.
func (r *run) around(id int32, distance float64) []int32 {
	g, at := r.nearby, r.position(&r.phones[id])
	drift := r.metresPerSecond() * max(r.now-g.made, 0).Seconds()
	surely, maybe := max(distance-drift, 0), distance+drift
	surely, maybe = surely*surely, maybe*maybe
	found := g.found[:0]
	for _, column := range &g.blocks[g.blockOf[id]] {
		for _, other := range column {
			squared := other.at.minus(at).squared()
			if squared <= maybe && other.phone != id && (squared < surely || r.position(&r.phones[other.phone]).to(at) <= distance) {
				found = append(found, other.phone)
			}
		}
	}
	g.found = found
	return found
}

package sim

import (
	"math"
	"time"
)

// surveyEvery is how often walkers are filed again and reselect their cell.
const surveyEvery = 10 * time.Second

// grid files the phones in squares, by where they stood when it was made.
type grid struct {
	made    time.Duration
	side    float64
	squares map[[2]int32][]filed
	found   []int32
}

type filed struct {
	at    point
	phone int32
}

func (g *grid) square(at point) [2]int32 {
	return [2]int32{int32(math.Floor(at.x / g.side)), int32(math.Floor(at.y / g.side))}
}

// pairs estimates how many pairs of phones are within a range of each other.
func (g *grid) pairs(rangeM float64) float64 {
	var sum, most int
	for _, square := range g.squares {
		sum += len(square) * len(square)
		most += len(square)
	}
	return min(float64(sum)*max(1, math.Pi*rangeM*rangeM/(g.side*g.side)), float64(most)*float64(most)) / 2
}

// stride is the farthest that anybody walks between two surveys.
func (r *run) stride() float64 { return r.metresPerSecond() * surveyEvery.Seconds() }

// index makes the grid. Its squares are wide enough for a search up to the range
// and two strides, among phones that have walked one more.
func (r *run) index() {
	r.nearby = &grid{made: max(r.now, 0), side: r.RangeM + 3*r.stride(), squares: make(map[[2]int32][]filed)}
	for id := range r.phones {
		at := r.position(&r.phones[id])
		square := r.nearby.square(at)
		r.nearby.squares[square] = append(r.nearby.squares[square], filed{at, int32(id)})
	}
}

// around lists the other phones within a distance of one. The list holds until
// the next call.
func (r *run) around(id int32, distance float64) []int32 {
	g, at := r.nearby, r.position(&r.phones[id])
	drift := r.metresPerSecond() * max(r.now-g.made, 0).Seconds()
	surely, maybe := max(distance-drift, 0), distance+drift
	surely, maybe = surely*surely, maybe*maybe
	found, centre := g.found[:0], g.square(at)
	for x := centre[0] - 1; x <= centre[0]+1; x++ {
		for y := centre[1] - 1; y <= centre[1]+1; y++ {
			for _, other := range g.squares[[2]int32{x, y}] {
				squared := other.at.minus(at).squared()
				if squared <= maybe && other.phone != id && (squared < surely || r.position(&r.phones[other.phone]).to(at) <= distance) {
					found = append(found, other.phone)
				}
			}
		}
	}
	g.found = found
	return found
}

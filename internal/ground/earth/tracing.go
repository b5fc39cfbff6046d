package earth

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
)

// Tracing finds the edge of a region by marching squares.
type Tracing struct {
	Region Region
	// Window cuts the region off.
	Window orb.Bound
	// StepM is the side of a square. Ground that holds no corner of one is missed.
	StepM float64
	// Bisections is how often a square's side is halved, to find where the edge crosses it.
	Bisections int
	// ToleranceM is how far simplifying may move the edge from a place on it.
	ToleranceM func(*Spot) float64
	// Unit is that of the Outline.
	Unit int
	// Effort is how often the region may be asked.
	Effort int
}

// corner is a point of the lattice, counted from the window's south-west.
type corner struct{ x, y int32 }

// crossing is a side of a square that leads out of the region.
type crossing struct{ in, out corner }

type tracer struct {
	Tracing
	step    orb.Point
	last    corner
	inside  map[corner]bool
	crossed map[crossing]bool
	rings   [][]orb.Point
	spot    Spot
}

// Run traces the region. It has given up where it spent more than its Effort.
func (t Tracing) Run() (outline Outline, spent int) {
	width, height := SidesM(t.Window)
	columns, rows := math.Ceil(width/t.StepM), math.Ceil(height/t.StepM)
	if !(2*(columns+rows) < float64(t.Effort)) {
		return outline, t.Effort + 1
	}
	s := &tracer{Tracing: t, last: corner{int32(columns), int32(rows)}, inside: map[corner]bool{}, crossed: map[crossing]bool{}}
	s.step = orb.Point{(t.Window.Right() - t.Window.Left()) / columns, (t.Window.Top() - t.Window.Bottom()) / rows}
	if s.search(corner{}, s.last); s.Effort < 0 {
		return outline, t.Effort + 1
	}
	for _, ring := range s.rings {
		if ring := rounded(s.simplified(ring), t.Unit); len(ring) >= 3 {
			outline = Outline{t.Unit, append(outline.Rings, ring)}
		}
	}
	return outline, t.Effort - s.Effort
}

func (s *tracer) point(c corner) orb.Point {
	return orb.Point{s.Window.Left() + float64(c.x)*s.step[0], s.Window.Bottom() + float64(c.y)*s.step[1]}
}

func (s *tracer) ask(point orb.Point, withinM float64) bool {
	s.spot = At(point)
	s.Effort--
	return s.Region(&s.spot, withinM)
}

func (s *tracer) inWindow(c corner) bool {
	return c.x >= 0 && c.y >= 0 && c.x <= s.last.x && c.y <= s.last.y
}

func (s *tracer) holds(c corner) bool {
	inside, known := s.inside[c]
	if !known && s.inWindow(c) {
		inside = s.ask(s.point(c), 0)
		s.inside[c] = inside
	}
	return inside
}

// search finds every ring that passes among the corners from low to high. A ring
// must lead west out of the region somewhere, so only those sides are tried.
func (s *tracer) search(low, high corner) {
	if s.Effort < 0 {
		return
	}
	if high.x-low.x <= 2 && high.y-low.y <= 2 {
		for x := low.x; x <= high.x; x++ {
			for y := low.y; y <= high.y; y++ {
				s.follow(crossing{corner{x, y}, corner{x - 1, y}})
			}
		}
		return
	}
	box := orb.Bound{Min: s.point(low), Max: s.point(high)}
	radiusM := Around(box).RadiusM
	if s.ask(box.Center(), -radiusM) {
		if low.x == 0 { // the window's own edge
			s.follow(crossing{low, corner{-1, low.y}})
		}
		return
	}
	if !s.ask(box.Center(), radiusM) {
		return
	}
	firstHigh, secondLow := high, low
	if high.x-low.x > high.y-low.y {
		firstHigh.x, secondLow.x = (low.x+high.x)/2, (low.x+high.x)/2
	} else {
		firstHigh.y, secondLow.y = (low.y+high.y)/2, (low.y+high.y)/2
	}
	s.search(low, firstHigh)
	s.search(secondLow, high)
}

// follow goes round a ring with the region on its left. Corners that touch
// diagonally count as joined.
func (s *tracer) follow(side crossing) {
	if s.crossed[side] || !s.holds(side.in) || s.holds(side.out) {
		return
	}
	var ring []orb.Point
	for !s.crossed[side] && s.Effort >= 0 {
		s.crossed[side], ring = true, append(ring, s.edgeOn(side))
		dx, dy := side.in.y-side.out.y, side.out.x-side.in.x
		switch ahead := (crossing{corner{side.in.x + dx, side.in.y + dy}, corner{side.out.x + dx, side.out.y + dy}}); {
		case s.holds(ahead.out):
			side.in = ahead.out
		case s.holds(ahead.in):
			side = ahead
		default:
			side.out = ahead.in
		}
	}
	s.rings = append(s.rings, ring)
}

func (s *tracer) edgeOn(side crossing) orb.Point {
	in, out := s.point(side.in), s.point(side.out)
	if !s.inWindow(side.out) {
		return in
	}
	middle := func() orb.Point { return orb.Point{(in[0] + out[0]) / 2, (in[1] + out[1]) / 2} }
	for range s.Bisections {
		if s.ask(middle(), 0) {
			in = middle()
		} else {
			out = middle()
		}
	}
	return middle()
}

// simplified goes from each corner as far along the ring as a straight line can that
// passes within every point's tolerance. That takes about a quarter fewer corners
// than Douglas and Peucker's method, which is orb's.
func (s *tracer) simplified(ring []orb.Point) (kept []orb.Point) {
	ring = append(ring, ring[0])
	tolerances := make([]float64, len(ring))
	for i, point := range ring {
		s.spot = At(point)
		tolerances[i] = s.ToleranceM(&s.spot) / MetresPerDegree
	}
	narrowing := widest(s.Window)
	for from := 0; from < len(ring)-1; {
		kept = append(kept, ring[from])
		to := from + 1
		// The line's bearing must be from low to high, and it must not end short of a point.
		low, high, farthest := math.Inf(-1), math.Inf(1), 0.0
		for i := from + 1; i < len(ring) && low <= high; i++ {
			east, north := (ring[i][0]-ring[from][0])*narrowing, ring[i][1]-ring[from][1]
			distance, bearing := math.Hypot(east, north), math.Atan2(north, east)
			if farthest > 0 {
				bearing = low + math.Remainder(bearing-low, 2*math.Pi)
			}
			if bearing >= low && bearing <= high && distance >= farthest {
				to = i
			}
			if distance > tolerances[i] {
				half := math.Asin(tolerances[i] / distance)
				low, high, farthest = max(low, bearing-half), min(high, bearing+half), max(farthest, distance)
			}
		}
		from = to
	}
	return kept
}

func rounded(ring []orb.Point, unit int) (corners [][2]int32) {
	for _, point := range ring {
		corners = append(corners, [2]int32{int32(math.Round(point[0] * 1e6 / float64(unit))), int32(math.Round(point[1] * 1e6 / float64(unit)))})
	}
	return slices.Compact(corners)
}

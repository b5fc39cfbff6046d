package earth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/planar"
)

func haversine(a, b orb.Point) float64 {
	return geo.DistanceHaversine(a, b) * RadiusM / orb.EarthRadius
}

func anywhereIn(random *rand.Rand, box orb.Bound) *Spot {
	return new(At(Within(box, random.Float64(), random.Float64())))
}

var (
	bay  = orb.Bound{Min: orb.Point{140.6, 41.7}, Max: orb.Point{140.8, 41.85}}
	fiji = orb.Bound{Min: orb.Point{179.9, -16.9}, Max: orb.Point{180.1, -16.75}}
)

func scatter(random *rand.Rand, box orb.Bound, count int) (discs []Disc) {
	for range count {
		discs = append(discs, Disc{*anywhereIn(random, box), 100 * math.Pow(20, random.Float64())})
	}
	return discs
}

func TestDistancesAreOrbs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, box := range []orb.Bound{bay, fiji, bay.Pad(1.5), {Min: orb.Point{-180, -90}, Max: orb.Point{180, 90}}} {
		for range 1000 {
			a, b := anywhereIn(random, box), anywhereIn(random, box)
			if got, want := a.To(b), haversine(a.Point, b.Point); math.Abs(got-want) > 1e-4 {
				t.Fatalf("%v to %v is %v m, want %v", a.Point, b.Point, got, want)
			}
		}
	}
}

func TestAPoolFindsWhatASearchOfAllDiscsDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	discs := scatter(random, fiji, 300)
	discs = append(discs, slices.Repeat(discs[:1], 30)...)
	left := map[int32]bool{}
	pool := NewIndex(discs, 10, len(discs)).Pool(func(disc int32) bool { return disc%3 != 0 })
	for disc := int32(10); int(disc) < len(discs); disc++ {
		left[disc] = disc%3 != 0
	}
	for pool.Len() > 0 {
		at, limit := anywhereIn(random, fiji), 500*random.Float64()
		var want []int32
		least := math.Inf(1)
		for disc := range int32(len(discs)) {
			if gap := discs[disc].GapM(at); left[disc] {
				if least = min(least, gap); gap <= limit {
					want, left[disc] = append(want, disc), false
				}
			}
		}
		if _, got := pool.Best(at, ByGap, math.Inf(1)); got != least || pool.Meets(at, limit) != (len(want) > 0) {
			t.Fatalf("the nearest gap is %v, want %v", got, least)
		}
		take := pool.TakeNear
		if random.IntN(2) == 0 {
			take = func(list []int32, at *Spot, limit float64) []int32 { return pool.Take(list, at, ByGap, limit) }
		}
		if got := slices.Sorted(slices.Values(take(nil, at, limit))); !slices.Equal(got, want) {
			t.Fatalf("took %v, want %v", got, want)
		}
	}
}

func TestAPoolMadeFromListsIsTheOneMadeByAsking(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	discs := scatter(random, fiji, 2000)
	index := NewIndex(discs, 100, 1900)
	for _, size := range []int{0, 1, 2, 20, 200, 4000} {
		some := func() (list []int32) { // with repeats, and discs that the index lacks
			for range size {
				list = append(list, random.Int32N(int32(len(discs))))
			}
			return list
		}
		a, b := some(), some()
		for got, member := range map[*Pool]func(int32) bool{
			index.Only(a):                  func(disc int32) bool { return slices.Contains(a, disc) },
			index.All().Without(a, b...):   func(disc int32) bool { return !slices.Contains(a, disc) || slices.Contains(b, disc) },
			index.Only(a).Without(a, b...): func(disc int32) bool { return slices.Contains(b, disc) },
		} {
			var want []int32
			at, least := anywhereIn(random, fiji), math.Inf(1)
			for disc := int32(100); disc < 1900; disc++ {
				if member(disc) {
					want, least = append(want, disc), min(least, discs[disc].GapM(at))
				}
			}
			if _, gap := got.Best(at, ByGap, math.Inf(1)); gap != least || got.Meets(at, 300) != (least <= 300) {
				t.Errorf("lists of %d: the nearest gap is %v, want %v", size, gap, least)
			}
			if list := slices.Sorted(slices.Values(got.List())); got.Len() != len(want) || !slices.Equal(list, want) {
				t.Errorf("lists of %d: %d discs, %v, want %v", size, got.Len(), list, want)
			}
		}
	}
}

// star is a ragged ring around the middle of a box.
func star(random *rand.Rand, box orb.Bound, size float64, corners int) (ring []orb.Point) {
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
		reach := size * (0.4 + 0.1*random.Float64())
		ring = append(ring, Within(box, 0.5+reach*cos, 0.5+reach*sin))
	}
	return append(ring, ring[0])
}

func TestAPolygonHoldsWhatOrbsDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	outer, hole := star(random, bay, 1, 200), star(random, bay, 0.3, 50)
	shape := NewPolygon([][]orb.Point{hole, outer[1:]})
	for range 5000 {
		at := anywhereIn(random, bay)
		if want := planar.PolygonContains(orb.Polygon{outer, hole}, at.Point); shape.Meets(at, 0) != want {
			t.Fatalf("%v: want %t", at.Point, want)
		}
	}
}

func TestGroundThatARingWindsAroundIsInside(t *testing.T) {
	for name, test := range map[string]struct {
		ring    []orb.Point
		in, out orb.Point
	}{
		"a bow tie":   {[]orb.Point{{0, 0}, {2, 2}, {2, 0}, {0, 2}}, orb.Point{1.8, 1}, orb.Point{1, 0.2}},
		"a pentagram": {[]orb.Point{{0, 3}, {2, -3}, {-3, 1}, {3, 1}, {-2, -3}}, orb.Point{0, 0}, orb.Point{0, -2.5}},
		"a keyhole":   {[]orb.Point{{0, 0}, {4, 0}, {4, 4}, {0, 4}, {0, 0}, {1, 1}, {1, 3}, {3, 3}, {3, 1}, {1, 1}}, orb.Point{0.5, 2}, orb.Point{2, 2}},
	} {
		if shape := NewPolygon([][]orb.Point{test.ring}); !shape.Meets(new(At(test.in)), 0) || shape.Meets(new(At(test.out)), 0) || !shape.HasGround() {
			t.Errorf("%s is misread", name)
		}
	}
	if NewPolygon([][]orb.Point{{{0, 0}, {1, 1}, {2, 2}}}).HasGround() {
		t.Error("three points in a line have ground")
	}
}

func TestSamplesMeasureSmallFiguresThatAreFarApart(t *testing.T) {
	pool := PoolOf([]Disc{{At(orb.Point{130, 33}), 1000}, {At(orb.Point{-175, 50}), 500}})
	km2 := 0.0
	Sample(Region(pool.Meets).Tiles(pool.Bound(), 2000), func(at *Spot, tile float64) {
		if pool.Meets(at, 0) {
			km2 += tile
		}
	})
	if want := 1.25 * math.Pi; math.Abs(km2/want-1) > 0.01 {
		t.Errorf("%v km², want %v", km2, want)
	}
}

func TestAnOutlineNeverShrinksAndKeepsToItsSlack(t *testing.T) {
	for seed := range uint64(12) {
		random, box := rand.New(rand.NewPCG(seed, 4)), []orb.Bound{bay, fiji}[seed%2]
		slackM, window := []float64{156, 60, 400}[seed%3], box.Pad(-0.02*float64(seed%4))
		outer, thread, islands := star(random, box, 0.8, 60), star(random, box, 1.1, 9), scatter(random, box, 12)
		for i := range islands {
			islands[i].RadiusM /= float64(1 + 30*(i%2))
		}
		region := AnyOf(NewPolygon([][]orb.Point{outer, star(random, box, 0.2, 9)}).Meets, NewLine(thread).Meets, PoolOf(islands).Meets)
		outline, spent := region.Enclose(window, slackM, 1e6)
		if spent > 1e6 {
			t.Fatalf("seed %d: the effort did not suffice", seed)
		}
		shape, rough := NewPolygon(outline.Polygon()), NewPolygon(outline.Roughened().Polygon())
		half := orb.Bound{Min: window.Min, Max: Within(window, 0.5, 1)}
		clipped := NewPolygon(outline.Clipped(half).Polygon())
		var ground []orb.Point
		for _, ring := range [][]orb.Point{outer, thread} {
			for i, b := range ring[1:] {
				for share := 0.0; share < 1; share += 0.02 {
					ground = append(ground, new(At(ring[i])).Towards(new(At(b)), share).Point)
				}
			}
		}
		for range 20_000 {
			at := anywhereIn(random, box)
			if region(at, 0) {
				ground = append(ground, at.Point)
			} else if (shape.Meets(at, 0) || clipped.Meets(at, 0)) && !region(at, slackM) {
				t.Fatalf("seed %d: %v is in the outline, and over %v m from the region", seed, at.Point, slackM)
			}
		}
		for _, island := range islands {
			ground = append(ground, island.Point)
		}
		for _, point := range ground {
			if window.Contains(point) && !(shape.Meets(new(At(point)), 0) && rough.Meets(new(At(point)), 0)) {
				t.Fatalf("seed %d: the outline lacks %v", seed, point)
			}
			if half.Contains(point) && !clipped.Meets(new(At(point)), 0) {
				t.Fatalf("seed %d: the clipped outline lacks %v", seed, point)
			}
		}
	}
}

func TestTracingGivesUpWhenItsEffortIsSpent(t *testing.T) {
	asked, pool := 0, PoolOf(scatter(rand.New(rand.NewPCG(5, 5)), bay, 100))
	region := Region(func(at *Spot, withinM float64) bool { asked++; return pool.Meets(at, withinM) })
	if _, spent := region.Enclose(bay, 100, 5000); spent <= 5000 || asked > 5050 {
		t.Errorf("it claims %d questions, and asked %d", spent, asked)
	}
}

package sim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/quadtree"

	"etwsd/internal/lab/scenario"
	"etwsd/topology"
)

// sheltersPerKM2 is the earlier paper's: 23 in eleven cells of radius 500 m.
const sheltersPerKM2 = 23 / (11 * math.Pi * 0.5 * 0.5)

// People says where the phones are: at random in each cell's circle, and Placed.
type People struct {
	// PerCell is the phones in each cell of an area. The area "" stands for all others.
	PerCell map[string]int
	// PerKM2 fills the cells that PerCell does not, by the size of their circles.
	PerKM2 float64
	Placed []Placed
	// Shelters are put at random where there are none.
	Shelters []Place
}

// Placed is one phone in a given place.
type Placed struct {
	Place
	Legacy bool
	// Tunnel keeps the phone from every cell, though not from other phones.
	Tunnel bool
}

// JournalPeople is the journal paper's phones in Hokuto and Hakodate.
func JournalPeople() People {
	return People{PerCell: map[string]int{scenario.Hokuto: 21, scenario.Hakodate: 68}}
}

// inCells gives each cell's phones. Fractions carry over to the next cell.
func (p People) inCells(network *topology.Network) (counts []float64) {
	var due float64
	for _, cell := range network.Cells() {
		count, given := p.PerCell[cell.Area]
		if !given {
			count, given = p.PerCell[""]
		}
		if given {
			counts = append(counts, float64(count))
			continue
		}
		due += p.PerKM2 * disc{radius: cell.RadiusM}.squareKM()
		counts, due = append(counts, math.Round(due)), due-math.Round(due)
	}
	return counts
}

// Count gives the number of phones, or says why they cannot be simulated.
func (p People) Count(network *topology.Network) (int, error) {
	err := within("density", p.PerKM2, 0, MaxPhones)
	for _, area := range slices.Sorted(maps.Keys(p.PerCell)) {
		err = cmp.Or(err, within("phones", p.PerCell[area], 0, MaxPhones))
		if area != "" && len(network.CellsInArea(area)) == 0 {
			err = cmp.Or(err, fmt.Errorf("phones: area %q is not in the network", area))
		}
	}
	for _, placed := range p.Placed {
		err = cmp.Or(err, placed.check("phone"))
	}
	for _, shelter := range p.Shelters {
		err = cmp.Or(err, shelter.check("shelter"))
	}
	total := float64(len(p.Placed))
	for _, count := range p.inCells(network) {
		total += count
	}
	switch {
	case err != nil:
		return 0, err
	case !(total <= MaxPhones):
		return 0, fmt.Errorf("phones: this density makes %.0f; the limit is %d", total, MaxPhones)
	case total < 1:
		return 0, errors.New("phones: this density makes none")
	}
	return int(total), nil
}

// leastPairs is a low estimate of the pairs of phones in range of each other,
// which needs no phone placed: it counts within each cell, and half of that.
func (p People) leastPairs(network *topology.Network, rangeM float64) (pairs float64) {
	for cell, count := range p.inCells(network) {
		reach := min(1, rangeM/network.Cells()[cell].RadiusM)
		pairs += count * count * reach * reach / 4
	}
	return pairs
}

func (p Place) check(what string) error {
	return cmp.Or(within(what+" latitude", p.Lat, -90, 90), within(what+" longitude", p.Lon, -180, 180))
}

// populate gives the placed phones first, in their order.
func (r *run) populate(people People, seed uint64) []phone {
	places, traits := stream(seed, placesStream), stream(seed, traitsStream)
	total, _ := people.Count(r.network) // checked before
	phones := make([]phone, 0, total)
	add := func(at point, nearby int32, placed Placed) {
		p := newPhone(at)
		p.home, p.serving = r.locate(at, nearby)
		if p.tunnel = placed.Tunnel; p.tunnel {
			p.serving = none
		}
		p.nearest, p.covered = p.home, p.serving != none
		p.legacy = traits.Float64() < r.Legacy || placed.Legacy
		p.fixError = point{traits.NormFloat64(), traits.NormFloat64()}.times(r.PositionErrorM)
		phones = append(phones, p)
	}
	for _, placed := range people.Placed {
		add(r.plane.point(placed.Place), none, placed)
	}
	for cell, count := range people.inCells(r.network) {
		for range int(count) {
			add(r.sites[cell].randomPoint(places), int32(cell), Placed{})
		}
	}
	return phones
}

// refuge is the shelters.
type refuge struct {
	places []Place
	tree   *quadtree.Quadtree
}

func newRefuge(w *world, places []Place, seed uint64) (*refuge, error) {
	if len(places) == 0 {
		places = randomShelters(w, seed)
	}
	var points orb.MultiPoint
	seen := make(map[Place]bool)
	for _, place := range places {
		if !seen[place] { // a quadtree stacks equal points ever deeper
			x, y := w.plane.Metres(place)
			seen[place], points = true, append(points, orb.Point{x, y})
		}
	}
	tree := quadtree.New(points.Bound())
	for _, shelter := range points {
		if err := tree.Add(shelter); err != nil {
			return nil, fmt.Errorf("shelters: %w", err)
		}
	}
	return &refuge{places, tree}, nil
}

func randomShelters(w *world, seed uint64) (places []Place) {
	const mostPerCell = 100 // bounds the work in a huge cell
	random := stream(seed, sheltersStream)
	add := func(s site) {
		at := s.randomPoint(random)
		places = append(places, w.plane.Place(at.x, at.y))
	}
	for _, s := range w.sites {
		for range int(min(s.squareKM()*sheltersPerKM2, mostPerCell) + random.Float64()) {
			add(s)
		}
	}
	if len(places) == 0 {
		add(w.sites[0])
	}
	return places
}

func (r *refuge) nearest(from point) point {
	found := r.tree.Find(orb.Point{from.x, from.y}).Point()
	return point{found[0], found[1]}
}

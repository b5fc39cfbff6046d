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

// People says where the phones are: at random, and Placed.
type People struct {
	// PerCell is the phones in each cell's circle, by area. The area "" stands for all others.
	PerCell map[string]int
	// PerKM2 fills the ground of the areas that PerCell does not.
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

func (p People) perCell(area string) (count int, given bool) {
	if count, given = p.PerCell[area]; !given {
		count, given = p.PerCell[""]
	}
	return count, given
}

// spread gives the ground that PerKM2 fills, and the phones on it.
func (p People) spread(network *topology.Network) (home homeland, count float64) {
	if p.PerKM2 > 0 {
		home = newHomeland(network, func(area string) bool { _, given := p.perCell(area); return !given })
	}
	return home, math.Round(p.PerKM2 * home.km2)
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
	_, total := p.spread(network)
	total += float64(len(p.Placed))
	for _, cell := range network.Cells() {
		count, _ := p.perCell(cell.Area)
		total += float64(count)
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
	for _, cell := range network.Cells() {
		count, _ := p.perCell(cell.Area)
		inRange := float64(count) * min(1, rangeM/cell.RadiusM)
		pairs += inRange * inRange / 4
	}
	return pairs
}

func (p Place) check(what string) error {
	return cmp.Or(within(what+" latitude", p.Lat, -90, 90), within(what+" longitude", p.Lon, -180, 180))
}

// populate gives the placed phones first, in their order.
func (r *run) populate(people People, seed uint64) []phone {
	places, traits := stream(seed, placesStream), stream(seed, traitsStream)
	home, spread := people.spread(r.network)
	phones := make([]phone, 0, len(people.Placed)+int(spread))
	add := func(at point, operator int32, placed Placed) {
		p, spot := newPhone(at), r.spot(at)
		p.legacy = traits.Float64() < r.Legacy || placed.Legacy
		p.fixError = point{traits.NormFloat64(), traits.NormFloat64()}.times(r.PositionErrorM)
		if p.operator, p.sector, p.tunnel = operator, traits.Float64(), placed.Tunnel; operator == none {
			p.operator = r.subscribe(spot, traits.Float64())
		}
		p.serving, p.inTarget = r.camp(&p, spot), r.target.Region(spot, 0)
		p.covered = p.serving != none
		phones = append(phones, p)
	}
	for _, placed := range people.Placed {
		add(r.plane.point(placed.Place), none, placed)
	}
	for index, cell := range r.network.Cells() {
		count, _ := people.perCell(cell.Area)
		for range count {
			add(r.coverage(int32(index)).randomPoint(places), r.operatorOf(int32(index)), Placed{})
		}
	}
	for range int(spread) {
		add(r.plane.point(home.randomPlace(places)), none, Placed{})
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
	const most = 1_000_000 // bounds the work on a huge map
	random, home := stream(seed, sheltersStream), newHomeland(w.network, func(string) bool { return true })
	if home.km2 == 0 {
		return []Place{{w.land.Discs[0].Lat(), w.land.Discs[0].Lon()}}
	}
	for range max(1, int(min(home.km2*sheltersPerKM2, most)+random.Float64())) {
		places = append(places, home.randomPlace(random))
	}
	return places
}

func (r *refuge) nearest(from point) point {
	found := r.tree.Find(orb.Point{from.x, from.y}).Point()
	return point{found[0], found[1]}
}

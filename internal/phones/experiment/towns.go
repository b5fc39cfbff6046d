package experiment

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"etwsd/internal/lab/scenario"
	"etwsd/internal/phones/sim"
	"etwsd/pws"
	"etwsd/topology"
)

// Town is a network with its people and its outages.
type Town struct {
	network *topology.Network
	// target is the area that Boundary warns.
	target   string
	people   sim.People
	patterns []pattern
	// madeUp says that no paper has figures for it.
	madeUp bool
}

// pattern is an outage. A and B take out one city each, C to G lie on the
// boundary, and H to K are scattered.
type pattern struct {
	name   string
	failed []pws.CellID
}

// journalOutages is the dead eNBs of the journal paper's patterns A to K.
var journalOutages = [][]uint32{
	{15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30},
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14},
	{2, 3, 6, 7, 10, 11, 14, 15, 18, 19, 22, 23, 26, 27, 30},
	{0, 1, 4, 5, 8, 9, 12, 13, 16, 17, 20, 21, 24, 25, 28, 29},
	{8, 9, 10, 11, 12, 13, 14, 15, 24, 25, 26, 27, 28, 29, 30},
	{1, 2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 16, 17, 20, 21, 24, 25},
	{8, 9, 10, 11, 12, 13, 14, 27, 28, 29},
	{1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29},
	{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30},
	{4, 5, 6, 7, 12, 13, 14, 15, 20, 21, 22, 23, 28, 29, 30},
	{0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27},
}

// addPattern gives the town its next outage.
func (t *Town) addPattern(dead func(topology.Cell) bool) {
	next := pattern{name: string(rune('A' + len(t.patterns)))}
	for _, cell := range t.network.Cells() {
		if dead(cell) {
			next.failed = append(next.failed, cell.ID)
		}
	}
	t.patterns = append(t.patterns, next)
}

// Hakodate is the reconstruction of the journal paper's two cities.
func Hakodate() (Town, error) {
	network, err := topology.Read(strings.NewReader(scenario.TopologyCSV), "the scenario")
	if err != nil {
		return Town{}, err
	}
	town := Town{network: network, target: scenario.Hokuto, people: sim.JournalPeople()}
	for _, enbs := range journalOutages {
		town.addPattern(func(cell topology.Cell) bool { return slices.Contains(enbs, cell.ENB.ID) })
	}
	return town, nil
}

// imaginary is the map on which the made-up towns lie.
var imaginary = sim.NewPlane(sim.Place{Lat: 41.77, Lon: 140.72})

// testPLMN is 001-01.
var testPLMN = pws.PLMN{0x00, 0xf1, 0x10}

func cellAt(number int, east, north, radiusM float64, area string, tac uint16) topology.Cell {
	enb, place := pws.ENBID{PLMN: testPLMN, ID: uint32(number)}, imaginary.Place(east, north)
	// To the companion's precision, as in a topology file.
	round := func(degrees float64) float64 { return math.Round(degrees*1e5) / 1e5 }
	return topology.Cell{
		ID: enb.Cell(1), ENB: enb, TAI: pws.TAI{PLMN: testPLMN, TAC: tac}, Area: area,
		Lat: round(place.Lat), Lon: round(place.Lon), RadiusM: math.Round(radiusM),
	}
}

// Bay is a made-up town that differs from Hakodate wherever it can: 70 cells of
// mixed sizes on a jittered honeycomb, overlaps, a winding boundary, and the
// denser city as the target.
func Bay() (Town, error) {
	const rows, columns, spacing, jitter = 7, 10, 560.0, 60.0
	random := rand.New(rand.NewPCG(1, 1))
	boundary := func(north float64) float64 { return 2600 + 500*math.Sin(north/700) }
	var cells []topology.Cell
	for i := range rows * columns {
		row, column := float64(i/columns), float64(i%columns)
		east := (column+math.Mod(row, 2)/2)*spacing + jitter*(2*random.Float64()-1)
		north := row*spacing*math.Sqrt(3)/2 + jitter*(2*random.Float64()-1)
		area, tac := "west", uint16(1)
		if east > boundary(north) {
			area, tac = "east", 2
		}
		cells = append(cells, cellAt(i, east, north, 240+80*random.Float64(), area, tac))
	}
	network, err := topology.New(cells)
	if err != nil {
		return Town{}, err
	}
	town := Town{network: network, target: "east", madeUp: true, people: sim.People{PerCell: map[string]int{"east": 55, "west": 35}}}
	for _, area := range []string{"west", "east"} {
		town.addPattern(func(cell topology.Cell) bool { return cell.Area == area })
	}
	for range 5 {
		north, radius := random.Float64()*(rows-1)*spacing*math.Sqrt(3)/2, 1000+600*random.Float64()
		town.addPattern(func(cell topology.Cell) bool {
			x, y := imaginary.Metres(sim.Place{Lat: cell.Lat, Lon: cell.Lon})
			return math.Hypot(x-boundary(north)-radius/2, y-north) < radius
		})
	}
	for range 4 {
		town.addPattern(func(topology.Cell) bool { return random.IntN(2) == 0 })
	}
	return town, nil
}

const (
	harbourShelters = 23
	harbourRadiusM  = 500
)

// harbour is the reconstruction of the earlier paper's eleven cells, a to k: a
// honeycomb in rows of four, three and four.
func harbour() (Town, error) {
	spacing := harbourRadiusM * math.Sqrt(3)
	var cells []topology.Cell
	for row, count := range []int{4, 3, 4} {
		for column := range count {
			east := (float64(column) + float64(row%2)/2) * spacing
			cells = append(cells, cellAt(len(cells), east, -1.5*harbourRadiusM*float64(row), harbourRadiusM, scenario.Hakodate, 1))
		}
	}
	network, err := topology.New(cells)
	if err != nil {
		return Town{}, err
	}
	town := Town{network: network, target: scenario.Hakodate}
	for _, live := range []string{"cdhk", "abefij", "abfk"} {
		town.addPattern(func(cell topology.Cell) bool { return !strings.ContainsRune(live, 'a'+rune(cell.ENB.ID)) })
	}
	return town, nil
}

// aroundShelters puts the shelters at random, and phones within 500 m of each.
// Both keep to the cells' circles, which stand for the land.
func aroundShelters(network *topology.Network, perShelter int, seed uint64) (people sim.People) {
	const nearM, anywhereM = 500, 4000
	onLand := func(random *rand.Rand, centre sim.Place, withinM float64) sim.Place {
		x, y := imaginary.Metres(centre)
		for {
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			distance := withinM * math.Sqrt(random.Float64())
			east, north := x+cos*distance, y+sin*distance
			if slices.ContainsFunc(network.Cells(), func(cell topology.Cell) bool {
				cellX, cellY := imaginary.Metres(sim.Place{Lat: cell.Lat, Lon: cell.Lon})
				return math.Hypot(east-cellX, north-cellY) < cell.RadiusM
			}) {
				return imaginary.Place(east, north)
			}
		}
	}
	// Streams of their own: the simulation uses the first few of each seed.
	shelters, phones := rand.New(rand.NewPCG(seed, 100)), rand.New(rand.NewPCG(seed, 101))
	for range harbourShelters {
		shelter := onLand(shelters, imaginary.Place(0, 0), anywhereM)
		people.Shelters = append(people.Shelters, shelter)
		for range perShelter {
			people.Placed = append(people.Placed, sim.Placed{Place: onLand(phones, shelter, nearM)})
		}
	}
	return people
}

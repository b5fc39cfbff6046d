package topology_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"etwsd/pws"
	"etwsd/topology"
)

func naiveNeighbours(cells []topology.Cell, own topology.Cell, rangeM float64) []pws.CellID {
	var ids []pws.CellID
	for _, other := range cells {
		distance := geo.DistanceHaversine(orb.Point{own.Lon, own.Lat}, orb.Point{other.Lon, other.Lat}) * 6371008.8 / orb.EarthRadius
		if other.ID != own.ID && distance-own.RadiusM-other.RadiusM <= rangeM {
			ids = append(ids, other.ID)
		}
	}
	return ids
}

// scatter mixes small, large and one huge cell. Some stand on one mast, and
// near a pole or the antimeridian some stand exactly on it.
func scatter(t *testing.T, seed uint64, lat, lon, spreadLat, spreadLon float64) *topology.Network {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	cells := []topology.Cell{cellAt(0, lat, lon, 1), cellAt(1, lat, -lon, 1), cellAt(2, lat/1.01, lon, 111_000*(math.Abs(lat)/101+spreadLat/9))}
	for len(cells) < 150 {
		next := cellAt(len(cells), lat+spreadLat*(2*random.Float64()-1), lon+spreadLon*(2*random.Float64()-1), spreadLat*math.Pow(10, 2+2.5*random.Float64()))
		next.Lat, next.Lon = max(-90, min(90, next.Lat)), math.Remainder(next.Lon, 360)
		if mast := cells[len(cells)-1]; random.IntN(5) == 0 {
			next.Lat, next.Lon = mast.Lat, mast.Lon
		}
		cells = append(cells, next)
	}
	network, err := topology.New(cells)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func TestNeighboursMatchEveryPairCompared(t *testing.T) {
	for name, place := range map[string][4]float64{
		"Hakodate":     {41.8, 140.7, 0.05, 0.05},
		"null island":  {0, 0, 0.05, 0.05},
		"antimeridian": {-16.8, 180, 0.05, 0.05},
		"far north":    {78, -180, 0.05, 0.3},
		"north pole":   {90, 0, 0.05, 180},
		"south pole":   {-89.98, 180, 0.05, 180},
		"one meridian": {10, 20, 0.5, 0},
		"whole earth":  {0, 10, 90, 180},
	} {
		for seed, rangeM := range []float64{0, 100, 250, 2000, 3e7} {
			network := scatter(t, uint64(seed), place[0], place[1], place[2], place[3])
			for _, cell := range network.Cells() {
				if got, want := network.Neighbours(cell.ID, rangeM), naiveNeighbours(network.Cells(), cell, rangeM); !slices.Equal(got, want) {
					t.Fatalf("%s at %v m, %+v:\ngot  %v\nwant %v", name, rangeM, cell, got, want)
				}
			}
		}
	}
}

func TestGapEqualToTheRangeCounts(t *testing.T) {
	const degreesPerMetre = 180 / math.Pi / 6371008.8
	network, err := topology.New([]topology.Cell{cellAt(1, 40, 140, 100), cellAt(2, 40+750*degreesPerMetre, 140, 400)})
	if err != nil {
		t.Fatal(err)
	}
	if id := network.Cells()[0].ID; len(network.Neighbours(id, 250)) != 1 || len(network.Neighbours(id, 249.99)) != 0 {
		t.Error("circles 250 m apart must be neighbours from a range of 250 m")
	}
}

func TestGraphsOfManyRangesAtOnce(t *testing.T) {
	network := scatter(t, 1, 41.8, 140.7, 0.05, 0.05)
	cells := network.Cells()
	var group sync.WaitGroup
	for worker := range 12 {
		group.Go(func() {
			rangeM := float64(worker % 6 * 300)
			for index, cell := range cells {
				var got []pws.CellID
				for _, neighbour := range network.Graph(rangeM).Neighbours(int32(index)) {
					got = append(got, cells[neighbour].ID)
				}
				if want := naiveNeighbours(cells, cell, rangeM); !slices.Equal(got, want) {
					t.Errorf("%s at %v m: got %v, want %v", cell.ID, rangeM, got, want)
				}
			}
		})
	}
	group.Wait()
}

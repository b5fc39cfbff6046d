package areaplanner_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"etwsd/areaplanner"
	"etwsd/internal/ground"
	"etwsd/topology"
)

// deadShare is that of March 2011: 29,000 of 137,500 stations.
const deadShare = 0.21

// country is a square of cells, with the target on its west side. Clustered
// faults fill a disc in the middle, across the edge of a half target.
func country(size int, clustered bool, targetShare float64) ([]topology.Cell, areaplanner.Request) {
	random := rand.New(rand.NewPCG(1, 0))
	side := math.Ceil(math.Sqrt(float64(size)))
	var request areaplanner.Request
	cells := make([]topology.Cell, size)
	// Real ids say little about where a station stands.
	for i, place := range random.Perm(size) {
		x, y := float64(place%int(side)), float64(place/int(side))
		cells[i] = cellAt(i, x, y)
		if x < side*targetShare {
			request.Target = append(request.Target, cells[i].ID)
		}
		inDisc := math.Hypot(x-side/2, y-side/2) < side*math.Sqrt(deadShare/math.Pi)
		if clustered && inDisc || !clustered && random.Float64() < deadShare {
			request.Failed = append(request.Failed, cells[i].ID)
		}
	}
	return cells, request
}

func BenchmarkCompute(b *testing.B) {
	for _, size := range []int{13_750, 137_500} {
		for _, faults := range []string{"clustered", "scattered"} {
			for _, percent := range []float64{100, 50} {
				b.Run(fmt.Sprintf("enbs=%d/faults=%s/target=%v%%", size, faults, percent), func(b *testing.B) {
					cells, request := country(size, faults == "clustered", percent/100)
					network := newNetwork(b, cells)
					for b.Loop() {
						compute(b, network, request)
					}
				})
			}
		}
	}
}

// BenchmarkOneCellPlan is what a CBC does for a warning to one cell, its shares included.
func BenchmarkOneCellPlan(b *testing.B) {
	for _, size := range []int{1375, 137_500} {
		b.Run(fmt.Sprint("enbs=", size), func(b *testing.B) {
			cells, request := country(size, false, 1)
			network, one := newNetwork(b, cells), request.Target[:1]
			for b.Loop() {
				target, err := ground.Lay(network, topology.Target{Cells: one}, "")
				if err != nil {
					b.Fatal(err)
				}
				target.Plan(ground.Request{Destination: one, Failed: request.Failed, Strategy: ground.Ring, RangeM: areaplanner.DefaultRelayRangeM}).Shares()
			}
		})
	}
}

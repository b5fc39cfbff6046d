package areaplanner_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/topology"
)

type set map[pws.CellID]bool

func setOf(ids []pws.CellID) set {
	cells := set{}
	for _, id := range ids {
		cells[id] = true
	}
	return cells
}

func (s set) where(keep func(pws.CellID) bool) []pws.CellID {
	return slices.DeleteFunc(slices.SortedFunc(maps.Keys(s), pws.CellID.Compare), func(id pws.CellID) bool { return !keep(id) })
}

// naivePlan is docs/reference/planning.md sentence by sentence, with no thought of speed.
// It also counts the rings of the outage that took most. Of a cell that the hop limit
// cuts through, it takes the word of given.
func naivePlan(network *topology.Network, request areaplanner.Request, given areaplanner.Plan) (plan areaplanner.Plan, mostRings int) {
	neighbours := map[pws.CellID][]pws.CellID{}
	for _, cell := range network.Cells() {
		neighbours[cell.ID] = network.Neighbours(cell.ID, request.RelayRangeM)
	}
	// grow adds the allowed neighbours of a group to it, and returns them.
	grow := func(group set, allowed func(pws.CellID) bool) (added []pws.CellID) {
		for id := range maps.Clone(group) {
			for _, next := range neighbours[id] {
				if allowed(next) && !group[next] {
					group[next], added = true, append(added, next)
				}
			}
		}
		return added
	}
	connected := func(group set, allowed func(pws.CellID) bool) set {
		for grew := true; grew; {
			grew = len(grow(group, allowed)) > 0
		}
		return group
	}
	target, failed, zones := setOf(request.Target), setOf(request.Failed), setOf(request.Target)
	live := func(id pws.CellID) bool { return !failed[id] }
	outside := func(id pws.CellID) bool { return !target[id] }
	deadTarget := func(id pws.CellID) bool { return target[id] && failed[id] }
	if request.Strategy == areaplanner.Ring || request.Strategy == areaplanner.Lean {
		for _, start := range target.where(deadTarget) {
			taken := connected(set{start: true}, deadTarget)
			for rings := 1; ; rings++ {
				ring := grow(taken, outside)
				if len(ring) == 0 || slices.ContainsFunc(ring, live) {
					mostRings = max(mostRings, rings)
					break
				}
			}
			maps.Copy(zones, taken)
		}
	}
	reached := connected(setOf(zones.where(live)), func(id pws.CellID) bool { return zones[id] })
	senders := zones.where(func(id pws.CellID) bool {
		return live(id) && slices.ContainsFunc(neighbours[id], func(next pws.CellID) bool { return zones[next] && failed[next] })
	})
	for _, id := range target.where(deadTarget) {
		cell, _ := network.Cell(id)
		isNear := func(spareM float64) bool {
			return slices.ContainsFunc(senders, func(id pws.CellID) bool {
				sender, _ := network.Cell(id)
				return geo.DistanceHaversine(orb.Point{cell.Lon, cell.Lat}, orb.Point{sender.Lon, sender.Lat})*6371008.8/orb.EarthRadius-sender.RadiusM <= 10*request.RelayRangeM-spareM
			})
		}
		reached[id] = reached[id] && isNear(0) && (isNear(cell.RadiusM) || !slices.Contains(given.Unreachable, id))
	}
	return areaplanner.Plan{
		Destination:  zones.where(func(id pws.CellID) bool { return target[id] }),
		Forwarding:   zones.where(outside),
		Distribution: zones.where(live),
		Unreachable:  target.where(func(id pws.CellID) bool { return !reached[id] }),
	}, mostRings
}

// randomCase ranges from islands to dense towns, and from few faults to all. Each
// cell is an operator's only one, so that every dead cell is an outage.
func randomCase(t *testing.T, seed uint64) (*topology.Network, areaplanner.Request) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	request := areaplanner.Request{RelayRangeM: 50 + 400*random.Float64()}
	width, height := 3+17*random.Float64(), 1+7*random.Float64()
	border, strays, deadShare := width*random.Float64()/2, random.Float64()/4, 0.2+0.9*random.Float64()
	cells := make([]topology.Cell, 1+random.IntN(80))
	for i, number := range random.Perm(len(cells)) {
		x := width * random.Float64()
		cells[i] = cellAt(number, x, height*random.Float64())
		cells[i].ID.PLMN[1], cells[i].ENB.PLMN[1] = byte(number), byte(number)
		cells[i].RadiusM = 50 + 150*random.ExpFloat64()
		if x < border || random.Float64() < strays {
			request.Target = append(request.Target, cells[i].ID)
		}
		if random.Float64() < deadShare {
			request.Failed = append(request.Failed, cells[i].ID)
		}
	}
	return newNetwork(t, cells), request
}

func TestRandomNetworks(t *testing.T) {
	var deepRings, unreachable int
	for seed := range uint64(1000) {
		network, request := randomCase(t, seed)
		for _, request.Strategy = range []areaplanner.Strategy{areaplanner.Flood, areaplanner.Geocast, areaplanner.Lean, areaplanner.Ring} {
			plan := compute(t, network, request)
			want, rings := naivePlan(network, request, plan)
			if !plan.Equal(want) {
				t.Fatalf("seed %d, %s:\ngot  %v\nwant %v", seed, request.Strategy, plan, want)
			}
			checkZones(t, seed, plan, setOf(request.Failed))
			if rings >= 4 {
				deepRings++
			}
			unreachable += min(1, len(plan.Unreachable))
		}
	}
	if deepRings < 100 || unreachable < 100 {
		t.Errorf("the cases are too easy: %d with deep rings, %d with unreachable cells", deepRings, unreachable)
	}
}

func checkZones(t *testing.T, seed uint64, plan areaplanner.Plan, failed set) {
	t.Helper()
	zones := setOf(slices.Concat(plan.Destination, plan.Forwarding))
	if len(zones) != len(plan.Destination)+len(plan.Forwarding) {
		t.Fatalf("seed %d: the zones overlap: %v", seed, plan)
	}
	for _, id := range plan.Distribution {
		if failed[id] || !zones[id] {
			t.Fatalf("seed %d: %s transmits, but is dead or in no zone", seed, id)
		}
	}
}

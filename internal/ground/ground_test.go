package ground_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"etwsd/internal/ground"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

const header = "mcc,mnc,enb,cell,tac,lat,lon,radius_m\n"

// km is a kilometre in degrees, on the equator.
const km = 1 / 111.195

func row(enb, cell int, eastKM, northKM, radiusM float64) string {
	return fmt.Sprintf("001,01,%d,%d,1,%f,%f,%.0f\n", enb, cell, northKM*km, eastKM*km, radiusM)
}

func boxKM(west, south, east, north float64) [4]float64 {
	return [4]float64{west * km, south * km, east * km, north * km}
}

func lay(t *testing.T, network *topology.Network, area string, cover topology.Cover) *ground.Target {
	t.Helper()
	target, err := ground.Select(network, topology.Target{Areas: []string{area}}, cover)
	nt.Must(t, err)
	return target
}

func plan(target *ground.Target, strategy string, failed []pws.CellID) *ground.Plan {
	return target.Plan(ground.Request{Destination: target.Choose(failed), Failed: failed, Strategy: strategy, RangeM: 250})
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ±%v", what, got, want, tolerance)
	}
}

// randomTowns is 12 km square, with the area "in" in its middle, and two operators.
func randomTowns(t *testing.T, random *rand.Rand) (network *topology.Network, failed []pws.CellID) {
	csv := header
	for enb := range 50 {
		east, north, radiusM := 12*random.Float64(), 12*random.Float64(), 300*math.Pow(10, random.Float64())
		for cell := range 1 + random.IntN(3) {
			csv += strings.Replace(row(enb, cell+1, east, north, radiusM/float64(cell+1)), ",01,", fmt.Sprintf(",0%d,", 1+enb%2), 1)
		}
	}
	network = nt.Mapped(t, csv, nt.Boxes(map[string][4]float64{"in": boxKM(3, 3, 9, 9), "out": boxKM(-5, -5, 17, 17)}))
	for _, enb := range network.ENBs() {
		if random.IntN(3) == 0 {
			failed = append(failed, network.CellsOfENB(enb)...)
		}
	}
	return network, failed
}

// camping is the rule of docs/reference/planning.md, with no thought of speed. It gives, for
// each operator that covers a place, the cells that a phone there may be on.
func camping(network *topology.Network, failed []pws.CellID, at orb.Point) map[pws.PLMN][]pws.CellID {
	share := func(cell topology.Cell) float64 {
		return geo.Distance(at, orb.Point{cell.Lon, cell.Lat}) * 6371008.8 / orb.EarthRadius / cell.RadiusM
	}
	byOperator, strongest := map[pws.PLMN][]pws.CellID{}, map[pws.PLMN]topology.Cell{}
	covering := slices.DeleteFunc(slices.Clone(network.Cells()), func(cell topology.Cell) bool { return share(cell) > 1 })
	for _, cell := range covering {
		best, known := strongest[cell.ID.PLMN]
		if byOperator[cell.ID.PLMN] = nil; !slices.Contains(failed, cell.ID) && (!known || share(cell) < share(best)) {
			strongest[cell.ID.PLMN] = cell
		}
	}
	for _, cell := range covering {
		if best, known := strongest[cell.ID.PLMN]; known && best.ENB == cell.ENB {
			byOperator[cell.ID.PLMN] = append(byOperator[cell.ID.PLMN], cell.ID)
		}
	}
	return byOperator
}

func TestPlansAgreeWithALookAtEachPlace(t *testing.T) {
	const steps = 70
	var byServed, byTouch float64
	for seed := range uint64(6) {
		network, failed := randomTowns(t, rand.New(rand.NewPCG(seed, 1)))
		served, centre := plan(lay(t, network, "in", ""), ground.Ring, failed), plan(lay(t, network, "in", topology.CoverCentre), ground.Ring, failed)
		var missed, uncovered, withService, byOwnCell float64
		for i := range steps * steps {
			operators := camping(network, failed, orb.Point{(3 + 6*(float64(i%steps)+0.5)/steps) * km, (3 + 6*(float64(i/steps)+0.5)/steps) * km})
			if len(operators) == 0 {
				uncovered++
			}
			for _, cells := range operators {
				for _, cell := range cells {
					weight := 1 / float64(len(operators)*len(cells))
					if withService += weight; !slices.Contains(served.Destination, cell) {
						missed += weight
					}
					if slices.Contains(centre.Destination, cell) {
						byOwnCell += weight
					} else if !slices.Contains(centre.Forwarding, cell) {
						t.Fatalf("seed %d: %v serves the target, and sends nothing under centre", seed, cell)
					}
				}
			}
		}
		near(t, "the ground that served misses", missed/steps/steps, 0, 0.0005)
		near(t, "its share by cell", served.Shares().ByCell, withService/steps/steps, 0.01)
		near(t, "the share never covered", served.Shares().Uncovered, uncovered/steps/steps, 0.01)
		near(t, "centre's share by cell", centre.Shares().ByCell, byOwnCell/steps/steps, 0.01)
		near(t, "the ground", served.Shares().KM2, 36, 0.4)
		byServed += served.Shares().AlarmedOutside
		byTouch += plan(lay(t, network, "in", topology.CoverTouch), ground.Ring, failed).Shares().AlarmedOutside
	}
	if byServed > 0.95*byTouch {
		t.Errorf("served alarms %v outside, and touch %v", byServed, byTouch)
	}
}

func TestNoSiteIsLeftOutForItsOwnFault(t *testing.T) {
	network, failed := randomTowns(t, rand.New(rand.NewPCG(9, 1)))
	target := lay(t, network, "in", "")
	for _, cell := range target.Choose(failed) {
		site, _ := network.Cell(cell)
		if !slices.Contains(target.Choose(slices.Concat(failed, network.CellsOfENB(site.ENB))), cell) {
			t.Errorf("%v leaves the destination by dying", cell)
		}
	}
}

func TestASiteIsWarnedForMoreThanASliver(t *testing.T) {
	// The town ends at 10 km, and its own cell covers none of its east.
	chosen := func(reachM, townKM float64) int {
		network := nt.Mapped(t, header+row(1, 1, 9.5, 0.1, 50)+row(2, 1, 13, 0.3, 3000+reachM),
			nt.Boxes(map[string][4]float64{"town": boxKM(10-townKM, 0, 10, townKM), "next": boxKM(10, 0, 20, 10)}))
		return len(lay(t, network, "town", "").Choose(nil))
	}
	nt.Equal(t, "with 0.2 ha, 9 ha, and 0.2 ha of a small town", []int{chosen(6, 10), chosen(100, 10), chosen(6, 1)}, []int{1, 2, 2})
}

func TestASiteIsAllOfItsMastAndWhatElseOfItsENBReaches(t *testing.T) {
	network := nt.Mapped(t, header+row(1, 1, 3, 0, 3000)+row(1, 2, 3, 0, 500)+row(1, 3, 5, 0, 4100)+row(1, 4, 9, 0, 500)+row(2, 1, 3, 0, 300),
		nt.Boxes(map[string][4]float64{"village": boxKM(0, -1, 1, 1), "town": boxKM(1, -9, 20, 9)}))
	one := nt.ENB(1)
	nt.Equal(t, "cells", lay(t, network, "village", "").Choose(nil), []pws.CellID{one.Cell(1), one.Cell(2), one.Cell(3), nt.ENB(2).Cell(1)})
	if _, err := ground.Select(network, topology.Target{Areas: []string{"village"}}, topology.CoverCentre); err == nil {
		t.Error("centre took a village without a mast")
	}
}

func TestRelayCrossesLandAndNotTheSea(t *testing.T) {
	// The target's only cell is dead. Service ends 1 km west of it.
	cells := header + row(1, 1, 0.5, 0.5, 800) + row(2, 1, -0.6, 0.5, 600) + row(3, 1, -2, 0.5, 1000)
	for name, test := range map[string]struct {
		strategy  string
		shoreKM   float64
		byRelay   float64
		transmits []pws.CellID
	}{
		"ring over land":    {ground.Ring, 0, 1, nt.Cells(3)},
		"ring over a ditch": {ground.Ring, -0.1, 1, nt.Cells(3)},
		"ring over the sea": {ground.Ring, -0.55, 0, nt.Cells(3)},
		"geocast":           {ground.Geocast, 0, 0, []pws.CellID{}},
	} {
		network := nt.Mapped(t, cells, nt.Boxes(map[string][4]float64{"town": boxKM(0, 0, 1, 1), "next": boxKM(-5, -5, test.shoreKM, 5)}))
		p := plan(lay(t, network, "town", ""), test.strategy, nt.Cells(1, 2))
		nt.Equal(t, name, []any{p.Shares().ByRelay, p.Shares().OutOfReach, p.Distribution, slices.Contains(p.Unreachable, nt.Cells(1)[0])},
			[]any{test.byRelay, 1 - test.byRelay, test.transmits, test.byRelay == 0})
	}
}

func TestACellIsUnreachableIfAPartOfItsGroundIs(t *testing.T) {
	network := nt.Mapped(t, header+row(1, 1, 0, 0, 3000)+row(2, 1, -2, 0, 1900), nt.Boxes(map[string][4]float64{"town": boxKM(-4, -3, 3, 3)}))
	nt.Equal(t, "unreachable", plan(lay(t, network, "town", ""), ground.Ring, nt.Cells(1)).Unreachable, nt.Cells(1))
}

func TestTheSeaInAShapeIsNobodysGround(t *testing.T) {
	network := nt.Mapped(t, header+row(1, 1, 0, 0.5, 3000), nt.Boxes(map[string][4]float64{"town": boxKM(-9, 0, 9, 9)}))
	for northKM, km2 := range map[float64]float64{0: math.Pi / 2, -1.4: math.Pi} { // the second is all at sea
		target, err := ground.Select(network, topology.Target{Circles: []topology.Circle{{Lat: northKM * km, RadiusM: 1000}}}, "")
		nt.Must(t, err)
		near(t, "the ground", plan(target, ground.Ring, nil).Shares().KM2, km2, 0.03)
	}
}

func TestADeadCellUnderTwoLiveOnesIsNoOutage(t *testing.T) {
	for radiusM, outage := range map[float64]bool{1000: false, 920: true} {
		network := nt.Mapped(t, header+row(1, 1, 0, 0, 300)+row(2, 1, -0.9, 0, radiusM)+row(3, 1, 0.9, 0, radiusM), nt.Boxes(map[string][4]float64{"town": boxKM(-3, -3, 3, 3)}))
		for _, network := range []*topology.Network{network, network.WithoutGround()} {
			p := plan(lay(t, network, "town", ""), ground.Ring, nt.Cells(1))
			nt.Equal(t, fmt.Sprint("relay under cells of ", radiusM), []bool{p.Relays(), p.Shares().ByRelay > 0}, []bool{outage, outage})
		}
	}
}

func TestOneDeadCellShowsInANationsShares(t *testing.T) {
	csv := header + row(1, 1, 100, 100, 200)
	for i := range 100 {
		csv += row(i+2, 1, 120+float64(i%10)*60, float64(i/10)*60, 10_000)
	}
	shares := plan(lay(t, nt.Mapped(t, csv, nt.Boxes(map[string][4]float64{"all": boxKM(0, 0, 700, 600)})), "all", ""), ground.Ring, nt.Cells(1)).Shares()
	nt.Equal(t, "areas", len(shares.Areas), 1)
	near(t, "the ground that was lost", shares.Areas[0].OutOfReachKM2, math.Pi*0.04, 0.002)
}

func TestATargetAcrossTheAntimeridian(t *testing.T) {
	network := nt.Network(t, header+"001,01,1,1,1,-16.8,179.995,600\n001,01,2,1,1,-16.8,-179.995,600\n001,01,3,1,1,-16.8,-179.9,600\n")
	for _, spec := range []topology.Target{{Cells: nt.Cells(1, 2)}, {Circles: []topology.Circle{{Lat: -16.8, Lon: 180, RadiusM: 250}}}} {
		target, err := ground.Select(network, spec, topology.CoverServed)
		nt.Must(t, err)
		p := plan(target, ground.Ring, nt.Cells(2))
		nt.Equal(t, "destination and senders", []any{p.Destination, p.Senders()}, []any{nt.Cells(1, 2), []int32{0}})
		near(t, "the share left to relay", p.Shares().ByRelay, 0.43, 0.08)
		nt.Equal(t, "shades", string(p.Shade([]float64{-16.8}, []float64{179.998, -179.998, 180.002, -179.9}, nt.Cells(1))), "crr.")
	}
}

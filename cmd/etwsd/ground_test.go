package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"etwsd/areaplanner"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
)

var realnetSeeds = flag.String("realnet-seeds", "2", "the seeds of tools/realnet.py to plan for")

type groundPlan struct {
	areaplanner.Plan
	Ground areaplanner.Shares
}

type phoneRates struct {
	Phones         float64
	Direct         float64 `json:"direct_rate"`
	Delivery       float64 `json:"delivery_rate"`
	Excess         float64 `json:"excess_rate"`
	Transmissions  float64
	WithService    float64 `json:"with_service"`
	Warned         float64
	AlarmedOutside float64 `json:"alarmed_outside"`
}

func simulateRing(t *testing.T, args ...string) phoneRates {
	out, _ := etwsd(t, 0, "", slices.Concat([]string{"simulate", "--json", "--seeds", "1", "--duration", "12s"}, args)...)
	return parse[struct{ Strategies map[string]phoneRates }](t, out).Strategies["ring"]
}

func planCase(t *testing.T, name, flags string, simulateFlags ...string) (groundPlan, phoneRates) {
	args := strings.Fields("--topology testdata/plans/" + name + ".csv " + flags)
	out, _ := etwsd(t, 0, "", append([]string{"plan", "--json"}, args...)...)
	return parse[groundPlan](t, out), simulateRing(t, append(args, simulateFlags...)...)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ±%v", what, got, want, tolerance)
	}
}

var noCells = []pws.CellID{}

func TestUnderTheNextTownsLargeCell(t *testing.T) {
	plan, phones := planCase(t, "foreign-umbrella", "--area A --failed 1 --cover served", "--density", "100")
	nt.Equal(t, "served", []any{plan.Distribution, plan.Forwarding, plan.Ground.ByCell, phones.Direct}, []any{nt.Cells(2), noCells, 1.0, 1.0})
	near(t, "the ground alarmed, in km²", plan.Ground.AlarmedOutside*plan.Ground.KM2, math.Pi*(25-0.09), 1)

	// They stand in the middle of A, 5 m inside it, 10 m outside it, and by B's mast.
	people := writeFile(t, "people.csv", "lat,lon\n38,141\n38.00265,141\n38.00279,141\n38.018,141\n")
	plan, phones = planCase(t, "foreign-umbrella", "--area A --failed 1 --cover centre", "--people", people)
	nt.Equal(t, "centre", []any{plan.Destination, plan.Forwarding, plan.Ground.ByRelay, plan.Ground.AlarmedOutside}, []any{nt.Cells(1), nt.Cells(2), 1.0, 0.0})
	nt.Equal(t, "its phones", []float64{phones.Phones, phones.Direct, phones.Delivery, phones.Excess}, []float64{4, 0, 1, 0})
}

func TestADeadCellUnderItsOwnTownsIsNoOutage(t *testing.T) {
	plan, phones := planCase(t, "own-umbrella", "--area A --failed 1", "--density", "100")
	nt.Equal(t, "plan and phones", []any{plan.Forwarding, plan.Unreachable, plan.Ground.ByCell, phones.Direct, phones.Transmissions}, []any{noCells, noCells, 1.0, 1.0, 0.0})
}

func TestATownUnderTheTargetsCellIsExcess(t *testing.T) {
	plan, phones := planCase(t, "spill", "--area A")
	// B's own cell is the stronger within about 120 m of its mast, which is 16% of B.
	near(t, "the ground alarmed, in km²", plan.Ground.AlarmedOutside*plan.Ground.KM2, 0.84*math.Pi*0.09, 0.03)
	near(t, "excess", phones.Excess, 0.84, 0.13)
}

func TestAVillageWithoutAMast(t *testing.T) {
	plan, phones := planCase(t, "village", "--areas testdata/plans/village.geojson --area B", "--density", "20")
	nt.Equal(t, "plan and phones", []any{plan.Distribution, plan.Ground.ByCell, phones.Direct}, []any{nt.Cells(1), 1.0, 1.0})
	out, _ := etwsd(t, 0, "", "plan", "--topology", "testdata/plans/village.csv", "--areas", "testdata/plans/village.geojson", "--area", "B")
	expectIn(t, out, "3.9 km²; as planned, 100% warned by a cell, 0% left to relay, 0% out of reach", "Alarmed outside:")
}

func TestGroundFarFromServiceIsNotShownAsReached(t *testing.T) {
	plan, _ := planCase(t, "reachable-on-paper", "--area A --failed 1", "--density", "10")
	nt.Equal(t, "unreachable", plan.Unreachable, nt.Cells(1))
	near(t, "out of reach", plan.Ground.OutOfReach, 0.955, 0.01) // all but a lens of 2.7 km
}

func TestCellsOnOneMastShareTheirPhones(t *testing.T) {
	_, phones := planCase(t, "stacked", "--area A")
	near(t, "phones", phones.Phones, math.Pi*defaultPerKM2, 3)
}

func TestAnotherOperatorsCellIsNoService(t *testing.T) {
	plan, phones := planCase(t, "two-operators", "--area A --failed 1")
	near(t, "the share by cell", plan.Ground.ByCell, 0.5, 0.02)
	near(t, "the phones with service", phones.WithService, 0.5, 0.05)
}

func TestRealShapedTowns(t *testing.T) {
	// What warning everybody takes in the outage, by a search of the ground.
	needed := map[string]float64{"1": 0.20, "2": 0.19, "3": 0.18}
	for seed := range strings.SplitSeq(*realnetSeeds, ",") {
		dir := testenv.RealNet(t, "--seed", seed)
		file := func(name string) string { return filepath.Join(dir, name) }
		for _, outage := range []bool{true, false} {
			args, score := []string{"--topology", file("cells.csv"), "--areas", file("areas.geojson"), "--area", nt.ReadFile(t, file("town.txt"))}, []string{"score", dir}
			if outage {
				args = append(args, "--failed", nt.ReadFile(t, file("dead.txt")))
			} else {
				score = append(score, "--no-outage")
			}
			out, _ := etwsd(t, 0, "", append([]string{"plan", "--json"}, args...)...)
			var scored phoneRates
			nt.Must(t, json.Unmarshal([]byte(testenv.RunRealNet(t, out, score...)), &scored))
			name := fmt.Sprintf("seed %s, outage %t: ", seed, outage)
			t.Logf("%swarned %v, alarmed outside %v", name, scored.Warned, scored.AlarmedOutside)
			near(t, name+"warned", scored.Warned, 1, 0.005)
			if most, known := needed[seed]; known && outage && scored.AlarmedOutside > 1.15*most {
				t.Errorf("%salarmed outside is %v", name, scored.AlarmedOutside)
			}
			phones := simulateRing(t, append(args, "--people", file("people.csv"), "--legacy", "1")...)
			near(t, name+"simulated with service", phones.WithService, scored.WithService, 0.01)
			near(t, name+"simulated warned", phones.Warned, scored.Warned, 0.01)
			near(t, name+"simulated alarmed outside", phones.AlarmedOutside, scored.AlarmedOutside, 0.01)
		}
	}
}

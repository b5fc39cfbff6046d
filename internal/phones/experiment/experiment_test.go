package experiment

import (
	"encoding/json"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/phones/sim"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func run(t testing.TB, design func(Options) (Study, error), town func() (Town, error), seeds int) *Report {
	t.Helper()
	built, err := town()
	nt.Must(t, err)
	study, err := design(Options{Seeds: Seeds{1, seeds}, Settings: sim.Defaults(), Town: built})
	nt.Must(t, err)
	report, err := study.Run(t.Context(), nil)
	nt.Must(t, err)
	return report
}

func change(t *testing.T, r *Report, name string) float64 {
	t.Helper()
	at := slices.IndexFunc(r.Comparisons, func(c Comparison) bool { return c.Name == name })
	if at < 0 || r.Comparisons[at].Change == nil {
		t.Fatalf("no comparison of %s", name)
	}
	return *r.Comparisons[at].Change
}

func below(t *testing.T, what string, low, high float64) {
	t.Helper()
	if !(low < high) {
		t.Errorf("%s: %v is not below %v", what, low, high)
	}
}

func TestBoundary(t *testing.T) {
	r := run(t, Boundary, Hakodate, 3)
	nt.Equal(t, "runs", r.Runs, 81+27)
	for _, name := range []string{"geocast", "ring", "lean"} {
		nt.Equal(t, name, []float64{r.row(name).mean(delivery), r.row(name).mean(excess)}, []float64{1, 0})
	}
	// Flood alerts Hakodate's dead cells: 65 of 9 × 16 over the patterns.
	below(t, "flood's excess", 65.0/144-0.005, r.row("flood").mean(excess))
	below(t, "flood's excess", r.row("flood").mean(excess), 65.0/144+0.005)
	below(t, "ring's time", change(t, r, "completion, ring against geocast"), 0)
	clustered := change(t, r, "completion on C-G, ring against geocast")
	below(t, "ring's time on clustered outages", clustered, -0.1)
	below(t, "ring's gain", clustered, change(t, r, "completion on H-K, ring against geocast"))
	below(t, "lean's transmissions", change(t, r, "transmissions, lean against ring"), -0.5)
	below(t, "lean's frames", r.row("lean").mean(transmissions), 280)
	below(t, "lean's time", change(t, r, "completion, lean against ring"), 0.1)
}

// Where cells overlap, each town's serve a few phones of the other. Relay must miss
// nobody else, and alert nobody beyond the outline's slack.
func TestInTheBayRelayKeepsToTheBoundary(t *testing.T) {
	town, err := Bay()
	nt.Must(t, err)
	study, err := Boundary(Options{Settings: sim.Defaults(), Town: town})
	nt.Must(t, err)
	for _, variant := range study.groups[len(study.groups)-1].cases {
		result, err := sim.Run(t.Context(), variant.scenario, 101)
		nt.Must(t, err)
		for _, phone := range result.Phones {
			near := variant.scenario.Plan.Target().Land().Region(new(earth.At(orb.Point{phone.Lon, phone.Lat})), 160)
			if phone.InTarget && !phone.Alerted && (!phone.Covered || phone.Holds) || phone.WronglyAlerted() && !phone.ByCell && !near {
				t.Fatalf("pattern %s: %+v", variant.pattern, phone)
			}
		}
	}
}

func TestRange(t *testing.T) {
	// The pattern with the longest way to go stands for all eleven.
	r := run(t, Range, func() (Town, error) {
		town, err := Hakodate()
		town.patterns = town.patterns[1:2]
		return town, err
	}, 1)
	rate := func(name string) float64 { return r.row(name).mean(delivery) }
	below(t, "range", rate("100 m"), rate("150 m"))
	below(t, "DTN", rate("100 m without DTN"), rate("100 m"))
	nt.Equal(t, "from 250 m", []float64{rate("250 m"), rate("350 m")}, []float64{1, 1})
}

func TestShelters(t *testing.T) {
	r := run(t, Shelters, Hakodate, 3)
	prose, wifi := r.row("ProSe, 115 phones"), r.row("Wi-Fi Direct, 115 phones")
	below(t, "rate", wifi.mean(delivery), prose.mean(delivery))
	below(t, "time", prose.mean(completion), wifi.mean(completion))
	nt.Equal(t, "phones", []int{prose.outcomes[0].InTarget, r.row("ProSe, 23 phones").outcomes[0].InTarget}, []int{115, 23})
}

func TestTheOutputIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var outputs [2]strings.Builder
	for i, cores := range []int{1, 8} {
		runtime.GOMAXPROCS(cores)
		nt.Must(t, run(t, Shelters, Hakodate, 2).WriteJSON(&outputs[i]))
	}
	nt.Equal(t, "JSON", outputs[1].String(), outputs[0].String())
}

func TestPatternsAreThoseOfThePlans(t *testing.T) {
	data, err := os.ReadFile("../../../examples/plans.json")
	nt.Must(t, err)
	var plans []struct {
		Pattern string
		Failed  []uint32
	}
	nt.Must(t, json.Unmarshal(data, &plans))
	town, err := Hakodate()
	nt.Must(t, err)
	var want []pattern
	for _, plan := range plans {
		want = append(want, pattern{plan.Pattern, nt.Cells(plan.Failed...)})
	}
	nt.Equal(t, "patterns", town.patterns, want)
	nt.Equal[pws.PLMN](t, "PLMN", testPLMN, nt.PLMN)
}

func TestSums(t *testing.T) {
	sample := func(seed, delivered int, alerts ...time.Duration) outcome {
		return outcome{Totals: sim.Totals{Phones: 10_000, InTarget: 10_000, Delivered: delivered}, seed: seed, steps: steps(alerts, 2)}
	}
	row := Row{outcomes: []outcome{sample(0, 0, 1, 3), sample(1, 5000, 1), sample(2, 10_000), sample(0, 0), sample(1, 5000), sample(2, 10_000)}}
	nt.Equal(t, "spread", row.spread(delivery, 3), spread{SD: 0.5, Min: 0, Max: 1})
	row.outcomes = row.outcomes[:2]
	nt.Equal(t, "curve", row.Curve(), []Step{{1, 0.5}, {3, 0.75}})
	report := Report{Seeds: Seeds{Count: 1}}
	nt.Equal(t, "one phone missed", report.figure(Row{outcomes: []outcome{sample(0, 9999)}}, delivery)[:5], "99.99")
}

func BenchmarkBoundary(b *testing.B) {
	for b.Loop() {
		run(b, Boundary, Hakodate, 3)
	}
}

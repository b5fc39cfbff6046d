package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/ground"
	nt "etwsd/internal/testkit/nodetest"
)

// region is a square of cells whose west three quarters are the target.
func region(t testing.TB, strategy areaplanner.Strategy, side, perCell int, dead func(row, column int) bool) Scenario {
	rows := make([]string, side)
	for row := range rows {
		for column := range side {
			letter := "T"
			if column >= side*3/4 {
				letter = "O"
			}
			if dead(row, column) {
				letter = strings.ToLower(letter)
			}
			rows[row] += letter
		}
	}
	s := town(t, strategy, rows...)
	s.People.PerCell, s.Settings = map[string]int{"": perCell}, Defaults().Instant()
	s.Settings.Duration = second
	return s
}

// No companion describes an outage of over 256 cells whole, so each must get
// through the others' parts, and stop where its own knowledge does.
func TestAnOutageDividedAmongCompanions(t *testing.T) {
	for _, strategy := range []areaplanner.Strategy{geocast, ring, lean} {
		s := region(t, strategy, 24, 16, func(row, column int) bool { return row > 0 && column > 0 && column < 23 })
		s.Settings.DTN, s.Settings.Kill = false, ms
		totals := simulate(t, s, 1).Totals()
		nt.Equal(t, string(strategy)+": missed, wrongly alerted", []int{totals.InTarget - totals.Delivered, totals.WronglyAlerted}, []int{0, 0})
	}
}

func TestOneSeedGivesOneResultAndTheSamePeopleUnderAnyStrategy(t *testing.T) {
	scenario := func(strategy areaplanner.Strategy) Scenario {
		s := region(t, strategy, 5, 6, func(row, column int) bool { return (row+column)%3 > 0 })
		s.Settings.Loss, s.Settings.Collisions, s.Settings.PositionErrorM, s.Settings.Duration = 0.1, true, 20, time.Minute
		return s
	}
	first := simulate(t, scenario(lean), 7)
	nt.Equal(t, "again", simulate(t, scenario(lean), 7), first)
	nt.Equal(t, "under flood", simulate(t, scenario(flood), 7).Phones[149].Place, first.Phones[149].Place)
	if simulate(t, scenario(lean), 8).Phones[0].Place == first.Phones[0].Place {
		t.Error("another seed gave the same place")
	}
}

func TestTheGridFindsWhatASearchOfAllPhonesDoes(t *testing.T) {
	s := region(t, ring, 4, 20, func(int, int) bool { return false })
	s.Settings.WalkKMH = 30
	r, err := prepare(s, 1)
	nt.Must(t, err)
	r.now = 0
	for id := range r.phones {
		r.alert(&r.phones[id])
	}
	r.now = surveyEvery
	for id := range int32(len(r.phones)) {
		for _, distance := range []float64{r.RangeM, r.RangeM + 2*r.stride()} {
			want := -1 // the phone itself
			for other := range r.phones {
				if r.position(&r.phones[other]).to(r.position(&r.phones[id])) <= distance {
					want++
				}
			}
			nt.Equal(t, "phones around", len(r.around(id, distance)), want)
		}
	}
}

func TestThePlane(t *testing.T) {
	plane := NewPlane(Place{60, 179.999})
	east, north := plane.Metres(Place{60, -179.991})
	near(t, "0.01° east at 60° north, across the antimeridian", east, 555.98, 0.01)
	back := plane.Place(east, north)
	near(t, "latitude", back.Lat, 60, 1e-9)
	near(t, "longitude", back.Lon, -179.991, 1e-9)
}

func TestImpossibleScenariosAreRefusedByName(t *testing.T) {
	for want, spoil := range map[string]func(*Scenario){
		"loss: NaN":                 func(s *Scenario) { s.Settings.Loss = math.NaN() },
		"secondary: 1s":             func(s *Scenario) { s.Settings.Secondary = second },
		"timeout: 1.5s":             func(s *Scenario) { s.Settings.Timeout = 1500 * ms },
		"the limit is 2000000":      func(s *Scenario) { s.People.PerKM2, s.People.PerCell = 1e6, map[string]int{"": 2e6} },
		"pairs of phones":           func(s *Scenario) { s.People.PerCell = map[string]int{"": 50_000} },
		"or more pairs":             func(s *Scenario) { s.People.PerCell, s.Settings.RangeM = map[string]int{"": 25_000}, 1000 },
		"phone-seconds":             func(s *Scenario) { s.People.PerKM2, s.Settings.Duration = 1e5, 24*time.Hour },
		"makes none":                func(s *Scenario) { s.People.Placed = nil },
		`area "x"`:                  func(s *Scenario) { s.People.PerCell = map[string]int{"x": 1} },
		"shelter latitude":          func(s *Scenario) { s.People.Shelters = []Place{{Lat: 140}} },
		"text: character 1":         func(s *Scenario) { s.Text = "🌊" },
		`strategy "rings" is not o`: func(s *Scenario) { s.Strategy = "rings" },
	} {
		s := street(t, ring, "Tt", 0)
		spoil(&s)
		if _, err := Run(t.Context(), s, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAPlanOfAnotherNetworkIsRefused(t *testing.T) {
	_, err := street(t, ring, "Tt", 0).Replaying(cbc.Warning{}, cbc.Plan{Plan: areaplanner.Plan{Forwarding: nt.Cells(99)}}, 250)
	nt.Equal(t, "error", fmt.Sprint(err), "topology: it lacks cell 001-01-25345 of the plan")
}

func TestARunStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := walk(t, ring)
	s.Progress = func(simulated time.Duration) {
		if simulated > time.Minute {
			cancel()
		}
	}
	if _, err := Run(ctx, s, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkFirstSecond keeps Hakodate's density, with half of the cells dead.
func BenchmarkFirstSecond(b *testing.B) {
	for _, side := range []int{30, 61, 122} {
		b.Run(fmt.Sprintf("phones=%d", side*side*68), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			s := region(b, ring, side, 68, func(int, int) bool { return random.IntN(2) == 0 })
			var result *Result
			for b.Loop() {
				result = simulate(b, s, 1)
			}
			totals := result.Totals()
			beyond := at(500*float64(side*3/4)-250+ground.SlackM, 0).Lon
			if slices.ContainsFunc(result.Phones, func(p Phone) bool { return p.Alerted && !p.ByCell && p.Lon > beyond }) {
				b.Error("a relay alerted a phone beyond the outline's slack")
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-peak")
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*totals.Phones), "µs/phone")
			b.ReportMetric(totals.DeliveryRate(), "delivery")
		})
	}
}

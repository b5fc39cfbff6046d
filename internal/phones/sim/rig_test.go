package sim

import (
	"math"
	"testing"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/ground"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

// degreesPerM is chosen so that cells 500 m apart fall on the companion's grid.
const degreesPerM = 0.00449 / 500

// at is a place near the equator, in metres east and north, less 0.15%.
func at(east, north float64) Place { return Place{Lat: north * degreesPerM, Lon: east * degreesPerM} }

// town draws rows of cells of radius 250 m, 500 m apart, from 0 m east and north.
// T is a live target cell and O a live other one; t and o are dead.
func town(t testing.TB, strategy areaplanner.Strategy, rows ...string) Scenario {
	t.Helper()
	s := Scenario{Strategy: strategy, Type: pws.Tsunami, Text: "Run", Settings: Defaults()}
	s.Settings.Paging, s.Settings.WalkKMH = 0, 0
	var cells []topology.Cell
	var target []pws.CellID
	for row, letters := range rows {
		for column, letter := range letters {
			enb, place := nt.ENB(uint32(len(cells))), at(500*float64(column), 500*float64(row))
			cell := topology.Cell{ID: enb.Cell(1), ENB: enb, TAI: nt.TAI(1), Lat: place.Lat, Lon: place.Lon, RadiusM: 250}
			if letter == 'T' || letter == 't' {
				cell.TAI, target = nt.TAI(2), append(target, cell.ID)
			}
			if letter == 't' || letter == 'o' {
				s.Failed = append(s.Failed, cell.ID)
			}
			cells = append(cells, cell)
		}
	}
	var err error
	s.Network, err = topology.New(cells)
	nt.Must(t, err)
	laid, err := ground.Select(s.Network, topology.Target{Cells: target}, "")
	nt.Must(t, err)
	return s.Planned(laid, strategy)
}

// street is one row of cells, with phones along its middle.
func street(t testing.TB, strategy areaplanner.Strategy, cells string, phones ...float64) Scenario {
	s := town(t, strategy, cells)
	for _, east := range phones {
		s.People.Placed = append(s.People.Placed, Placed{Place: at(east, 0)})
	}
	return s
}

func simulate(t testing.TB, s Scenario, seed uint64) *Result {
	t.Helper()
	result, err := Run(t.Context(), s, seed)
	nt.Must(t, err)
	return result
}

// expect has a letter for each phone: A alerted and relayed, a only alerted,
// r only relayed, and a dot for neither.
func expect(t *testing.T, s Scenario, want string) []Phone {
	t.Helper()
	phones, got := simulate(t, s, 1).Phones, ""
	for _, p := range phones {
		got += map[[2]bool]string{{true, true}: "A", {true, false}: "a", {false, true}: "r", {false, false}: "."}[[2]bool{p.Alerted, p.Relayed()}]
	}
	nt.Equal(t, "phones", got, want)
	return phones
}

func between(t *testing.T, what string, got, low, high time.Duration) {
	t.Helper()
	if got < low || got > high {
		t.Errorf("%s is %v, want %v to %v", what, got, low, high)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ±%v", what, got, want, tolerance)
	}
}

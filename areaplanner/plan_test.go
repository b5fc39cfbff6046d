package areaplanner_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/topology"
)

// cellAt places a cell on a grid of 500 m squares at the equator. With the
// default radius and range, the eight squares around it are its neighbours.
func cellAt(number int, x, y float64) topology.Cell {
	const degreesPerSquare = 0.0045
	enb := pws.ENBID{PLMN: pws.PLMN{0x00, 0xf1, 0x10}, ID: uint32(number)}
	return topology.Cell{ID: enb.Cell(1), ENB: enb, Lat: y * degreesPerSquare, Lon: x * degreesPerSquare}
}

func newNetwork(tb testing.TB, cells []topology.Cell) *topology.Network {
	tb.Helper()
	network, err := topology.New(cells)
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

func compute(tb testing.TB, network *topology.Network, request areaplanner.Request) areaplanner.Plan {
	tb.Helper()
	plan, err := areaplanner.Compute(network, request)
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

// drawPlan takes a map of target cells (T, dead t) and others (O, dead o), with
// / between rows. It gives the map back with F or f for forwarding cells and !
// for unreachable ones.
func drawPlan(t *testing.T, picture string, strategy areaplanner.Strategy) string {
	t.Helper()
	var cells []topology.Cell
	request := areaplanner.Request{Strategy: strategy}
	for at, mark := range picture {
		if mark == '/' || mark == '.' {
			continue
		}
		cell := cellAt(at, float64(at-strings.LastIndex(picture[:at], "/")), float64(strings.Count(picture[:at], "/")))
		cells = append(cells, cell)
		if mark == 'T' || mark == 't' {
			request.Target = append(request.Target, cell.ID)
		}
		if mark == 't' || mark == 'o' {
			request.Failed = append(request.Failed, cell.ID)
		}
	}
	plan := compute(t, newNetwork(t, cells), request)
	drawn := []byte(picture)
	for _, cell := range cells {
		switch at := cell.ENB.ID; {
		case slices.Contains(plan.Unreachable, cell.ID):
			drawn[at] = '!'
		case slices.Contains(plan.Forwarding, cell.ID):
			drawn[at] -= 'O' - 'F'
		}
	}
	return string(drawn)
}

func TestRingRule(t *testing.T) {
	for _, test := range []struct{ name, picture, want string }{
		{"an inner outage adds nothing", "OTtTO", "OTtTO"},
		{"dead cells beside a live target add nothing", "ooTO", "ooTO"},
		{"a live first ring is the last", "TtOO", "TtFO"},
		{"rings go on to a live cell", "TtooOO", "TtffFO"},
		{"one live cell stops the whole ring", "OootOO", "OoftFO"},
		{"each outage stops on its own", "OOtTtooOO", "OFtTtffFO"},
		{"a ring shared with another outage counts for both", "OtootooOO", "FtfftffFO"},
		{"a live cell of another outage's ring stops this one", "tOoot", "tFfft"},
		{"a live destination cell does not stop the rings", "t.../ooOO/T...", "t.../ffFO/T..."},
		{"rings do not cross the destination", "tooTO", "tffTO"},
		{"rings run out", "ttoo.O", "!!ff.O"},
		{"an island is unreachable", "t.TtO", "!.TtF"},
		{"a path may cross another outage", "totO", "tftF"},
	} {
		if got := drawPlan(t, test.picture, areaplanner.Ring); got != test.want {
			t.Errorf("%s: %s gave %s, want %s", test.name, test.picture, got, test.want)
		}
	}
}

func TestWithoutRingsOnlyTargetCellsAreSources(t *testing.T) {
	for _, strategy := range []areaplanner.Strategy{areaplanner.Flood, areaplanner.Geocast} {
		if got := drawPlan(t, "OttoTttO", strategy); got != "O!!oTttO" {
			t.Errorf("%s: got %s", strategy, got)
		}
	}
}

func TestRequests(t *testing.T) {
	known, stranger := cellAt(1, 0, 0), cellAt(2, 0, 0).ID
	network := newNetwork(t, []topology.Cell{known})
	plan := compute(t, network, areaplanner.Request{Target: []pws.CellID{known.ID, known.ID}, Failed: []pws.CellID{stranger}})
	const want = `{"destination":["001-01-257"],"forwarding":[],"distribution":["001-01-257"],"unreachable":[]}`
	if got, err := json.Marshal(plan); err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	for want, request := range map[string]areaplanner.Request{
		"target cell 001-01-513": {Target: []pws.CellID{known.ID, stranger}},
		"geocast, ring, lean":    {Strategy: "rings"},
		"relay range -1":         {RelayRangeM: -1},
		"relay range NaN":        {RelayRangeM: math.NaN()},
	} {
		if _, err := areaplanner.Compute(network, request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestParseStrategy(t *testing.T) {
	for name, want := range map[string]areaplanner.Strategy{"": areaplanner.Ring, "Flood": areaplanner.Flood, "geocast": areaplanner.Geocast, "lean": areaplanner.Lean} {
		if got, err := areaplanner.ParseStrategy(name); err != nil || got != want {
			t.Errorf("%q: got %s, %v", name, got, err)
		}
	}
}

func TestEqualLooksAtEveryList(t *testing.T) {
	one := []pws.CellID{{ECI: 1}}
	for _, plan := range []areaplanner.Plan{{Destination: one}, {Forwarding: one}, {Distribution: one}, {Unreachable: one}} {
		if plan.Equal(areaplanner.Plan{}) {
			t.Errorf("%+v equals the empty plan", plan)
		}
	}
}

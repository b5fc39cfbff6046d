package ground_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/paulmach/orb"

	"etwsd/internal/ground"
	"etwsd/internal/ground/earth"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func polygon(rings string) topology.Target {
	return topology.Target{Geometry: json.RawMessage(`{"type": "Polygon", "coordinates": [` + rings + `]}`)}
}

func TestAGeofenceHoldsItsTargetAndKeepsToItsSlack(t *testing.T) {
	const square = "[[0,0],[0.02,0],[0.02,0.02],[0,0.02]]"
	network := nt.Network(t, header+row(1, 1, 0, 0, 9000)+"001,01,2,1,1,60,180,9000\n")
	var islands topology.Target
	for i := range 30 {
		islands.Circles = append(islands.Circles, topology.Circle{Lat: float64(i%6) * km, Lon: float64(i*i%17) * km, RadiusM: 100})
	}
	for name, test := range map[string]struct {
		spec   topology.Target
		shapes int
		slackM float64
	}{
		"a circle":         {topology.Target{Circles: []topology.Circle{{Lat: 0.01, Lon: 0.01, RadiusM: 333}}}, 1, 30},
		"a square":         {polygon(square), 1, 30},
		"a hole":           {polygon(square + ",[[0.005,0.005],[0.015,0.005],[0.015,0.015],[0.005,0.015]]"), 1, 700},
		"thirty islands":   {islands, 10, 10_000},
		"the antimeridian": {polygon("[[179.98,60],[180.02,60],[180,60.02]]"), 1, 30},
		"a nation":         {polygon("[[0,0],[9,1],[5,3],[8,9],[1,7]]"), 1, 10_000}, // a hundredth of its width,
	} {
		target, err := ground.Select(network, test.spec, "")
		nt.Must(t, err)
		octets, slackM, err := target.Coordinates(4371)
		nt.Must(t, err)
		fence, err := pws.DecodeGeofence(octets)
		nt.Must(t, err)
		if len(fence.Shapes) != test.shapes || slackM > test.slackM {
			t.Errorf("%s: %d shapes within %v m", name, len(fence.Shapes), slackM)
		}
		fenced, land, random := ground.Fenced(fence), target.Land(), rand.New(rand.NewPCG(1, 1))
		for range 20_000 {
			at := new(earth.At(earth.Within(earth.Padded(land.Bound, 2*slackM), random.Float64(), random.Float64())))
			if land.Region(at, 0) && !fenced(at, 0) || fenced(at, 0) && !land.Region(at, slackM) {
				t.Fatalf("%s is wrong at %v", name, at.Point)
			}
		}
		for _, corner := range map[string][]orb.Point{"a square": {{0, 0}, {0.02, 0}, {0.02, 0.02}, {0, 0.02}}}[name] {
			nt.Equal(t, fmt.Sprint("the corner ", corner), fenced(new(earth.At(corner)), 0), true)
		}
	}
}

func TestOnlyCMASForGroundIsGeofenced(t *testing.T) {
	network, circle := nt.Network(t, header+row(1, 1, 0, 0, 9000)), []topology.Circle{{RadiusM: 500}}
	for id, spec := range map[pws.MessageID]topology.Target{
		4353: {Circles: circle}, 0xa001: {Circles: circle}, 4370: {Cells: nt.Cells(1)}, 4371: {Cells: nt.Cells(1), Circles: circle}, 4372: {Circles: []topology.Circle{{}}},
	} {
		target, err := ground.Select(network, spec, "")
		nt.Must(t, err)
		octets, _, err := target.Coordinates(id)
		nt.Must(t, err)
		nt.Equal(t, fmt.Sprint("coordinates for ", id), octets, nil)
	}
}

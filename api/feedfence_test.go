package api_test

import (
	"fmt"
	"slices"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// box is a polygon, in thousandths of a degree.
func box(west, south, east, north float64) string {
	return fmt.Sprintf("<polygon>%[2]g,%[1]g %[2]g,%[3]g %[4]g,%[3]g %[4]g,%[1]g %[2]g,%[1]g</polygon>", west/1000, south/1000, east/1000, north/1000)
}

// withFences has two towns with no boundaries, at 0 and 0.1 east, each under one cell.
// live gives the id of each warning that has not ended, with the count of its polygons.
func withFences(t *testing.T, test func(r *rig, live func() []string)) {
	withNodes(t, false, func(r *rig) {
		r.centre.Topology = nt.Network(t, "mcc,mnc,enb,cell,tac,lat,lon,radius_m,area\n001,01,1,1,1,0,0,1500,A\n001,01,2,1,1,0,0.1,1500,B\n")
		r.desk.Policy.Profile = "wea"
		r.restart()
		test(r, func() (ids []string) {
			for _, listed := range slices.Backward(r.get("/v1/warnings")["warnings"].([]any)) {
				if warning := r.get(fmt.Sprint("/v1/warnings/", listed.(object)["id"])); warning["state"] != "killed" {
					geometry, _ := warning["target"].(object)["geometry"].(object)
					polygons, _ := geometry["coordinates"].([]any)
					ids = append(ids, fmt.Sprint(warning["id"], ":", len(polygons)))
				}
			}
			return ids
		})
	})
}

func TestGeofencedWarningsAreComparedByTheirGround(t *testing.T) {
	code := func(scheme, value string) string {
		return "<geocode><valueName>" + scheme + "</valueName><value>" + value + "</value></geocode>"
	}
	update := func(area, more string) string { return alert("b", "Update", "a", info("Tsunami Warning", area, more)) }
	cancel := func(area string) string { return alert("b", "Cancel", "a", tsunamiInfo(area)) }
	north, south, strip, minor := box(-5, 4, 5, 8), box(-5, -9, 5, -4), box(-5, 4, 105, 8), parameter("MinorChange", "text")
	for name, test := range map[string]struct {
		area, then string
		want       []string
	}{
		"the same text, moved":        {strip, update(south, ""), []string{"2:1"}},
		"the same text, shrunk":       {strip, update(north, ""), []string{"1:1"}},
		"a minor change, enlarged":    {north, update(box(-9, -9, 9, 9), minor), []string{"2:1"}},
		"a minor change to the town":  {north, update(named("A"), minor), []string{"2:0"}},
		"a minor change, shrunk":      {north + south, update(north, minor), []string{"1:1"}},
		"blocked, and beyond it":      {north, update(box(-9, -9, 9, 9)+south, parameter("BLOCKCHANNEL", "CMAS")), []string{"1:1"}},
		"one of two shapes ends":      {north + south, cancel(box(-6, 3, 6, 9)), []string{"1:1"}},
		"a corner ends":               {north, cancel(box(4, 7, 5, 8)), []string{"1:1"}},
		"a corner of the town ends":   {named("A"), cancel(box(4, 7, 5, 8)), []string{"1:0"}},
		"its town ends":               {box(-5, -50, 5, 8), cancel(named("A")), nil},
		"one scheme of two":           {north + code("SAME", "1") + code("UGC", "X"), cancel(north + code("SAME", "1")), nil},
		"unknown codes, its shape":    {north + code("SAME", "1"), cancel(north + code("SAME", "2")), nil},
		"unknown codes, the rest's":   {north + code("SAME", "1") + code("SAME", "2"), cancel(box(-5, 4, 0, 8) + code("SAME", "2")), []string{"1:1"}},
		"another scheme, a big shape": {north + named("A"), cancel(box(-9, -9, 9, 9) + code("SAME", "2")), nil},
	} {
		t.Run(name, func(t *testing.T) {
			withFences(t, func(r *rig, live func() []string) {
				r.post(202, "", alert("a", "Alert", "", tsunamiInfo(test.area)))
				r.accept(test.then)
				nt.Equal(r.t, "live", live(), test.want)
			})
		})
	}
}

func TestAGraverShapeSilencesOnlyATownThatItHolds(t *testing.T) {
	for shape, want := range map[string][]string{box(0, 0, 1, 1): {"1:0", "2:1"}, box(-30, -30, 30, 30): {"1:1"}} {
		withFences(t, func(r *rig, live func() []string) {
			r.post(202, "", alert("a", "Alert", "", tsunamiInfo(shape), graded("Severe Immediate Likely", tsunamiInfo(named("A")))))
			nt.Equal(r.t, shape, live(), want)
		})
	}
}

package api_test

import (
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// The village has no mast. The city's cell serves it, and the town's only touches it.
func withVillage(t *testing.T, test func(r *rig, areasOf func(id string) any)) {
	withNodes(t, false, func(r *rig) {
		r.centre.Topology = nt.Mapped(t, "mcc,mnc,enb,cell,tac,lat,lon,radius_m\n001,01,1,1,1,0,0,3000\n001,01,2,1,1,0,0.04,4000\n", nt.Boxes(map[string][4]float64{
			"town": {-0.02, -0.02, 0.005, 0.02}, "village": {0.024, -0.005, 0.03, 0.005}, "city": {0.03, -0.02, 0.07, 0.02},
		}))
		r.restart()
		test(r, func(id string) any {
			if warning := r.get("/v1/warnings/" + id); warning["state"] != "killed" {
				return warning["target"].(object)["areas"]
			}
			return nil
		})
	})
}

func named(areas ...string) (geocodes string) {
	for _, area := range areas {
		geocodes += "<geocode><valueName>area</valueName><value>" + area + "</value></geocode>"
	}
	return geocodes
}

func TestABlockIsNotDroppedForCellsThatOnlyTouchAnother(t *testing.T) {
	for first, further := range map[string]int{named("village"): 1, "<circle>0,0 0.05</circle>": 1, "<circle>0,0 9</circle>": 0, named("town", "city"): 0} {
		withVillage(t, func(r *rig, _ func(string) any) {
			also, _ := r.post(202, "", alert("a", "Alert", "", info("Tsunami Warning", first, "<instruction>Run</instruction>"), graded("Severe Expected Likely", tsunamiInfo(named("town")))))["also"].([]any)
			nt.Equal(t, first, len(also), further)
		})
	}
}

func TestTheEndForACityLeavesTheVillageUnderItsCellWarned(t *testing.T) {
	for ended, left := range map[string]any{named("city"): []any{"village"}, named("village"): []any{"city"}, "<circle>0,0.05 5</circle>": nil} {
		withVillage(t, func(r *rig, areasOf func(string) any) {
			r.post(202, "", alert("a", "Alert", "", tsunamiInfo(named("village", "city"))))
			r.accept(alert("b", "Cancel", "a", tsunamiInfo(ended)))
			nt.Equal(t, ended, areasOf("1"), left)
		})
	}
}

package api_test

import (
	"strings"
	"testing"
	"time"

	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
)

// withMap gives Hokuto ground under Hakodate's first column of cells, and a village.
func (r *rig) withMap() {
	r.centre.Topology = nt.Mapped(r.t, scenario.TopologyCSV, nt.Boxes(map[string][4]float64{
		"01236": {140.675, 41.828, 140.7065, 41.841}, "01202": {140.7065, 41.828, 140.734, 41.846}, "village": {140.734, 41.828, 140.74, 41.841},
	}))
	r.restart()
}

func covered(cover, target string) string {
	return `{"type": "tsunami", "cover": "` + cover + `", "target": ` + target + `}`
}

func TestCoverChoosesTheCells(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.withMap()
		const town = `{"areas": ["01236"]}`
		for cover, cells := range map[string]float64{"": 18, "served": 18, "Centre": 15, "touch": 18} {
			answer := r.post(200, "?dry_run=true", covered(cover, town))
			ground := answer["ground"].(object)
			nt.Equal(r.t, cover, []any{answer["destination"], ground["alarmed_outside"].(float64) > 0.1, ground["by_relay"].(float64) > 0}, []any{cells, cells == 18, cells == 15})
		}
		r.expectIn(r.post(422, "", covered("all", town))["detail"], `cover: cover "all" is not one of served, centre, touch`)
		r.expectIn(r.post(422, "", covered("centre", `{"areas": ["village"]}`))["detail"], "no cell stands in the target")
		r.expectNothingHappened()
	})
}

func TestTheMapShadesTheGround(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.withMap()
		// Along the southern row of cells, through their masts and where they touch.
		const line = "/v1/map/warnings/1/ground?west=140.6945&east=140.7125&south=41.8299&north=41.8301&columns=6&rows=1"
		r.post(201, "", hokuto)
		time.Sleep(200 * time.Millisecond)
		nt.Equal(r.t, "before eNB 12 is found silent", r.ask(r.cbc, 200, "GET", line, "").json["shades"], any("ccwwaa"))
		time.Sleep(3 * time.Second)
		nt.Equal(r.t, "after", r.ask(r.cbc, 200, "GET", line, "").json["shades"], any("ccrraa"))
		nt.Equal(r.t, "the stored plan's ground", r.ask(r.cbc, 200, "GET", "/v1/warnings/1/plan", "").json["ground"], r.ask(r.cbc, 200, "GET", "/v1/warnings/1", "").json["ground"])
		r.ask(r.cbc, 422, "GET", strings.Replace(line, "east=140.7", "east=140.6", 1), "")
		r.ask(r.cbc, 200, "DELETE", "/v1/warnings/1", "")
		r.ask(r.cbc, 409, "GET", line, "")
	})
}

func TestALimitedTokenHasTheSitesThatServeItsAreaAndNoOthers(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.withMap()
		as, _ := r.withTokens()
		const dry, overBoth = "/v1/warnings?dry_run=true", `{"circles": [{"lat": 41.83, "lon": 140.702, "radius_m": 400}]}`
		as("hokuto", 200, "POST", dry, hokuto)
		as("hokuto", 403, "POST", dry, covered("touch", `{"areas": ["01236"]}`))
		as("hokuto", 403, "POST", dry, covered("", `{"areas": ["village"]}`))
		as("hokuto", 403, "POST", dry, covered("centre", overBoth))
		as("hokuto", 403, "POST", dry, covered("Served", overBoth))
		// Hakodate's cell 27 covers the first, on Hokuto's ground.
		as("hokuto", 200, "POST", dry, covered("served", `{"circles": [{"lat": 41.83, "lon": 140.7055, "radius_m": 50}]}`))
		r.centre.Topology = nt.Mapped(r.t, scenario.TopologyCSV, nt.Boxes(map[string][4]float64{"01236": {140.675, 41.828, 140.7012, 41.841}, "village": {140.7012, 41.828, 140.703, 41.841}}))
		r.restart()
		as, _ = r.withTokens()
		r.expectIn(as("hokuto", 403, "POST", dry, covered("", `{"circles": [{"lat": 41.83, "lon": 140.702, "radius_m": 30}]}`))["detail"], `reaches into "village"`)
	})
}

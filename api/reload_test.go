package api_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"etwsd/internal/feeds/intake"
	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestReload(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		cells, regions := filepath.Join(t.TempDir(), "cells.csv"), filepath.Join(t.TempDir(), "regions.csv")
		r.desk.Files = intake.Files{Topology: cells, Regions: []string{regions}}
		r.restart()
		reload := func(status int, cellText, regionText string) object {
			nt.Must(t, os.WriteFile(cells, []byte(cellText), 0o600))
			nt.Must(t, os.WriteFile(regions, []byte(regionText), 0o600))
			return r.ask(r.cbc, status, "POST", "/v1/reload", "").json
		}
		serial := r.post(201, "", hokuto)["serial"]
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})

		swapped := strings.NewReplacer("01236", "01202", "01202", "01236").Replace(scenario.TopologyCSV)
		r.expectIn(reload(422, swapped, "scheme,code,area\njma-tsunami,1,2")["detail"], "regions.csv:2")
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})

		reload(200, swapped, scenario.RegionsCSV)
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})

		lines := strings.Split(scenario.TopologyCSV, "\n")
		withoutTwo := lines[0] + "\n" + strings.Join(lines[3:], "\n")
		for _, step := range []struct {
			cells string
			want  alerting
		}{
			{scenario.TopologyCSV, alerting{pws.Tsunami: inHokuto}},
			{withoutTwo, alerting{pws.Tsunami: inHokuto - 2}},
			{strings.ReplaceAll(scenario.TopologyCSV, "01236", "01202"), alerting{}},
			{scenario.TopologyCSV, alerting{pws.Tsunami: inHokuto}},
		} {
			reload(200, step.cells, "scheme,code,area\njma-tsunami,500,01202")
			r.expectAlerting(step.want)
		}
		nt.Equal(t, "the serial", r.get("/v1/warnings/1")["serial"], serial)
		nt.Equal[any](t, "by the new table", r.post(200, "?dry_run=true", issue("09:00", "500:00:51"))["target"], object{"areas": []any{"01202"}})

		r.centre.Topology = nt.Network(t, withoutTwo)
		r.restart()
		r.expectAlerting(alerting{pws.Tsunami: inHokuto - 2})
		r.ask(r.cbc, 200, "DELETE", "/v1/warnings/1", "")
		r.expectAlerting(alerting{})
	})
}

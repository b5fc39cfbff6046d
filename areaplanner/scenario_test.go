package areaplanner_test

import (
	"encoding/json"
	"os"
	"strconv"
	"strings"
	"testing"

	"etwsd/areaplanner"
	"etwsd/internal/lab/scenario"
	"etwsd/topology"
)

func TestScenarioPlans(t *testing.T) {
	network, err := topology.Read(strings.NewReader(scenario.TopologyCSV), "scenario")
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile("../examples/plans.json")
	if err != nil {
		t.Fatal(err)
	}
	var patterns []struct {
		Pattern, Area string
		Failed        []int
		areaplanner.Plan
	}
	if err := json.Unmarshal(data, &patterns); err != nil || len(patterns) == 0 {
		t.Fatalf("%d patterns: %v", len(patterns), err)
	}
	for _, pattern := range patterns {
		t.Run(pattern.Pattern, func(t *testing.T) {
			request := areaplanner.Request{Target: network.CellsInArea(pattern.Area), Strategy: areaplanner.Ring}
			for _, number := range pattern.Failed {
				enb, err := network.ParseENB(strconv.Itoa(number))
				if err != nil {
					t.Fatal(err)
				}
				request.Failed = append(request.Failed, network.CellsOfENB(enb)...)
			}
			plan, err := areaplanner.Compute(network, request)
			if err != nil || !plan.Equal(pattern.Plan) {
				t.Errorf("got %v, %v\nwant %v", plan, err, pattern.Plan)
			}
		})
	}
}

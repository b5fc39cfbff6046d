package topology

import (
	"strings"
	"testing"
)

func FuzzBoundaries(f *testing.F) {
	f.Add(`{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"N03_007": "01236"},
		"geometry": {"type": "Polygon", "coordinates": [[[140,41],[141,41],[141,42],[140,42],[140,41]]]}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		areas, err := readBoundaries(strings.NewReader(text), "areas.json")
		if err != nil {
			return
		}
		network, err := readNetwork(strings.NewReader("mcc,mnc,enb,cell,tac,lat,lon\n001,01,1,1,1,41.8,140.7\n"), "cells.csv", areas)
		if err == nil && len(network.Cells()) != 1 {
			t.Errorf("one cell became %d", len(network.Cells()))
		}
	})
}

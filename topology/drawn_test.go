package topology_test

import (
	"testing"

	"github.com/paulmach/orb"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/topology"
)

func TestBoundariesAreKeptForDrawing(t *testing.T) {
	cells := write(t, "mcc,mnc,enb,cell,tac,lat,lon\n440,10,1,1,1,41.2,140.8\n")
	network, err := topology.LoadWithAreas(cells, write(t, `{"type": "FeatureCollection", "features": [
{"properties": {"N03_007": "01236", "N03_004": "北斗市"}, "geometry": {"type": "Polygon", "coordinates": [[[140,41],[140.5,41.00001],[141,41],[141,42],[140,41]]]}},
{"properties": {"code": "no cells"}, "geometry": {"type": "Polygon", "coordinates": [[[130,31],[131,31],[131,32],[130,31]]]}}]}`))
	nt.Must(t, err)
	nt.Equal(t, "boundaries", network.Boundaries(), []topology.Boundary{
		{Area: "01236", Name: "北斗市", Polygon: orb.Polygon{{{140, 41}, {141, 41}, {141, 42}, {140, 41}}}},
	})
	nt.Equal(t, "without a file", len(nt.Scenario(t).Boundaries()), 0)
}

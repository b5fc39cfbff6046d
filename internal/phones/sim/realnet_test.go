package sim_test

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"

	"etwsd/areaplanner"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/ground"
	"etwsd/internal/phones/places"
	"etwsd/internal/phones/sim"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
	"etwsd/topology"
)

var realnetSeeds = flag.String("realnet-seeds", "1", "the seeds of tools/realnet.py to simulate")

// The judge is orb, on the boundary file. Its points are at most 80 m apart before
// the map is bent.
func TestUnderCentreTheZonesAlertTheTownAndLittleMore(t *testing.T) {
	for seed := range strings.SplitSeq(*realnetSeeds, ",") {
		dir := testenv.RealNet(t, "--seed", seed)
		read := func(name string) string { return nt.ReadFile(t, filepath.Join(dir, name)) }
		network := nt.Mapped(t, read("cells.csv"), read("areas.geojson"))
		s := sim.Scenario{Network: network, Type: pws.Tsunami, Text: "津波警報", Settings: sim.Defaults()}
		s.Settings.Duration = 12 * time.Second
		for name := range strings.SplitSeq(read("dead.txt"), ",") {
			enb, err := network.ParseENB(name)
			nt.Must(t, err)
			s.Failed = append(s.Failed, network.CellsOfENB(enb)...)
		}
		homes, err := places.Parse([]byte(read("people.csv")), "people.csv", "person")
		nt.Must(t, err)
		for _, home := range homes {
			s.People.Placed = append(s.People.Placed, sim.Placed{Place: home})
		}
		target, err := ground.Select(network, topology.Target{Areas: []string{read("town.txt")}}, topology.CoverCentre)
		nt.Must(t, err)
		s = s.Planned(target, areaplanner.Ring)
		result, err := sim.Run(t.Context(), s, 1)
		nt.Must(t, err)

		areas, err := geojson.UnmarshalFeatureCollection([]byte(read("areas.geojson")))
		nt.Must(t, err)
		var border orb.Ring
		for _, feature := range areas.Features {
			if feature.Properties["code"] == read("town.txt") {
				border = feature.Geometry.(orb.Polygon)[0]
			}
		}
		var holding, alerted, farthestM float64
		for _, phone := range result.Phones {
			at := orb.Point{phone.Lon, phone.Lat}
			switch {
			case !phone.Holds:
			case planar.RingContains(border, at):
				if holding++; phone.Alerted {
					alerted++
				}
			case phone.Alerted && !phone.ByCell:
				nearestM := 1e9
				for _, point := range border {
					nearestM = min(nearestM, geo.Distance(at, point))
				}
				farthestM = max(farthestM, nearestM)
			}
		}
		octets := 0
		for _, share := range companion.NewLayout(network).Shares(s.Plan, func() {}) {
			octets = max(octets, share.Zones.Destination.Octets()+share.Zones.Forwarding.Octets())
		}
		t.Logf("seed %s: %v of %v holders alert, the farthest outside by %.0f m; zones of %d octets; delivery %.3f", seed, alerted, holding, farthestM, octets, result.Totals().DeliveryRate())
		if totals := result.Totals(); alerted < 0.99*holding || farthestM > 160 || totals.Delivered <= totals.ByCell {
			t.Errorf("seed %s fails", seed)
		}
	}
}

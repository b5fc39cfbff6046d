package sim_test

import (
	"flag"
	"math"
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

// coast is a network of tools/realnet.py in its outage, and the border of the town to warn.
type coast struct {
	sim.Scenario
	town   topology.Target
	border orb.Ring
}

func newCoast(t *testing.T, seed string) (c coast) {
	dir := testenv.RealNet(t, "--seed", seed)
	read := func(name string) string { return nt.ReadFile(t, filepath.Join(dir, name)) }
	c.Scenario = sim.Scenario{Network: nt.Mapped(t, read("cells.csv"), read("areas.geojson")), Type: pws.Tsunami, Text: "Go uphill", Settings: sim.Defaults()}
	c.Settings.Duration, c.town.Areas = 12*time.Second, []string{read("town.txt")}
	for name := range strings.SplitSeq(read("dead.txt"), ",") {
		enb, err := c.Network.ParseENB(name)
		nt.Must(t, err)
		c.Failed = append(c.Failed, c.Network.CellsOfENB(enb)...)
	}
	homes, err := places.Parse([]byte(read("people.csv")), "people.csv", "person")
	nt.Must(t, err)
	for _, home := range homes {
		c.People.Placed = append(c.People.Placed, sim.Placed{Place: home})
	}
	areas, err := geojson.UnmarshalFeatureCollection([]byte(read("areas.geojson")))
	nt.Must(t, err)
	for _, feature := range areas.Features {
		if feature.Properties["code"] == read("town.txt") {
			c.border = feature.Geometry.(orb.Polygon)[0]
		}
	}
	return c
}

// judge goes by orb, on the boundary file. Of the town's people who count, it gives the
// share that alerted, and of the others that do, how far outside the farthest alerted.
func (c *coast) judge(t *testing.T, cover topology.Cover, counts func(phone sim.Phone, inside bool) bool) (alerted, farthestM float64, totals sim.Totals) {
	target, err := ground.Select(c.Network, c.town, cover)
	nt.Must(t, err)
	c.Scenario = c.Planned(target, areaplanner.Ring)
	result, err := sim.Run(t.Context(), c.Scenario, 1)
	nt.Must(t, err)
	people, bound := 0.0, c.border.Bound()
	for _, phone := range result.Phones {
		at := orb.Point{phone.Lon, phone.Lat}
		switch inside := bound.Contains(at) && planar.RingContains(c.border, at); {
		case !counts(phone, inside):
		case inside:
			if people++; phone.Alerted {
				alerted++
			}
		case phone.Alerted:
			nearestM := math.Inf(1)
			for _, point := range c.border { // these are up to 100 m apart, which errs outwards
				nearestM = min(nearestM, geo.Distance(at, point))
			}
			farthestM = max(farthestM, nearestM)
		}
	}
	return alerted / people, farthestM, result.Totals()
}

func TestOnARealShapedCoast(t *testing.T) {
	for seed := range strings.SplitSeq(*realnetSeeds, ",") {
		made := newCoast(t, seed)
		t.Run("under centre the zones alert the town and little more", func(t *testing.T) {
			c := made
			alerted, farthestM, totals := c.judge(t, topology.CoverCentre, func(phone sim.Phone, inside bool) bool { return phone.Holds && (inside || !phone.ByCell) })
			octets := 0
			for _, share := range companion.NewLayout(c.Network).Shares(c.Plan) {
				octets = max(octets, share.Zones.Destination.Octets()+share.Zones.Forwarding.Octets())
			}
			t.Logf("seed %s: %.4f of the holders alert, the farthest %.0f m outside; zones of %d octets", seed, alerted, farthestM, octets)
			if !(alerted >= 0.99) || farthestM > 160 || totals.Delivered <= totals.ByCell {
				t.Fail()
			}
		})
		t.Run("so does a geofence, for today's phones", func(t *testing.T) {
			c := made
			c.Type, c.Settings.Legacy = pws.Extreme, 1
			alerted, farthestM, _ := c.judge(t, "", func(phone sim.Phone, _ bool) bool { return phone.Covered })
			octets, slackM, err := c.Plan.Target().Coordinates(4371)
			nt.Must(t, err)
			t.Logf("seed %s: %.4f of those with service alert, the farthest %.0f m outside; a geofence of %d octets within %v m", seed, alerted, farthestM, len(octets), slackM)
			if !(alerted >= 0.995) || farthestM > 160 {
				t.Fail()
			}
		})
	}
}

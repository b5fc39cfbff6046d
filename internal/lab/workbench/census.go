package workbench

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/topology"
)

// Area is the area of the cells that no file lists.
const Area = "lab"

const (
	mostLearnt = 65_536
	// Learnt eNBs stand too far apart to relay for each other.
	apartM, perRow = 1000, 256
)

// census is what the eNBs that no file lists have told of themselves.
type census struct {
	// origin is where the first one stands.
	origin  orb.Point
	changed link.Signal

	mu sync.Mutex
	// order is the eNBs by their first arrival, which gives them their places.
	order   []pws.ENBID
	entries map[pws.ENBID]*entry
	setups  int
}

type entry struct {
	*site
	place, latestSetup int
	// shown is the cells that the nodes are given.
	shown map[pws.CellID]pws.TAI
	vague map[pws.CellID]bool
}

// Beside is a place for learnt eNBs, clear of a network's coverage.
func Beside(network *topology.Network) orb.Point {
	const farthestLat = 85
	bound := terrain.Of(network).Index.All().Bound()
	return orb.Point{math.Remainder(bound.Left(), 360), min(max(bound.Bottom()-apartM/earth.MetresPerDegree, -farthestLat), farthestLat)}
}

// newCensus keeps the places of an earlier run's eNBs, since its warnings may be for shapes.
func newCensus(origin orb.Point, earlier []pws.ENBID) *census {
	c := &census{origin: origin, changed: link.NewSignal(), entries: map[pws.ENBID]*entry{}}
	for _, enb := range earlier {
		c.add(enb)
	}
	return c
}

func (c *census) add(enb pws.ENBID) {
	if c.entries[enb] == nil && len(c.order) < mostLearnt {
		c.entries[enb], c.order = &entry{site: newSite(enb), place: len(c.order)}, append(c.order, enb)
	}
}

// setUp shows nothing yet: the roll call's answer may spare the nodes the stand-ins.
func (c *census) setUp(enb pws.ENBID, tais []pws.TAI) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.add(enb); c.entries[enb] != nil {
		c.setups++
		c.entries[enb].latestSetup = c.setups
		c.entries[enb].setUp(tais)
	}
}

// update shows an eNB as it is after a change, and gives any stand-ins that are new.
func (c *census) update(enb pws.ENBID, change func(*site)) (standIns []pws.CellID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[enb]
	if e == nil || e.tais == nil {
		return nil
	}
	change(e.site)
	cells, vague := e.cells()
	if !maps.Equal(cells, e.shown) {
		c.changed.Wake()
	}
	for _, cell := range slices.SortedFunc(maps.Keys(cells), pws.CellID.Compare) {
		if known := e.known[cell]; (known == nil || known.gone) && !e.vague[cell] {
			standIns = append(standIns, cell)
		}
	}
	e.shown, e.vague = cells, vague
	return standIns
}

// widen names tracking areas in place of a list that has a vague cell.
func (c *census) widen(enb pws.ENBID, area *pws.Area) (changed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[enb]
	if e == nil || !slices.ContainsFunc(area.Cells, func(cell pws.CellID) bool { return e.vague[cell] }) {
		return false
	}
	var tais []pws.TAI
	for _, cell := range area.Cells {
		if tai, shown := e.shown[cell]; shown && !slices.Contains(tais, tai) {
			tais = append(tais, tai)
		}
	}
	*area = pws.Area{TAIs: tais}
	return true
}

// cells gives each eNB a made-up place, in rows to the east and south. A cell id that is
// claimed twice stays with the file, or else goes to the eNB that set up last.
func (c *census) cells(listed *topology.Network) (cells []topology.Cell, clashes []pws.CellID, order []pws.ENBID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	const step = apartM / earth.MetresPerDegree
	taken := map[pws.CellID]bool{}
	for _, e := range slices.SortedFunc(maps.Values(c.entries), func(a, b *entry) int { return b.latestSetup - a.latestSetup }) {
		lat := c.origin.Lat() - step*float64(e.place/perRow)
		lon := math.Remainder(c.origin.Lon()+step*float64(e.place%perRow)/math.Cos(lat*math.Pi/180), 360)
		for cell, tai := range e.shown {
			if _, isListed := listed.Index(cell); isListed || taken[cell] {
				clashes = append(clashes, cell)
			} else {
				cells, taken[cell] = append(cells, topology.Cell{ID: cell, ENB: e.enb, TAI: tai, Area: Area, Lat: lat, Lon: lon}), true
			}
		}
	}
	return cells, clashes, slices.Clone(c.order)
}

package workbench

import (
	"cmp"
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
	mostCells  = 256 // TS 36.413 maxnoofCellsineNB
	// Learnt eNBs stand too far apart to relay for each other, so none is sent a companion.
	apartM, perRow = 1000, 256
)

// census is what the eNBs that no file lists have told of themselves.
type census struct {
	// origin is where the first one stands.
	origin  orb.Point
	changed link.Signal

	mu    sync.Mutex
	sites map[pws.ENBID]*site
}

type site struct {
	number int
	tais   []pws.TAI
	cells  map[pws.CellID]pws.TAI
	// guessed is set while the eNB has named no cell.
	guessed bool
}

// Beside is a place for learnt eNBs, clear of a network's coverage.
func Beside(network *topology.Network) orb.Point {
	const farthestLat = 85
	bound := terrain.Of(network).Index.All().Bound()
	return orb.Point{math.Remainder(bound.Left(), 360), min(max(bound.Bottom()-apartM/earth.MetresPerDegree, -farthestLat), farthestLat)}
}

func newCensus(origin orb.Point) *census {
	return &census{origin: origin, changed: link.NewSignal(), sites: map[pws.ENBID]*site{}}
}

// setUp takes an eNB's tracking areas, and forgets its cells in others.
func (c *census) setUp(enb pws.ENBID, tais []pws.TAI) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sites[enb] == nil && len(c.sites) < mostLearnt {
		c.sites[enb] = &site{number: len(c.sites), cells: map[pws.CellID]pws.TAI{}}
	}
	if s := c.sites[enb]; s != nil && len(tais) > 0 {
		s.tais = tais
		maps.DeleteFunc(s.cells, func(_ pws.CellID, tai pws.TAI) bool { return !slices.Contains(tais, tai) })
	}
}

// learn adds the eNB's own cells in a report, or with whole takes them for all that it has.
func (c *census) learn(enb pws.ENBID, report *pws.AreaReport, whole bool) (learnt bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, named := c.sites[enb], map[pws.CellID]pws.TAI{}
	if s == nil {
		return false
	}
	for _, next := range report.AllCells() {
		if enb.Owns(next.Cell) {
			named[next.Cell] = cmp.Or(s.cells[next.Cell], s.tais[0])
		}
	}
	if len(named) == 0 {
		return false
	}
	for _, area := range slices.Backward(report.TAIs) { // a shared cell takes its first network's
		for _, next := range area.Cells {
			if enb.Owns(next.Cell) && slices.Contains(s.tais, area.TAI) && (whole || s.guessed || s.cells[next.Cell] == pws.TAI{}) {
				named[next.Cell] = area.TAI
			}
		}
	}
	if !whole && !s.guessed {
		maps.Copy(named, s.cells)
	}
	if len(named) > mostCells {
		return false
	}
	if !maps.Equal(named, s.cells) {
		c.changed.Wake()
	}
	s.cells, s.guessed = named, false
	return true
}

// guess gives an eNB that names no cell one in each tracking area, so that it can be warned.
func (c *census) guess(enb pws.ENBID) (cells []pws.CellID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.sites[enb]
	if s == nil || len(s.cells) > 0 {
		return nil
	}
	for i, tai := range slices.CompactFunc(slices.Clone(s.tais), func(a, b pws.TAI) bool { return a.TAC == b.TAC }) {
		cell := enb.Cell(uint32(i + 1)) // srsENB's default is 1
		if !enb.Owns(cell) {
			cell = enb.Cell(0)
		}
		s.cells[cell] = tai
	}
	s.guessed = true
	c.changed.Wake()
	return slices.SortedFunc(maps.Keys(s.cells), pws.CellID.Compare)
}

// widen names tracking areas in place of an eNB's guessed cells, which it may not have.
func (c *census) widen(enb pws.ENBID, area *pws.Area) (changed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var tais []pws.TAI
	for _, cell := range area.Cells {
		if s := c.sites[enb]; s != nil && s.guessed && s.cells[cell] != (pws.TAI{}) {
			tais = append(tais, s.cells[cell])
		}
	}
	if len(tais) > 0 {
		*area = pws.Area{TAIs: tais}
	}
	return len(tais) > 0
}

// cells gives each eNB a made-up place, in rows to the east and south.
func (c *census) cells() (cells []topology.Cell) {
	c.mu.Lock()
	defer c.mu.Unlock()
	const step = apartM / earth.MetresPerDegree
	for enb, s := range c.sites {
		lat := c.origin.Lat() - step*float64(s.number/perRow)
		lon := math.Remainder(c.origin.Lon()+step*float64(s.number%perRow)/math.Cos(lat*math.Pi/180), 360)
		for cell, tai := range s.cells {
			cells = append(cells, topology.Cell{ID: cell, ENB: enb, TAI: tai, Area: Area, Lat: lat, Lon: lon})
		}
	}
	return cells
}

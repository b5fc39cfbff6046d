package cbc

import (
	"slices"

	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// A record's Aired says where a warning may have been heard, so that an event's later
// telegram alarms no area twice, and leaves none out.

func (w *warning) addAired(areas []string) {
	for _, area := range areas {
		if at, known := slices.BinarySearch(w.record.Aired, area); !known {
			w.record.Aired, w.unsaved = slices.Insert(slices.Clone(w.record.Aired), at, area), true
		}
	}
}

// strandedAreas is those of a warning's areas that it is not known to have reached, and
// that have a boundary and no live cell. Their phones are on other areas' cells.
func strandedAreas(network *topology.Network, record store.Warning, deadCells func() []pws.CellID) (areas []string) {
	boundaries := terrain.Of(network).Boundaries
	if boundaries == nil || len(record.Target.Areas) == 0 {
		return nil
	}
	dead := deadCells()
	for _, area := range record.Target.Areas {
		if _, aired := slices.BinarySearch(record.Aired, area); !aired && boundaries.Has(area) && !slices.ContainsFunc(network.CellsInArea(area), func(cell pws.CellID) bool { return !contains(dead, cell) }) {
			areas = append(areas, area)
		}
	}
	return areas
}

// areasOf lists the areas in which cells are heard, some of them more than once:
// their own, and the stranded ones that lie under them.
func areasOf(network *topology.Network, cells []pws.CellID, stranded []string) (areas []string) {
	for cell := range eachCell(network, cells) {
		if cell.Area != "" && (len(areas) == 0 || areas[len(areas)-1] != cell.Area) {
			areas = append(areas, cell.Area)
		}
	}
	if len(stranded) == 0 {
		return areas
	}
	return append(areas, terrain.Of(network).Under(cells, stranded)...)
}

// creditHeard adds the areas in which some cells are heard to a warning's.
func (c *CBC) creditHeard(id uint64, network *topology.Network, cells []pws.CellID) {
	c.mu.Lock()
	w := c.warnings[id]
	if w == nil {
		c.mu.Unlock()
		return
	}
	record := w.record
	c.mu.Unlock()
	areas := areasOf(network, cells, strandedAreas(network, record, c.faults.deadCells))
	c.mu.Lock()
	defer c.mu.Unlock()
	w.addAired(areas)
}

// creditStranded is for an area whose cells are found dead after the next town's
// have confirmed the warning.
func (c *CBC) creditStranded(w *warning, network *topology.Network) {
	c.mu.Lock()
	record, version := w.record, w.version
	c.mu.Unlock()
	if stranded := strandedAreas(network, record, c.faults.deadCells); len(stranded) > 0 {
		areas := areasOf(network, c.broadcasting(version), stranded)
		c.mu.Lock()
		defer c.mu.Unlock()
		w.addAired(areas)
	}
}

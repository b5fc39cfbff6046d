package ground

import (
	"slices"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// Follows reports whether the destination depends on which cells are dead.
func (t *Target) Follows() bool {
	return t.cover == topology.CoverServed || t.cover == "" && t.chooses
}

// Choose lists the cells that broadcast, sorted. The list must not be changed.
//
// A dead site stays in it while it would serve some of the ground on its return. No
// site is thus ever left out for being on the fault list.
func (t *Target) Choose(dead []pws.CellID) []pws.CellID {
	cells, _ := t.choose(dead, false)
	return cells
}

// ChooseAtOnce is Choose for a warning that must not wait. Along a very long border
// it gives up, and then lacks some of the sites that serve from outside.
func (t *Target) ChooseAtOnce(dead []pws.CellID) (cells []pws.CellID, complete bool) {
	return t.choose(dead, true)
}

func (t *Target) choose(deadCells []pws.CellID, hasty bool) (cells []pws.CellID, complete bool) {
	if !t.chooses {
		return t.selected, true
	}
	t.once.Do(t.lay)
	if t.served.Region == nil {
		return t.land.IDsOf(t.always), true
	}
	chosen, dead := slices.Clone(t.always), t.land.SetOf(deadCells)
	// A mast that has a cell in the target can still have one that is not.
	settled := t.land.WholeMasts(t.always, t.always.Has)
	search := siteSearch{ground: t.served, slivers: t.slivers, hasty: hasty}
	for _, operator := range operatorsNear(t.land, t.served) {
		search.service = newService(t.land, operator, dead)
		addSites(t.land, chosen, search.among(operator.Masts.Without(settled)), t.served.Region)
	}
	if !slices.Contains(chosen, true) { // the ground is too narrow for the search to find
		chosen = t.land.Touching(t.served)
	}
	return t.land.IDsOf(chosen), !hasty || search.tiles <= hastyTiles
}

func operatorsNear(land *terrain.Terrain, ground earth.Land) []terrain.Operator {
	around := earth.Around(ground.Bound)
	return slices.DeleteFunc(slices.Clone(land.Operators), func(operator terrain.Operator) bool {
		return !operator.All().Meets(&around.Spot, around.RadiusM)
	})
}

// addSites adds the sites of serving cells, since a phone may be on any sector or
// band: their masts, and the cells of their eNBs that stand apart and reach the ground.
func addSites(land *terrain.Terrain, to terrain.Set, serving []int32, ground earth.Region) {
	seen := map[int32]bool{}
	for _, strongest := range serving {
		to.Add(land.Mast(strongest)...)
		for _, cell := range land.Mast(strongest) {
			first, end := land.ENB(cell)
			for other := first; other < end && !seen[first]; other++ {
				disc := &land.Discs[other]
				to[other] = to[other] || ground(&disc.Spot, disc.RadiusM)
			}
			seen[first] = true
		}
	}
}

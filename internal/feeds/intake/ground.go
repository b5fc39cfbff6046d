package intake

import (
	"encoding/json"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/topology"
)

type cellSet map[pws.CellID]bool

func (s cellSet) add(cells []pws.CellID) {
	for _, cell := range cells {
		s[cell] = true
	}
}

func (s cellSet) has(cell pws.CellID) bool { return s[cell] }

func (s cellSet) hasAny(cells []pws.CellID) bool { return slices.ContainsFunc(cells, s.has) }

func (s cellSet) hasAll(cells []pws.CellID) bool {
	return !slices.ContainsFunc(cells, func(cell pws.CellID) bool { return !s[cell] })
}

func setOf(cells []pws.CellID) cellSet {
	set := cellSet{}
	set.add(cells)
	return set
}

// cellsOf is for a target that has been checked, or a part of one.
func cellsOf(network *topology.Network, target topology.Target) []pws.CellID {
	cells, _ := network.Cover(target)
	return cells
}

func geometryOf(polygons orb.MultiPolygon) json.RawMessage {
	if len(polygons) == 0 {
		return nil
	}
	geometry, _ := json.Marshal(geojson.NewGeometry(polygons)) // their points are finite
	return geometry
}

// polygonsOf undoes geometryOf. An operator may since have drawn something else.
func polygonsOf(geometry json.RawMessage) (polygons orb.MultiPolygon, ours bool) {
	if read, err := geojson.UnmarshalGeometry(geometry); err == nil {
		polygons, ours = read.Geometry().(orb.MultiPolygon)
	}
	return polygons, ours
}

// partsOf gives a target for each area and shape, and one for the cells of all else.
func partsOf(network *topology.Network, target topology.Target) (parts []topology.Target) {
	for _, area := range target.Areas {
		parts = append(parts, topology.Target{Areas: []string{area}})
	}
	for _, circle := range target.Circles {
		parts = append(parts, topology.Target{Circles: []topology.Circle{circle}})
	}
	if polygons, ours := polygonsOf(target.Geometry); ours {
		for _, polygon := range polygons {
			parts = append(parts, topology.Target{Geometry: geometryOf(orb.MultiPolygon{polygon})})
		}
		target.Geometry = nil
	}
	target.Areas, target.Circles = nil, nil
	if cells := cellsOf(network, target); len(cells) > 0 {
		parts = append(parts, topology.Target{Cells: cells})
	}
	return parts
}

// union gives the same target for the same parts, in whatever order and however often.
func union(network *topology.Network, targets ...topology.Target) (sum topology.Target) {
	parts := map[string]topology.Target{}
	for _, target := range targets {
		for _, part := range partsOf(network, target) {
			parts[digestOf(part)] = part
		}
	}
	var polygons orb.MultiPolygon
	for _, key := range sortedKeys(parts) {
		part := parts[key]
		more, _ := polygonsOf(part.Geometry)
		sum.Areas, sum.Cells, sum.Circles, polygons = append(sum.Areas, part.Areas...), append(sum.Cells, part.Cells...), append(sum.Circles, part.Circles...), append(polygons, more...)
	}
	slices.SortFunc(sum.Cells, pws.CellID.Compare)
	sum.Areas, sum.Cells, sum.Geometry = sortedSet(sum.Areas), slices.Compact(sum.Cells), geometryOf(polygons)
	return sum
}

// trim keeps the cells of a target that stay chooses from each part's. A part that
// loses only some becomes a list of cells, unless it must keep its outline: without
// one, a geofenced warning would alert the phones that it has so far spared.
func trim(network *topology.Network, target topology.Target, outlined bool, stay func(part topology.Target, cells []pws.CellID) []pws.CellID) topology.Target {
	var kept []topology.Target
	for _, part := range partsOf(network, target) {
		cells := cellsOf(network, part)
		switch left := stay(part, slices.Clone(cells)); {
		case len(left) == 0:
		case len(left) == len(cells) || outlined && part.Cells == nil:
			kept = append(kept, part)
		default:
			kept = append(kept, topology.Target{Cells: left})
		}
	}
	return union(network, kept...)
}

// within is the part of a claim that lies in some ground.
func (d *Desk) within(claim topology.Target, outlined bool, held topology.Target) topology.Target {
	network := d.config.CBC.Topology()
	if byGround(network, outlined, claim, held) {
		if encloses(network, outlined, []topology.Target{claim}, held) {
			return held
		}
		return partsWhere(network, claim, held, (*ground.Target).Overlaps, true)
	}
	heldCells := cellsOf(network, held)
	// A district must not take the place of a shape in it.
	if setOf(cellsOf(network, claim)).hasAll(heldCells) && !slices.ContainsFunc(held.Areas, func(area string) bool { return !slices.Contains(claim.Areas, area) }) {
		return held
	}
	holds := setOf(heldCells)
	return trim(network, claim, outlined, func(_ topology.Target, cells []pws.CellID) []pws.CellID {
		return slices.DeleteFunc(cells, func(cell pws.CellID) bool { return !holds[cell] })
	})
}

// without is the part of a claim that lies outside some ground.
func (d *Desk) without(claim topology.Target, outlined bool, ended topology.Target) topology.Target {
	network := d.config.CBC.Topology()
	if byGround(network, outlined, claim, ended) {
		return unheld(network, claim, ended)
	}
	own := map[string]bool{}
	for _, part := range partsOf(network, claim) {
		own[digestOf(part)] = true
	}
	named, touched, inside := map[string]bool{}, cellSet{}, cellSet{}
	for _, part := range partsOf(network, ended) {
		if named[digestOf(part)] = true; own[digestOf(part)] {
			continue // it takes nothing from the parts that it borders on
		}
		touched.add(cellsOf(network, part))
		if laid, err := ground.Lay(network, part, topology.CoverCentre); err == nil {
			inside.add(laid.Choose(nil))
		}
	}
	return trim(network, claim, outlined, func(part topology.Target, cells []pws.CellID) []pws.CellID {
		if named[digestOf(part)] || touched.hasAll(cells) {
			return nil
		}
		return slices.DeleteFunc(cells, inside.has) // a cell on the edge still serves ground that is in danger
	})
}

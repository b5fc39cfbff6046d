// Package ground plans a warning by the ground that people stand on: which cells
// serve it, where phones must relay, and how much of it that reaches. It has no
// I/O. docs/reference/planning.md states the rules.
package ground

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// Target is a target laid on one network. It is safe for concurrent use.
type Target struct {
	network *topology.Network
	land    *terrain.Terrain
	spec    topology.Target
	cover   topology.Cover
	// selected is the cells that the network gives for spec. They are the destination
	// unless chooses is set.
	selected []pws.CellID
	chooses  bool

	// The rest waits for its first use, so that no warning waits for it needlessly.
	once sync.Once
	// ground is all of it: drawn is the part that boundaries and shapes give, and
	// claims stand for the rest.
	ground, drawn earth.Land
	claims        []claim
	// peopled leaves out the sea that a shape or a cell takes in.
	peopled earth.Region
	// always is in the destination whichever cells are dead, and so are the sites
	// that serve served.
	always terrain.Set
	served earth.Land
	// slivers is set where a site may serve too little to be warned for it.
	slivers bool

	outlines outlineMemo
}

// Select lays a target on a network, and refuses it as Network.Select does.
func Select(network *topology.Network, spec topology.Target, cover topology.Cover) (*Target, error) {
	selected, err := network.Select(spec)
	if err != nil {
		return nil, err
	}
	t := newTarget(network, spec, cover, selected)
	if cover == topology.CoverCentre && t.chooses && len(t.Choose(nil)) == 0 {
		return nil, &topology.TargetError{Message: "no cell stands in the target, so the cover centre would warn nobody; served takes the cells that reach into it"}
	}
	return t, nil
}

// Lay is Select for a target that may have lost some or all of its cells.
func Lay(network *topology.Network, spec topology.Target, cover topology.Cover) (*Target, error) {
	selected, err := network.Cover(spec)
	return newTarget(network, spec, cover, selected), err
}

func newTarget(network *topology.Network, spec topology.Target, cover topology.Cover, selected []pws.CellID) *Target {
	t := &Target{network: network, land: terrain.Of(network), spec: spec, cover: cover, selected: selected}
	t.chooses = !spec.All && (cover != "" || slices.ContainsFunc(spec.Areas, t.land.Boundaries.Has))
	return t
}

// Network is the one that it lies on.
func (t *Target) Network() *topology.Network { return t.network }

// Land is the target's ground.
func (t *Target) Land() earth.Land {
	t.once.Do(t.lay)
	return t.ground
}

func (t *Target) lay() {
	var areas earth.Patchwork
	named, bounded := topology.Target{All: t.spec.All, Cells: t.spec.Cells, TAIs: t.spec.TAIs, EAIs: t.spec.EAIs}, []pws.CellID(nil)
	for _, area := range slices.Compact(slices.Sorted(slices.Values(t.spec.Areas))) {
		if shapes := t.land.Boundaries.Of(area); shapes != nil {
			areas.Shapes, bounded = append(areas.Shapes, shapes...), append(bounded, t.network.CellsInArea(area)...)
		} else {
			named.Areas = append(named.Areas, area)
		}
	}
	figures, marks := t.figures()
	listed := t.selected
	if len(areas.Shapes) > 0 || figures.Region != nil || marks.Region != nil {
		listed, _ = t.network.Cover(named) // it has no shape to be malformed
	}
	t.always = t.land.SetOf(listed)
	if marks.Region != nil {
		t.always.Join(t.land.Touching(marks))
	}
	claimed, outlined := t.claim(t.always), areas.Land()
	t.drawn = outlined.Plus(figures)
	t.ground = t.drawn.Plus(claimed)
	t.peopled = outlined.Plus(t.ashore(figures)).Plus(t.ashore(claimed)).Region
	if !t.chooses {
		return
	}
	t.always.Join(t.land.SetOf(bounded))
	t.apply(outlined, topology.CoverServed)
	t.slivers = t.cover == "" || figures.Region == nil && len(listed) == 0 // a shape is meant to the metre
	t.apply(figures, topology.CoverTouch)
	if len(listed) > 0 && t.cover != "" && t.cover != topology.CoverCentre {
		t.apply(claimed, t.cover)
	}
}

// ashore leaves out the sea, unless there is nothing else.
func (t *Target) ashore(land earth.Land) earth.Land {
	if land.Region != nil && t.land.Boundaries != nil {
		dry := land.And(t.land.Dry)
		if _, found := dry.Find(land.Bound); found {
			land.Region = dry
		}
	}
	return land
}

// figures gives the shapes that enclose ground, and apart from them the points and
// lines, which stand for the cells that cover them.
func (t *Target) figures() (figures, marks earth.Land) {
	var wide, narrow earth.Patchwork
	if t.spec.Geometry != nil {
		list, _ := earth.ReadGeoJSON(t.spec.Geometry) // the network has read it before
		for _, figure := range list {
			if shape := figure.Shape(); shape.HasGround() {
				wide.Shapes = append(wide.Shapes, shape)
			} else {
				narrow.Shapes = append(narrow.Shapes, shape)
			}
		}
	}
	for _, circle := range t.spec.Circles {
		disc := earth.Disc{Spot: earth.At(orb.Point{circle.Lon, circle.Lat}), RadiusM: min(circle.RadiusM, math.Pi*earth.RadiusM)}
		if circle.RadiusM > 2*earth.FinestM {
			wide.Discs = append(wide.Discs, disc)
		} else {
			narrow.Discs = append(narrow.Discs, disc)
		}
	}
	return wide.Land(), narrow.Land()
}

// apply adds what the cover calls for in one part of the ground.
func (t *Target) apply(part earth.Land, cover topology.Cover) {
	switch cover = cmp.Or(t.cover, cover); {
	case part.Region == nil:
	case cover == topology.CoverServed:
		t.served = t.served.Plus(part)
	case cover == topology.CoverTouch:
		t.always.Join(t.land.Touching(part))
	default:
		for cell := range t.land.Discs {
			t.always[cell] = t.always[cell] || part.Region(&t.land.Discs[cell].Spot, 0)
		}
	}
}

// Zone is where a phone alerts: the ground, and where only cells give that, also the
// gaps among them up to half the relay range. People walk through those.
func (t *Target) Zone(rangeM float64) earth.Land {
	const beyondM = 40 // the box around the cells cuts off the rest, in straight lines
	t.once.Do(t.lay)
	zone := t.drawn
	for _, next := range t.claims {
		box := earth.Padded(next.bound, beyondM)
		zone = zone.Plus(earth.Land{Region: next.withGaps(rangeM / 2).And(earth.InBox(box)), Bound: box})
	}
	return zone
}

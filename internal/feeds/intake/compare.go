package intake

import (
	"slices"

	"etwsd/internal/ground"
	"etwsd/internal/ground/terrain"
	"etwsd/topology"
)

// byGround reports whether cells say too little of some targets. Those of an area with a
// boundary may serve the next town too, or a village that has none. A warning that is
// outlined alerts only the phones in its shapes. Such targets are compared by their
// ground, and lose whole areas and shapes or nothing.
func byGround(network *topology.Network, outlined bool, targets ...topology.Target) bool {
	return slices.ContainsFunc(targets, func(target topology.Target) bool {
		return outlined && (len(target.Circles) > 0 || target.Geometry != nil) || slices.ContainsFunc(target.Areas, terrain.Of(network).Boundaries.Has)
	})
}

// partsWhere keeps the parts of a claim by whether another target takes them in as they
// are written, or else stands in a relation to their ground.
func partsWhere(network *topology.Network, claim, other topology.Target, relation func(other, part *ground.Target) bool, wanted bool) topology.Target {
	// An area with no boundary is all that its cells serve, whatever their circles.
	named, served := map[string]bool{}, cellSet{}
	for _, part := range partsOf(network, other) {
		if named[digestOf(part)] = true; !byGround(network, true, part) {
			served.add(cellsOf(network, part))
		}
	}
	laid, _ := ground.Lay(network, other, "") // both have been checked
	return union(network, slices.DeleteFunc(partsOf(network, claim), func(part topology.Target) bool {
		if named[digestOf(part)] {
			return !wanted
		}
		if cells := cellsOf(network, part); len(cells) > 0 && served.hasAll(cells) && !byGround(network, false, part) {
			return !wanted
		}
		laidPart, _ := ground.Lay(network, part, "")
		return relation(laid, laidPart) != wanted
	})...)
}

// unheld is the parts of a claim that some ground does not wholly hold.
func unheld(network *topology.Network, claim, other topology.Target) topology.Target {
	return partsWhere(network, claim, other, (*ground.Target).Holds, false)
}

// encloses reports whether some targets leave nothing of another, whose cells they are
// known to have.
func encloses(network *topology.Network, outlined bool, outer []topology.Target, inner topology.Target) bool {
	if !byGround(network, outlined, inner) && !byGround(network, outlined, outer...) {
		return true
	}
	return len(partsOf(network, unheld(network, inner, union(network, outer...)))) == 0
}

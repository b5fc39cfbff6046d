package intake

import (
	"slices"

	"etwsd/internal/ground"
	"etwsd/internal/ground/terrain"
	"etwsd/topology"
)

// isMapped reports whether some target names an area with a boundary. Its cells then
// say little of it: they may serve the next town too, or a village that has none. Such
// targets are compared by their ground, and lose whole areas and shapes or nothing.
func isMapped(network *topology.Network, targets ...topology.Target) bool {
	return slices.ContainsFunc(targets, func(target topology.Target) bool {
		return slices.ContainsFunc(target.Areas, terrain.Of(network).Boundaries.Has)
	})
}

// partsWhere keeps the parts of a claim by whether another target names them, or else
// stands in a relation to their ground.
func partsWhere(network *topology.Network, claim, other topology.Target, relation func(other, part *ground.Target) bool, wanted bool) topology.Target {
	laid, _ := ground.Lay(network, other, "") // both have been checked
	return union(network, slices.DeleteFunc(partsOf(network, claim), func(part topology.Target) bool {
		if len(part.Areas) > 0 && slices.Contains(other.Areas, part.Areas[0]) {
			return !wanted
		}
		laidPart, _ := ground.Lay(network, part, "")
		return relation(laid, laidPart) != wanted
	})...)
}

// encloses reports whether some targets leave nothing of another, whose cells they are
// known to have.
func encloses(network *topology.Network, outer []topology.Target, inner topology.Target) bool {
	if !isMapped(network, inner) && !isMapped(network, outer...) {
		return true
	}
	return len(partsOf(network, partsWhere(network, inner, union(network, outer...), (*ground.Target).Holds, false))) == 0
}

package intake

import (
	"maps"
	"slices"

	"etwsd/topology"
)

// reach is the ground of ours that a message keeps warned or clears. It is stored for
// an alert that comes after its successor, and may still be owed to some of its area.
type reach struct {
	// Whole is set for an update that keeps a warning wherever it is.
	Whole bool `json:"whole,omitempty"`
	// Ground is what an update holds or an ending clears, and Coded what an ending's
	// geocodes alone clear.
	Ground topology.Target `json:"ground,omitzero"`
	Coded  topology.Target `json:"coded,omitzero"`
	// Placed is set where an ending's places mean something to us. Else they limit nothing.
	Placed bool `json:"placed,omitempty"`
}

func (d *Desk) reachOf(m message, list []*candidate) *reach {
	network := d.config.CBC.Topology()
	found := reach{Whole: !m.ending && len(list) == 0}
	var ground []topology.Target
	for _, c := range list {
		if len(c.cells) > 0 && (m.ending || c.stands() && c.quiet()) {
			ground = append(ground, c.target)
		}
		if !m.ending {
			found.Whole = found.Whole || c.stands() && c.placeless()
			continue
		}
		areas, _ := d.areasOf(network, slices.Concat(c.Area.Geocodes, c.Area.Outranked))
		found.Coded.Areas, found.Placed = append(found.Coded.Areas, areas...), found.Placed || c.Area.Drawn || len(areas) > 0
	}
	found.Ground = union(network, ground...)
	return &found
}

// spared is what an ending leaves of a warning for an earlier message's places. Where both
// have geocodes, those count and not the shapes: an issuer that ends a warning for some
// districts draws the polygon of the rest beside them.
func (d *Desk) spared(claim topology.Target, outlined bool, ending alertState, earlier places) (none topology.Target) {
	switch {
	case ending.Places.repeats(earlier):
		return none
	case len(ending.Places.Codes) > 0 && len(earlier.Codes) > 0:
		return d.without(claim, outlined, ending.Reach.Coded)
	case ending.Reach.Placed && earlier.isEmpty(): // not on record, so its geocodes may have counted
		return d.without(claim, outlined, union(d.config.CBC.Topology(), ending.Reach.Ground, ending.Reach.Coded))
	case ending.Reach.Placed:
		return d.without(claim, outlined, ending.Reach.Ground)
	default:
		return none
	}
}

// shares is the ground on which messages keep one warning on the air, by their keys.
type shares map[string]topology.Target

// bequeath hands a message's claim down to the last of its successors, each of which
// may narrow it. With unserved it passes over those that have had a warning to keep.
func (d *Desk) bequeath(book *ledger, key string, state alertState, claim topology.Target, outlined, unserved bool) shares {
	heirs, seen := shares{}, map[string]bool{key: true}
	var walk func(key string, state alertState, claim topology.Target, earlier places)
	walk = func(key string, state alertState, claim topology.Target, earlier places) {
		if len(cellsOf(d.config.CBC.Topology(), claim)) == 0 {
			return
		}
		if state.Successor == "" {
			heirs[key] = claim
			return
		}
		if !state.Ending && !state.Places.isEmpty() {
			earlier = state.Places
		}
		for _, key := range append([]string{state.Successor}, state.Others...) {
			next, _ := read[alertState](book, key)
			if seen[key] || next.Reach == nil || unserved && next.Served {
				continue
			}
			switch seen[key] = true; {
			case next.Ending:
				walk(key, next, d.spared(claim, outlined, next, earlier), earlier)
			case next.Reach.Whole:
				walk(key, next, claim, earlier)
			default:
				walk(key, next, d.within(claim, outlined, next.Reach.Ground), earlier)
			}
		}
	}
	walk(key, state, claim, places{})
	return heirs
}

// outlive narrows the blocks of a late alert to where its successors have left the danger
// standing without a broadcast, and reports whether any is still owed.
func (d *Desk) outlive(list []*candidate, key string, own alertState, book *ledger) (owed bool) {
	network := d.config.CBC.Topology()
	for _, c := range list {
		if c.stands() && !c.quiet() {
			c.heirs = d.bequeath(book, key, own, c.target, !c.Type.IsETWS(), true)
			c.target = union(network, slices.Collect(maps.Values(c.heirs))...)
			c.cells = cellsOf(network, c.target)
			owed = owed || len(c.cells) > 0
		}
	}
	return owed
}

// keep records that some messages keep a warning on the air.
func (s shares) keep(book *ledger, id string, inherited bool) {
	for key := range s {
		state, _ := read[alertState](book, key)
		state.Warnings, state.Served = sortedSet(append(state.Warnings, id)), state.Served || inherited
		book.put(key, state)
	}
}

// ifShared is nil for a single share, which is all of a warning's target.
func (s shares) ifShared() shares {
	if len(s) > 1 {
		return s
	}
	return nil
}

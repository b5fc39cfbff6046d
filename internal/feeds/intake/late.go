package intake

import (
	"maps"
	"slices"

	"etwsd/topology"
)

// reach is the ground of ours that a message keeps warned or clears. It is stored for
// a message that comes after its successor, and may still be owed to some of its area.
type reach struct {
	// Whole is set for an update that keeps a warning wherever it is.
	Whole bool `json:"whole,omitempty"`
	// Ground is what an update holds, unless it is Repeated.
	Ground topology.Target `json:"ground,omitzero"`
	// Minor and Repeated are where it would have gone out itself, but for the warning on
	// the air: as a minor change, and in that warning's very words.
	Minor    topology.Target `json:"minor,omitzero"`
	Repeated topology.Target `json:"repeated,omitzero"`
	// Clears is an ending's blocks.
	Clears []clearing `json:"clears,omitempty"`
}

func (d *Desk) reachOf(m message, list []*candidate) *reach {
	network := d.config.CBC.Topology()
	found := reach{Whole: !m.ending && len(list) == 0}
	var ground, minor, repeated []topology.Target
	for _, c := range list {
		var ours topology.Target
		if len(c.cells) > 0 {
			ours = c.target
		}
		switch {
		case m.ending:
			found.Clears = append(found.Clears, clearing{c.subject, c.places(), ours, c.coded})
		case !c.upholds() || !c.quiet():
		case c.carried && !c.Minor():
			repeated = append(repeated, ours)
		case c.carried && c.withheld == "":
			ground, minor = append(ground, ours), append(minor, ours)
		default:
			ground, found.Whole = append(ground, ours), found.Whole || c.placeless()
		}
	}
	found.Ground, found.Minor, found.Repeated = union(network, ground...), union(network, minor...), union(network, repeated...)
	return &found
}

// shares is the ground on which messages keep one warning on the air, by their keys.
type shares map[string]topology.Target

// inheritance is a warning on its way from a message down to the last of its successors,
// each of which may narrow it.
type inheritance struct {
	estate
	// unsent is set for the warning of a late message itself.
	unsent bool
	// replaced is where the message starts a broadcast of its own.
	replaced topology.Target
}

// bequeath gives the shares in a warning, of which a message keeps some ground.
func (d *Desk) bequeath(book *ledger, key string, kept topology.Target, of inheritance) shares {
	network := d.config.CBC.Topology()
	heirs, seen := shares{}, map[string]bool{key: true}
	var walk func(key string, state alertState, claim topology.Target, earlier places)
	walk = func(key string, state alertState, claim topology.Target, earlier places) {
		if state.Successor == "" && len(cellsOf(network, claim)) > 0 {
			heirs[key] = claim
		}
		if !state.Ending && !state.Places.isEmpty() {
			earlier = state.Places
		}
		for _, key := range append([]string{state.Successor}, state.Others...) {
			if next, _ := read[alertState](book, key); !seen[key] && next.Reach != nil {
				seen[key] = true
				walk(key, next, d.handDown(of, claim, next, placesBehind(book, next, earlier)), earlier)
			}
		}
	}
	state, _ := read[alertState](book, key)
	walk(key, state, kept, placesBehind(book, state, places{}))
	return heirs
}

// handDown is where a warning goes on after one more successor.
func (d *Desk) handDown(of inheritance, claim topology.Target, next alertState, earlier places) topology.Target {
	network := d.config.CBC.Topology()
	left := of.estate
	switch left.claim = claim; {
	case next.Ending:
		return d.spared(left, next.Reach.Clears, earlier)
	case !next.Reach.Whole:
		claim = d.within(claim, of.outlined, next.Reach.Ground)
	}
	if of.unsent {
		return claim
	}
	// The successor counts on this warning, and would have gone out had a late message ended it in time.
	relied := union(network, next.Reach.Repeated, d.without(next.Reach.Minor, of.outlined, of.replaced))
	return union(network, claim, d.within(of.claim, of.outlined, relied))
}

// outlive narrows the blocks of a late message to where its successors have left the danger
// standing without a broadcast.
func (d *Desk) outlive(list []*candidate, key string, book *ledger) {
	network := d.config.CBC.Topology()
	for _, c := range list {
		if c.goesOut() {
			own := estate{tenure: tenure{Matter: matterOf(c, list)}, outlined: !c.Type.IsETWS()}
			c.heirs = d.bequeath(book, key, c.target, inheritance{estate: own, unsent: true})
			c.target = union(network, slices.Collect(maps.Values(c.heirs))...)
			c.cells = cellsOf(network, c.target)
		}
	}
}

// keep records that some messages keep a warning on the air.
func (s shares) keep(book *ledger, id string) {
	for key := range s {
		state, _ := read[alertState](book, key)
		state.Warnings = sortedSet(append(state.Warnings, id))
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

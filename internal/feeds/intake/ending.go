package intake

import (
	"slices"
	"strings"

	"etwsd/internal/feeds/cap"
	"etwsd/topology"
)

// places is some blocks' geocodes, by scheme, and shapes as they are written, in short digests.
type places struct {
	Codes  map[string][]string `json:"schemes,omitempty"`
	Shapes []string            `json:"shapes,omitempty"`
	// Marks is points and small circles, which may be epicentres as well as places.
	Marks []string `json:"marks,omitempty"`
	// Mapped is set where one of the geocodes stands for an area of ours.
	Mapped bool `json:"mapped,omitempty"`
}

func placesOf(area cap.Area, mapped bool) places {
	found := places{Codes: map[string][]string{}, Mapped: mapped}
	for _, code := range slices.Concat(area.Geocodes, area.Outranked) {
		scheme := shortDigest(strings.ToLower(code.Name))
		found.Codes[scheme] = append(found.Codes[scheme], shortDigest(code.Value))
	}
	for _, shape := range area.Shapes() {
		if area.Drawn {
			found.Shapes = append(found.Shapes, shortDigest(shape))
		} else if len(found.Codes) == 0 {
			found.Marks = append(found.Marks, shortDigest(shape))
		}
	}
	return found
}

func joinPlaces(list []places) places {
	all := places{Codes: map[string][]string{}}
	for _, next := range list {
		all.Shapes, all.Mapped = append(all.Shapes, next.Shapes...), all.Mapped || next.Mapped
		all.Marks = append(all.Marks, next.Marks...)
		for scheme, codes := range next.Codes {
			all.Codes[scheme] = append(all.Codes[scheme], codes...)
		}
	}
	for scheme, codes := range all.Codes {
		all.Codes[scheme] = sortedSet(codes)
	}
	all.Shapes, all.Marks = sortedSet(all.Shapes), sortedSet(all.Marks)
	return all
}

func (p places) isEmpty() bool { return len(p.Codes)+len(p.Shapes) == 0 }

// sharedSchemes lists those in which both have geocodes.
func (p places) sharedSchemes(other places) []string {
	return slices.DeleteFunc(sortedKeys(p.Codes), func(scheme string) bool { return len(other.Codes[scheme]) == 0 })
}

// hasAll needs all sorted, and some not empty.
func hasAll(all, some []string) bool {
	return len(some) > 0 && !slices.ContainsFunc(some, func(one string) bool { _, found := slices.BinarySearch(all, one); return !found })
}

// repeats reports whether an ending names all the places of an earlier message. Geocodes
// count first: an issuer's polygon moves with the storm, and its districts do not.
func (p places) repeats(earlier places) bool {
	if shared := p.sharedSchemes(earlier); len(shared) > 0 {
		return !slices.ContainsFunc(shared, func(scheme string) bool { return !hasAll(p.Codes[scheme], earlier.Codes[scheme]) })
	}
	return (!p.Mapped || !earlier.Mapped) && hasAll(p.Shapes, earlier.Shapes)
}

// clearing is what one block of an ending clears.
type clearing struct {
	Subject subject `json:"subject,omitzero"`
	Places  places  `json:"places,omitzero"`
	// Ground is its target where that is ours, and Coded the areas of its geocodes, even
	// of those beside a shape.
	Ground topology.Target `json:"ground,omitzero"`
	Coded  []string        `json:"coded,omitempty"`
}

// spared is what an ending leaves of a warning that an earlier message gave for some places.
func (d *Desk) spared(e estate, ending []clearing, earlier places) (none topology.Target) {
	network := d.config.CBC.Topology()
	var written []places
	var grounds []topology.Target
	var coded topology.Target
	for _, block := range ending {
		if e.Matter.concerns(block.Subject) {
			written, grounds, coded.Areas = append(written, block.Places), append(grounds, block.Ground), append(coded.Areas, block.Coded...)
		}
	}
	named, ground := joinPlaces(written), union(network, grounds...)
	bothCoded := len(named.Codes) > 0 && len(earlier.Codes) > 0
	switch {
	case len(written) == 0 && len(ending) > 0:
		return e.claim
	case named.isEmpty() && len(named.Marks) < len(earlier.Marks) && (hasAll(earlier.Marks, named.Marks) || len(cellsOf(network, ground)) > 0),
		!named.Mapped && named.repeats(earlier) && len(named.Shapes) < len(earlier.Shapes) && hasAll(earlier.Shapes, named.Shapes):
		return d.without(e.claim, e.outlined, ground)
	case named.isEmpty() || named.repeats(earlier):
		return none
	case bothCoded && (named.Mapped || earlier.Mapped && len(named.sharedSchemes(earlier)) > 0):
		// An issuer that ends a warning for some districts draws the polygon of the rest beside them.
		return d.without(e.claim, e.outlined, coded)
	case bothCoded: // they mean nothing here, and the shape may still be that of the rest
		return unheld(network, e.claim, ground)
	case !named.Mapped && len(named.Shapes) == 0: // places that mean nothing to us limit nothing
		return none
	case earlier.isEmpty(): // not on record, so its geocodes may have counted
		return d.without(e.claim, e.outlined, union(network, ground, coded))
	default:
		return d.without(e.claim, e.outlined, ground)
	}
}

// placesBehind gives those of the newest message that one refers to, passing over
// endings and messages that name none. It gives otherwise where there is no such message.
func placesBehind(book *ledger, state alertState, otherwise places) places {
	newest, seen := alertState{Places: otherwise}, map[string]bool{}
	for open := slices.Clone(state.Refers); len(open) > 0; open = open[1:] {
		if seen[open[0]] {
			continue
		}
		seen[open[0]] = true
		switch earlier, _ := read[alertState](book, open[0]); {
		case earlier.Ending || earlier.Places.isEmpty() && len(earlier.Places.Marks) < 2: // one is an epicentre
			open = append(open, earlier.Refers...)
		case earlier.Sent.After(newest.Sent):
			newest = earlier
		}
	}
	return newest.Places
}

package intake

import (
	"slices"
	"time"

	"etwsd/internal/feeds/cap"
	"etwsd/topology"
)

// alertState is what is known of one CAP message, which may not have arrived yet.
type alertState struct {
	Sent time.Time `json:"sent,omitzero"`
	// Warnings is those that it keeps on the air.
	Warnings []string `json:"warnings,omitempty"`
	// Successor is the key of the message that updated or cancelled it.
	Successor string `json:"successor,omitempty"`
	// Others is the further updates of the successor's instant.
	Others []string `json:"others,omitempty"`
	Places places   `json:"places,omitzero"`
	// Ending is set where it only ends warnings, and so keeps no more than what is left of them.
	Ending bool `json:"ending,omitempty"`
	// Served is set once it has carried on a warning of an earlier message.
	Served bool `json:"served,omitempty"`
	// Reach is nil unless it follows another message.
	Reach *reach `json:"reach,omitempty"`
	// Inherited is where each warning stood for it when it came, for the other messages
	// of its instant.
	Inherited map[string]topology.Target `json:"inherited,omitempty"`
}

func alertKey(id cap.ID) string { return "alert/" + digestOf(id.Sender, id.Identifier) }

// places is a message's geocodes and shapes as it wrote them, in short digests.
type places struct {
	Codes  []string `json:"codes,omitempty"`
	Shapes []string `json:"shapes,omitempty"`
}

func placesOf(alert *cap.Alert) (all places) {
	const digits = 12
	for _, info := range alert.Infos {
		for _, code := range info.Area.Codes() {
			all.Codes = append(all.Codes, digestOf(code)[:digits])
		}
		if info.Area.Drawn {
			for _, shape := range info.Area.Shapes() {
				all.Shapes = append(all.Shapes, digestOf(shape)[:digits])
			}
		}
	}
	return places{sortedSet(all.Codes), sortedSet(all.Shapes)}
}

func (p places) isEmpty() bool { return len(p.Codes)+len(p.Shapes) == 0 }

// repeats reports whether an ending names no place, or all those of an earlier message.
// Geocodes count first: an issuer's polygon moves with the storm, and its districts do not.
func (p places) repeats(earlier places) bool {
	hasAll := func(all, some []string) bool {
		return len(some) > 0 && !slices.ContainsFunc(some, func(one string) bool { _, found := slices.BinarySearch(all, one); return !found })
	}
	if len(p.Codes) > 0 && len(earlier.Codes) > 0 {
		return hasAll(p.Codes, earlier.Codes)
	}
	return p.isEmpty() || hasAll(p.Shapes, earlier.Shapes)
}

// lineage is what a message finds behind its references.
type lineage struct {
	// heldBy gives, for each warning, the keys of the replaced messages that kept it on the air.
	heldBy map[string][]string
	// siblings are the messages of its own instant that share out the same alert's area.
	siblings map[string]alertState
	// newer is the key of a successor that is newer than the message, if any.
	newer string
	// latest is the newest of the messages that it refers to, and zero where none has come.
	latest alertState
}

// holderOf is the key of the sibling that keeps a warning on the air.
func (l lineage) holderOf(id string) string {
	for key, sibling := range l.siblings {
		if slices.Contains(sibling.Warnings, id) {
			return key
		}
	}
	return ""
}

// supersede makes the message the successor of those it refers to, and of their
// own earlier successors, since not every issuer lists them all.
func supersede(alert message, book *ledger) lineage {
	own := alertKey(alert.ID)
	found := lineage{heldBy: map[string][]string{}, siblings: map[string]alertState{}}
	// Messages of one instant share out an alert's areas; only a bare Cancel ends them all.
	endsAll := alert.Type == cap.TypeCancel && len(alert.Infos) == 0
	seen := map[string]bool{own: true}
	var siblings []string
	for _, reference := range alert.References {
		// Some issuers write their name in another way in references.
		for _, key := range []string{alertKey(reference), alertKey(cap.ID{Sender: alert.Sender, Identifier: reference.Identifier})} {
			if state, _ := read[alertState](book, key); state.Sent.After(found.latest.Sent) {
				found.latest = state
			}
			for !seen[key] {
				seen[key] = true
				state, _ := read[alertState](book, key)
				if state.Successor == "" {
					for _, id := range state.Warnings {
						found.heldBy[id] = append(found.heldBy[id], key)
					}
					book.put(key, alertState{Sent: state.Sent, Successor: own, Places: state.Places, Ending: state.Ending, Served: state.Served, Reach: state.Reach})
					if state.Ending && state.Sent.Equal(alert.Sent) {
						found.siblings[key] = alertState{Inherited: state.Inherited, Ending: true}
					}
					break
				}
				switch next, _ := read[alertState](book, state.Successor); {
				case next.Sent.After(alert.Sent):
					found.newer = state.Successor
				case next.Sent.Before(alert.Sent) || endsAll || next.Ending:
					key = state.Successor
				default:
					if siblings = append(siblings, state.Successor); !alert.ending && state.Successor != own {
						state.Others = sortedSet(append(state.Others, own))
						book.put(key, state)
					}
				}
			}
		}
	}
	for _, key := range sortedSet(siblings) {
		if state, _ := read[alertState](book, key); state.Successor == "" && key != own {
			found.siblings[key] = state
		}
	}
	return found
}

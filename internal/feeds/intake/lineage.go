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
	// Successor is the key of the message that was sent next, to update or cancel it.
	Successor string `json:"successor,omitempty"`
	// Others is the further updates of the successor's instant.
	Others []string `json:"others,omitempty"`
	// Refers is the keys of its references.
	Refers []string `json:"refers,omitempty"`
	Places places   `json:"places,omitzero"`
	// Ending is set where it only ends warnings, and so keeps no more than what is left of them.
	Ending bool `json:"ending,omitempty"`
	// Reach is nil unless it follows another message.
	Reach *reach `json:"reach,omitempty"`
	// Inherited is where each warning stood for it when it came, for the other messages
	// of its instant.
	Inherited map[string]topology.Target `json:"inherited,omitempty"`
}

func alertKey(id cap.ID) string { return "alert/" + digestOf(id.Sender, id.Identifier) }

func referredKeys(alert *cap.Alert) (keys []string) {
	for _, reference := range alert.References {
		// Some issuers write their name in another way in references.
		keys = append(keys, alertKey(reference), alertKey(cap.ID{Sender: alert.Sender, Identifier: reference.Identifier}))
	}
	return slices.Compact(keys)
}

// descendants gives a message and all its successors, by key.
func descendants(book *ledger, key string) map[string]alertState {
	found := map[string]alertState{}
	for open := []string{key}; len(open) > 0; open = open[1:] {
		if _, seen := found[open[0]]; !seen && open[0] != "" {
			state, _ := read[alertState](book, open[0])
			found[open[0]], open = state, append(append(open, state.Successor), state.Others...)
		}
	}
	return found
}

// leadsTo reports whether a message is one of some others, or comes before one.
func leadsTo(book *ledger, from string, to ...string) bool {
	line := descendants(book, from)
	return slices.ContainsFunc(to, func(key string) bool { _, found := line[key]; return found })
}

// lineage is what a message finds behind its references.
type lineage struct {
	// heldBy gives, for each warning that the message has a say in, the keys of the
	// messages that kept it on the air.
	heldBy map[string][]string
	// siblings are the messages of its own instant that share out the same alert's area.
	siblings map[string]alertState
	// known is set where one of the messages that it refers to has come.
	known bool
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

// supersede makes the message the successor of those it refers to, and of their own
// earlier successors, since not every issuer lists them all. It must be in the ledger.
func supersede(alert message, book *ledger) lineage {
	own := alertKey(alert.ID)
	found := lineage{heldBy: map[string][]string{}, siblings: map[string]alertState{}}
	// Messages of one instant share out an alert's areas; only a bare Cancel ends them all.
	endsAll := alert.Type == cap.TypeCancel && len(alert.Infos) == 0
	seen := map[string]bool{own: true}
	var siblings []string
	referred := referredKeys(alert.Alert)
	for _, key := range referred {
		for !seen[key] {
			seen[key] = true
			state, _ := read[alertState](book, key)
			found.known = found.known || !state.Sent.IsZero()
			if state.Successor == "" {
				for _, id := range state.Warnings {
					found.heldBy[id] = append(found.heldBy[id], key)
				}
				if state.Ending && state.Sent.Equal(alert.Sent) {
					found.siblings[key] = alertState{Inherited: state.Inherited, Ending: true}
				}
				state.Successor, state.Warnings, state.Inherited = own, nil, nil
				book.put(key, state)
				break
			}
			switch next, _ := read[alertState](book, state.Successor); {
			case next.Sent.After(alert.Sent) && !leadsTo(book, state.Successor, referred...): // what it refers to is older, whatever the clocks say
				splice(book, key, own)
			case !next.Sent.Equal(alert.Sent) || endsAll || next.Ending:
				key = state.Successor
			default:
				if siblings = append(siblings, state.Successor); !alert.ending && state.Successor != own {
					state.Others = sortedSet(append(state.Others, own))
					book.put(key, state)
				}
			}
		}
	}
	for _, key := range sortedSet(siblings) {
		if state, _ := read[alertState](book, key); state.Successor == "" && key != own {
			found.siblings[key] = state
		}
	}
	found.reclaim(book, own)
	return found
}

// splice puts a late message between an earlier one and its successor, where it was sent.
// One that has successors of another line stays out, or that line would be lost.
func splice(book *ledger, earlierKey, key string) {
	earlier, _ := read[alertState](book, earlierKey)
	own, _ := read[alertState](book, key)
	switch {
	case own.Successor == "" || leadsTo(book, earlier.Successor, own.Successor):
		own.Successor, own.Others = earlier.Successor, sortedSet(slices.Concat(own.Others, earlier.Others))
	case leadsTo(book, key, earlier.Successor):
		own.Others = sortedSet(slices.Concat(own.Others, earlier.Others))
	default:
		return
	}
	earlier.Successor, earlier.Others = key, nil
	book.put(earlierKey, earlier)
	book.put(key, own)
}

// reclaim gives a late message its say in the warnings that passed it by on their way
// to its successors.
func (l lineage) reclaim(book *ledger, own string) {
	for key, heir := range descendants(book, own) {
		if key == own || len(heir.Warnings) == 0 {
			continue
		}
		heir.Warnings = slices.DeleteFunc(slices.Clone(heir.Warnings), func(id string) bool {
			warning, _ := read[tenure](book, tenureKey(id))
			passed := warning.Origin != own && leadsTo(book, warning.Origin, own)
			if passed {
				l.heldBy[id] = append(l.heldBy[id], key)
			}
			return passed
		})
		book.put(key, heir)
	}
}

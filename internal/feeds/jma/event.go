package jma

import (
	"maps"
	"time"
)

// twinWindow is how far apart two formats of one telegram may be issued.
const twinWindow = time.Minute

// Event is what the telegrams of one type have said so far about one
// earthquake. It is stored as JSON; the zero Event has heard none.
type Event struct {
	// Withdrawn is the time of the last withdrawal.
	Withdrawn time.Time              `json:"withdrawn,omitzero"`
	Regions   map[string]RegionState `json:"regions,omitempty"`
}

// RegionState is one region, as the newest telegram that lists it left it.
type RegionState struct {
	AsOf   time.Time `json:"as_of"`
	Warned bool      `json:"warned,omitempty"`
	Major  bool      `json:"major,omitempty"`
	// Selected is set once the rule has picked the region for its present warning.
	Selected bool `json:"selected,omitempty"`
	// Warning and Areas are for the caller to set: the broadcast that serves the
	// region, and where. They are cleared when it should no longer do so.
	Warning string   `json:"warning,omitempty"`
	Areas   []string `json:"areas,omitempty"`
}

// risesWith reports whether a forecast raises the region from a warning to a major
// one. What is on record counts before LastKind, since telegrams get lost and repeated.
func (s RegionState) risesWith(t *Telegram, next forecast) bool {
	if next.kind != majorWarning || t.Issued.Before(s.AsOf) {
		return false
	}
	if s.Warned {
		return !s.Major
	}
	return next.lastKind == warning
}

func (e Event) clone() Event {
	regions := make(map[string]RegionState, len(e.Regions))
	maps.Copy(regions, e.Regions)
	return Event{Withdrawn: e.Withdrawn, Regions: regions}
}

// Join merges two events, as JMA does when a second earthquake adds to a
// tsunami. Each region keeps its newer state.
func (e Event) Join(other Event) Event {
	joined := e.clone()
	if other.Withdrawn.After(e.Withdrawn) {
		joined.Withdrawn = other.Withdrawn
	}
	for code, state := range other.Regions {
		own, known := joined.Regions[code]
		if known && !state.AsOf.After(own.AsOf) {
			own, state = state, own
		}
		if state.Warned && state.Warning == "" && own.Warning != "" { // a broadcast must not lose its record
			state.Selected, state.Warning, state.Areas = true, own.Warning, own.Areas
		}
		joined.Regions[code] = state
	}
	return joined
}

func (e Event) latest() time.Time {
	latest := e.Withdrawn
	for _, state := range e.Regions {
		if state.AsOf.After(latest) {
			latest = state.AsOf
		}
	}
	return latest
}

// over reports whether a telegram is overtaken by the event's withdrawal, or by a
// newer one that has left no warning anywhere.
func (e Event) over(issued time.Time) bool {
	for _, state := range e.Regions {
		if state.Warned {
			return !issued.After(e.Withdrawn)
		}
	}
	return !issued.After(e.Withdrawn) || issued.Before(e.latest())
}

func (e *Event) withdraw(issued time.Time) {
	if issued.After(e.Withdrawn) {
		e.Withdrawn = issued
	}
	e.liftUnless(issued, func(string) bool { return false })
}

func (e *Event) liftUnless(issued time.Time, keep func(code string) bool) {
	for code, state := range e.Regions {
		if !keep(code) && !issued.Before(state.AsOf) {
			e.Regions[code] = RegionState{AsOf: issued}
		}
	}
}

// advance takes one region's forecast, and tells whether to warn it now and
// whether its first warning was lost.
func (e *Event) advance(t *Telegram, next forecast, over bool, options Options) (deliver, missed bool) {
	if over {
		return false, false
	}
	state := e.Regions[next.code]
	switch {
	case t.Issued.Before(state.AsOf):
		// A late telegram changes nothing, but may be the lost first warning.
	case !next.kind.warns():
		state = RegionState{AsOf: t.Issued}
	default:
		// The telegram that lifted the warning is lost, and this one warns anew.
		if t.InfoType == infoIssue && (next.lastKind == advisory || next.lastKind == lifted) && t.Issued.Sub(state.AsOf) > twinWindow {
			state = RegionState{}
		}
		state.AsOf, state.Warned, state.Major = t.Issued, true, next.kind == majorWarning
	}
	// A region that had no cells when it was selected may have some by now.
	served := state.Selected && (state.Warning != "" || options.HasCells == nil || !options.HasCells(next.code))
	switch {
	case !state.Warned || !next.kind.warns():
	case state.Warning != "" && options.Unsent != nil && options.Unsent(state):
		deliver = true // no telegram was lost: its broadcast was
	case !served:
		missed = next.lastKind.warns()
		deliver = !missed || options.DeliverMissed
		state.Selected = state.Selected || deliver
	}
	e.Regions[next.code] = state
	return deliver, missed
}

package cbc

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"etwsd/store"
)

// Change is all that one input calls for.
type Change struct {
	// Create is the new warnings. Among equals, the last takes the cells.
	Create []Request
	// Kill names warnings to end, and Lift gives the areas that others are to
	// leave. Warnings that have ended are passed over.
	Kill []string
	Lift map[string][]string
	// Entries, if set, gives what is stored along with the change, from the
	// ids of the new warnings.
	Entries func(created []string) ([]store.Entry, error)
}

// Apply stores a change in one transaction, and then puts it in force. If it
// cannot be stored, nothing starts; a change that only stops is made all the
// same, since a full disk must not keep a false alarm on the air.
func (c *CBC) Apply(change Change) (created []string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	changed, err := c.curtailed(change, now)
	if err != nil {
		return nil, err
	}
	for i, request := range change.Create {
		w := warning{record: store.Warning{ID: c.lastID + uint64(i) + 1}}
		if err := c.nextVersion(&w, request, now); err != nil {
			return nil, err
		}
		changed, created = append(changed, w), append(created, formatID(w.record.ID))
	}
	batch := store.Batch{Serials: c.serials.Serials, Now: now}
	for _, w := range changed {
		batch.Warnings = append(batch.Warnings, store.Revised{Warning: w.stored(), Plans: []store.Plan{w.plan}})
	}
	if change.Entries != nil {
		if batch.Entries, err = change.Entries(created); err != nil {
			return nil, err
		}
	}
	if err = c.config.Store.Save(batch); err != nil {
		if err = fmt.Errorf("store the change: %w", err); len(created) > 0 {
			return nil, err
		}
	}
	c.lastID += uint64(len(created))
	for _, w := range changed {
		if installed := c.install(w); w.live() {
			c.logPlan(installed)
		} else {
			c.log.Info("killed", "warning", w.record.ID)
		}
	}
	if len(changed) > 0 {
		c.assignHolders()
	}
	return created, err
}

// curtailed gives changed copies of the live warnings that a change kills or narrows.
func (c *CBC) curtailed(change Change, now time.Time) (changed []warning, err error) {
	for _, live := range c.warningsByPriority() {
		id := formatID(live.record.ID)
		kill, lifted := slices.Contains(change.Kill, id), change.Lift[id]
		if !live.live() || !kill && len(lifted) == 0 {
			continue
		}
		w := *live
		if kill {
			c.finish(&w, true, now)
		} else {
			w.record.Target.Areas = slices.DeleteFunc(slices.Clone(w.record.Target.Areas), func(area string) bool { return slices.Contains(lifted, area) })
			err = errors.Join(err, c.retarget(&w, causeLifted, now))
		}
		changed = append(changed, w)
	}
	return changed, err
}

// Live reports whether a warning is still to be broadcast.
func (c *CBC) Live(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	w, _ := c.find(id)
	return w != nil && w.live()
}

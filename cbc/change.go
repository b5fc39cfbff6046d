package cbc

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"etwsd/internal/delivery"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// Change is all that one input calls for.
type Change struct {
	// Create is the new warnings. Where ETWS warnings of one change overlap, the most
	// urgent has the cells alone, and among equals the last.
	Create []Request
	// Kill names warnings to end, and Lift gives the areas that others are to
	// leave. Warnings that have ended are passed over.
	Kill []string
	Lift map[string][]string
	// Retarget gives live warnings other targets. They keep their serial numbers, so
	// no phone alerts again.
	Retarget map[string]topology.Target
	// Entries, if set, gives what is stored along with the change, from the
	// ids of the new warnings.
	Entries func(created []string) ([]store.Entry, error)
}

// edit is a change to one warning, which is stored and then put in force.
type edit struct {
	warning *warning
	// record is as it will be, with its messages.
	record store.Warning
	// target is nil for a kill.
	target *ground.Target
	// version is a new one, or nil.
	version *broadcast
	// lifted is the areas that the present version leaves, destination what is
	// left of it, and tais where that lies.
	lifted      []string
	destination []pws.CellID
	tais        []pws.TAI
}

// Apply stores a change in one transaction, and then puts it in force. If it
// cannot be stored, nothing starts; a change that only stops is made all the
// same, since a full disk must not keep a false alarm on the air.
func (c *CBC) Apply(change Change) (created []string, err error) {
	curtailed, release := c.seize(slices.AppendSeq(slices.Clone(change.Kill), maps.Keys(change.Lift)))
	defer release()
	defer c.beginChange()()
	now, serials := time.Now(), c.serials.clone()
	var edits []edit
	for _, w := range curtailed {
		if slices.Contains(change.Kill, formatID(w.id)) {
			edits = append(edits, c.killing(w, now))
		} else if lifted := change.Lift[formatID(w.id)]; len(lifted) > 0 {
			next, err := c.lifting(w, lifted)
			if err != nil {
				return nil, err
			}
			edits = append(edits, next)
		}
	}
	for i, request := range change.Create {
		next, err := c.versioning(&warning{id: c.lastID + uint64(i) + 1}, request, &serials, now)
		if err != nil {
			return nil, err
		}
		edits, created = append(edits, next), append(created, formatID(next.warning.id))
	}
	var entries []store.Entry
	if change.Entries != nil {
		if entries, err = change.Entries(created); err != nil {
			return nil, err
		}
	}
	if err = c.save(edits, serials, entries, now); err != nil && len(created) > 0 {
		return nil, err
	}
	c.lastID += uint64(len(created))
	c.enact(edits, err == nil)
	return created, err
}

// seize gives those of the warnings that are live, and keeps all else from
// changing them until release.
func (c *CBC) seize(ids []string) (live []*warning, release func()) {
	if len(ids) == 0 {
		return nil, func() {}
	}
	var held []*warning
	c.mu.Lock()
	for _, id := range ids {
		if w := c.held(id); w != nil && w.live() && !slices.Contains(held, w) {
			held = append(held, w)
		}
	}
	c.mu.Unlock()
	slices.SortFunc(held, func(a, b *warning) int { return cmp.Compare(a.id, b.id) })
	for _, w := range held {
		w.saving.Lock()
		c.mu.Lock()
		if w.changing = true; w.live() {
			live = append(live, w)
		}
		c.mu.Unlock()
	}
	return live, func() {
		for _, w := range held {
			c.mu.Lock()
			w.changing = false
			c.mu.Unlock()
			w.saving.Unlock()
		}
	}
}

func (c *CBC) killing(w *warning, now time.Time) edit {
	record := c.stored(w)
	record.Ended, record.Killed = now.UTC(), true
	return edit{warning: w, record: record}
}

func (c *CBC) lifting(w *warning, lifted []string) (edit, error) {
	record := c.stored(w)
	record.Target.Areas = slices.DeleteFunc(slices.Clone(record.Target.Areas), func(area string) bool { return slices.Contains(lifted, area) })
	target, err := ground.Lay(c.atlas.Network(), record.Target, record.Cover)
	if err != nil {
		return edit{}, err
	}
	destination, complete := target.ChooseAtOnce(c.deadFor(target))
	if !complete { // follow stops the right cells a moment later
		destination = w.version.audience
	}
	return edit{warning: w, record: record, target: target, lifted: lifted, destination: destination, tais: taisOf(target.Network(), destination)}, nil
}

// versioning makes the request the next version of w, which may be new. It needs changes.
func (c *CBC) versioning(w *warning, request Request, serials *serialBook, now time.Time) (edit, error) {
	record, target, err := c.check(c.atlas.Network(), request, now)
	if err != nil {
		return edit{}, err
	}
	destination, _ := target.ChooseAtOnce(c.deadFor(target)) // follow adds the rest
	id := record.Type.MessageID()
	need := serialNeed{
		id: id, sender: record.Sender, now: now, freeAt: record.Expires.Add(c.config.SerialMemory), memory: c.config.SerialMemory,
		onAir: func(serial pws.Serial) bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			return c.core.Uses(delivery.Key{ID: id, Serial: serial})
		},
	}
	if w.version != nil {
		before := c.stored(w)
		record.Created, record.Revision, record.Aired, record.Messages = before.Created, before.Revision, before.Aired, before.Messages
		// After a restore from a backup, the code's next update may have been spent.
		if w.version.ID == id && !w.version.earlier {
			need.previous = new(w.version.Serial)
		}
	}
	if record.Serial, err = serials.spend(need); err != nil {
		return edit{}, err
	}
	c.lastOrder++
	record.ID, record.Order = w.id, c.lastOrder
	version, err := c.newVersion(c.atlas, record, destination, now)
	record.Messages = append([]store.Message{{ID: id, Serial: record.Serial, TAIs: version.tais, Until: record.Expires, Cells: destination}}, record.Messages...)
	return edit{warning: w, record: record, target: target, version: version}, err
}

// save needs changes. The serials count as spent only if it succeeds.
func (c *CBC) save(edits []edit, serials serialBook, entries []store.Entry, now time.Time) error {
	batch := store.Batch{Serials: serials.Serials, Entries: entries, Now: now}
	for _, next := range edits {
		batch.Warnings = append(batch.Warnings, store.Revised{Warning: next.record})
	}
	if err := c.config.Store.Save(batch); err != nil {
		return fmt.Errorf("store the change: %w", err)
	}
	c.serials = serials
	return nil
}

// enact starts the new versions before it stops anything, so that there is no gap.
func (c *CBC) enact(edits []edit, saved bool) {
	var outdated []*broadcast
	c.withCore(func(now time.Time) {
		var replaced []*broadcast
		for _, next := range edits {
			w, record := next.warning, next.record
			record.Messages, record.Revision, record.Aired = nil, w.record.Revision, w.record.Aired // these may have moved on
			w.record, w.unsaved, c.touched[w.id] = record, w.unsaved || !saved, true
			if next.target != nil {
				w.target = next.target
			}
			if next.lifted != nil {
				c.setAudience(w.version, next.destination, next.tais, now)
				c.outdatePlan(w, causeLifted)
				continue
			}
			old, cause := w.version, causeReplaced
			if old == nil {
				c.warnings[w.id], cause = w, causeCreated
			}
			if next.version != nil {
				w.version = next.version
				c.outdatePlan(w, cause)
				c.core.Start(w.version.Message, now)
			}
			if old != nil {
				replaced, outdated = append(replaced, w.letGo([]*broadcast{old})...), append(outdated, w.dropCompanions()...)
			}
		}
		for _, b := range replaced {
			c.core.Retire(b.Message, now)
		}
	})
	c.retire(outdated)
	for _, next := range edits {
		if next.record.Killed {
			c.log.Info("killed", "warning", next.record.ID)
		}
		if saved {
			continue
		}
		if err := c.config.Store.Mark(next.record, next.lifted); err != nil {
			c.log.Error("a restart would put a stopped warning back on the air", "warning", next.record.ID, "cause", err)
		}
	}
}

package cbc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"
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
	// Input, if set, gives what called for the change. It is passed on to the leader
	// with a stop that cannot be stored.
	Input func() json.RawMessage
}

// edit is a change to one warning, which is stored and then put in force.
type edit struct {
	warning *warning
	// record is as it will be, with its messages.
	record store.Warning
	// target is nil for a kill.
	target *ground.Target
	// version is the messages of a new one, or nil.
	version []*broadcast
	// Where the present version gets another target, before is the one that it had,
	// destination its cells from now on, and tais where those lie.
	before      topology.Target
	destination []pws.CellID
	tais        []pws.TAI
}

// Apply stores a change in one transaction, and then puts it in force. If it
// cannot be stored, nothing starts; a change that only stops is made all the
// same, since a full disk must not keep a false alarm on the air.
func (c *CBC) Apply(change Change) (created []string, err error) {
	change.Create = slices.Clone(change.Create)
	for i, request := range change.Create { // no other change waits for its geometry
		change.Create[i] = c.Prepare(request)
	}
	curtailed, release := c.seize(slices.Concat(change.Kill, slices.Collect(maps.Keys(change.Lift)), slices.Collect(maps.Keys(change.Retarget))))
	defer release()
	defer c.beginChange()()
	now, serials := time.Now(), c.serials.clone()
	var edits []edit
	for _, w := range curtailed {
		if slices.Contains(change.Kill, formatID(w.id)) {
			edits = append(edits, c.killing(w, now))
		} else if target, moved := change.Retarget[formatID(w.id)]; moved || len(change.Lift[formatID(w.id)]) > 0 {
			record := c.stored(w)
			before := record.Target
			if moved {
				record.Target = target
			}
			next, err := c.lifting(w, record, change.Lift[formatID(w.id)])
			if err != nil {
				return nil, err
			}
			next.before = before
			edits = append(edits, next)
		}
	}
	var family uint64
	if len(change.Create) > 1 {
		family = c.lastID + 1
	}
	for i, request := range change.Create {
		next, err := c.versioning(&warning{id: c.lastID + uint64(i) + 1}, request, family, &serials, now)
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
	if c.enact(edits, err == nil); err != nil && len(edits) > 0 {
		c.config.Store.Hold(entries)
		c.mark(edits, change.Input)
		err = fmt.Errorf("%w: %w", ErrUnstored, err)
	}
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
	return live, sync.OnceFunc(func() {
		for _, w := range held {
			c.mu.Lock()
			w.changing = false
			c.mu.Unlock()
			w.saving.Unlock()
		}
	})
}

func (c *CBC) killing(w *warning, now time.Time) edit {
	record := c.stored(w)
	record.Ended, record.Killed = now.UTC(), true
	return edit{warning: w, record: record}
}

func (c *CBC) lifting(w *warning, record store.Warning, lifted []string) (edit, error) {
	record.Target.Areas = slices.DeleteFunc(slices.Clone(record.Target.Areas), func(area string) bool { return slices.Contains(lifted, area) })
	target, err := ground.Lay(c.atlas.Network(), record.Target, record.Cover)
	if err != nil {
		return edit{}, err
	}
	destination, complete := target.ChooseAtOnce(c.deadFor(target))
	if !complete { // follow stops the right cells a moment later
		destination = w.version.audience
	}
	tais := w.noteJoining(&record, target.Network(), destination)
	return edit{warning: w, record: record, target: target, destination: destination, tais: tais}, nil
}

// versioning makes the request the next version of w, which may be new. It needs changes.
func (c *CBC) versioning(w *warning, request Request, family uint64, serials *serialBook, now time.Time) (edit, error) {
	record, laid, err := c.check(c.atlas.Network(), request, now)
	if err != nil {
		return edit{}, err
	}
	target, destination := laid.target, laid.destination()
	need := serialNeed{
		id: record.MessageID(), sender: record.Sender, now: now, freeAt: record.Expires.Add(c.config.SerialMemory), memory: c.config.SerialMemory,
		onAir: func(key delivery.Key) bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			return c.core.Uses(key)
		},
	}
	if w.version != nil {
		before := c.stored(w)
		record.Created, record.Revision, record.Aired, record.Messages = before.Created, before.Revision, before.Aired, before.Messages
		// After a restore from a backup, the code's next update may have been spent.
		if w.version.ID == need.id && !w.version.earlier {
			need.previous = new(w.version.Serial)
		}
	}
	if record.Serial, err = serials.spend(need); err != nil {
		return edit{}, err
	}
	for i := range record.Translations {
		need.id, need.previous = record.Translations[i].ID, nil
		if record.Translations[i].Serial, err = serials.spend(need); err != nil {
			return edit{}, err
		}
	}
	c.lastOrder++
	record.ID, record.Order, record.Family = w.id, c.lastOrder, family
	version, err := c.newVersion(c.atlas, record, destination, now)
	for i, b := range version {
		record.Messages = slices.Insert(record.Messages, i, store.Message{ID: b.ID, Serial: b.Serial, Alert: b.Alert, TAIs: b.tais, Until: record.Expires, Cells: destination})
	}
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
			if next.target != nil && next.version == nil {
				c.setDestination(w, next.destination, next.tais, now)
				c.outdatePlan(w, causeLifted)
				continue
			}
			if w.version != nil && next.version == nil {
				replaced, outdated = append(replaced, w.dropVersion()...), append(outdated, w.dropCompanions()...)
				continue
			}
			var old []*broadcast
			cause := causeCreated
			if c.warnings[w.id] = w; w.version != nil {
				old, cause = w.latest(), causeReplaced
			}
			w.version, w.translations = next.version[0], next.version[1:]
			c.outdatePlan(w, cause)
			for _, b := range slices.Backward(next.version) { // a link serves the newest first
				c.core.Start(b.Message, now)
			}
			replaced, outdated = append(replaced, w.letGo(old)...), append(outdated, w.dropCompanions()...)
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
	}
}

// mark is for stops that are in force and not stored.
func (c *CBC) mark(edits []edit, input func() json.RawMessage) {
	var stops []store.Stop
	var ids []uint64
	for _, next := range edits {
		stops, ids = append(stops, store.Stop{Warning: next.record, Before: next.before}), append(ids, next.record.ID)
	}
	var cause json.RawMessage
	if input != nil {
		cause = input()
	}
	if err := c.config.Store.Mark(stops, cause, time.Now()); err != nil {
		c.log.Error("a restart would put stopped warnings back on the air", "warnings", ids, "cause", err)
	}
}

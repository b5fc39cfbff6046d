package cbc

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	// A new warning may wait for one transaction, so each is short.
	faultsPerSave        = 250
	confirmationsPerSave = 250
	// maxUnstored bounds what waits for room on the disk; the oldest is dropped.
	maxUnstored = 200_000
	// saveRetry is the pause after a write has failed.
	saveRetry = time.Second
)

// unstored is the history that the keeper has yet to write.
type unstored struct {
	// writing keeps the writes in order, and guards retryAt and failing.
	writing sync.Mutex
	retryAt time.Time
	failing bool

	mu sync.Mutex
	// faults has been neither stored nor shown, and refused has been shown.
	faults, refused []faultlist.Event
	confirmations   []store.Confirmation
}

func bounded[T any](list []T) []T { return list[max(0, len(list)-maxUnstored):] }

func (u *unstored) addFaults(events []faultlist.Event) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.faults = bounded(append(u.faults, events...))
}

func (u *unstored) waiting() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return len(u.faults)+len(u.refused)+len(u.confirmations) > 0
}

// noteAirings keeps which cells confirmed a warning, and in which areas it may have been heard.
func (c *CBC) noteAirings(network *topology.Network, airings []delivery.Airing) {
	heard := map[uint64][]pws.CellID{}
	for _, airing := range airings {
		m, version := airing.Message, airing.Message
		if !m.IsWarning() {
			version = m.Leader
		}
		if m.Owner == 0 || version == nil {
			continue
		}
		if airing.Confirmed {
			c.unstored.mu.Lock()
			c.unstored.confirmations = bounded(append(c.unstored.confirmations, store.Confirmation{
				Warning: m.Owner, ID: version.ID, Serial: version.Serial, Companion: m != version, At: airing.At.UTC(), Cells: airing.Cells,
			}))
			c.unstored.mu.Unlock()
		}
		if m == version {
			heard[m.Owner] = append(heard[m.Owner], airing.Cells...)
		}
	}
	for id, cells := range heard {
		c.creditHeard(id, network, cells)
	}
}

func (w *warning) needsKeeper(now time.Time) bool {
	switch {
	case w.unsaved || len(w.unsavedPlans) > 0:
		return true
	case w.live():
		return slices.ContainsFunc(w.retired, func(b *broadcast) bool { return b.Finished(now) })
	default:
		return w.finished(now)
	}
}

// finished reports whether a warning has ended and has nothing left to stop.
func (w *warning) finished(now time.Time) bool {
	return !w.live() && w.version.Finished(now) && !slices.ContainsFunc(w.retired, func(b *broadcast) bool { return !b.Finished(now) })
}

// keep writes what no sender waits for. Whatever a full disk refuses is tried again.
func (c *CBC) keep() {
	c.unstored.writing.Lock()
	paused := time.Now().Before(c.unstored.retryAt)
	c.unstored.writing.Unlock()
	if paused {
		c.showFaults(nil)
	} else {
		c.keepNow()
	}
}

func (c *CBC) keepNow() {
	u := &c.unstored
	err := errors.Join(c.saveFaults(), c.saveConfirmations())
	for _, w := range c.byPriority() {
		if warningErr := c.keepWarning(w); warningErr != nil && err == nil {
			err = fmt.Errorf("warning %d: %w", w.id, warningErr)
		}
	}
	u.writing.Lock()
	defer u.writing.Unlock()
	switch {
	case err != nil && !u.failing:
		c.log.Error("cannot write to the store; will keep trying", "cause", err)
	case err == nil && u.failing:
		c.log.Info("the store has caught up")
	}
	if u.failing = err != nil; u.failing {
		u.retryAt = time.Now().Add(saveRetry)
	}
}

// saveFaults shows each change once it is in the history, or cannot be.
func (c *CBC) saveFaults() error {
	u := &c.unstored
	for {
		c.giveWay()
		u.mu.Lock()
		queue, shown := &u.refused, true
		if len(u.refused) == 0 {
			queue, shown = &u.faults, false
		}
		events := (*queue)[:min(len(*queue), faultsPerSave)]
		*queue = (*queue)[len(events):]
		u.mu.Unlock()
		if len(events) == 0 {
			return nil
		}
		err := c.config.Store.SaveFaultEvents(events)
		if !shown {
			c.publishFaults(events)
		}
		if err != nil {
			c.showFaults(events)
			return err
		}
	}
}

// showFaults is for while nothing can be stored. refused is the oldest changes.
func (c *CBC) showFaults(refused []faultlist.Event) {
	u := &c.unstored
	u.mu.Lock()
	events := u.faults
	if u.faults = nil; len(refused)+len(events) > 0 {
		u.refused = bounded(slices.Concat(refused, u.refused, events))
	}
	u.mu.Unlock()
	c.publishFaults(events)
}

func (c *CBC) publishFaults(events []faultlist.Event) {
	for _, event := range events {
		if event.Cleared {
			c.log.Info("eNB is off the fault list", "enb", event.ENB)
		} else {
			c.log.Warn("eNB is on the fault list", "enb", event.ENB, "reason", event.Reason)
		}
	}
	c.monitor.Faults(events)
}

func (c *CBC) saveConfirmations() error {
	for {
		if more, err := c.saveSomeConfirmations(); err != nil || !more {
			return err
		}
	}
}

func (c *CBC) saveSomeConfirmations() (more bool, err error) {
	u := &c.unstored
	u.writing.Lock()
	defer u.writing.Unlock()
	u.mu.Lock()
	some := u.confirmations[:min(len(u.confirmations), confirmationsPerSave)]
	u.confirmations = u.confirmations[len(some):]
	u.mu.Unlock()
	if err = c.config.Store.SaveConfirmations(some); err != nil {
		u.mu.Lock()
		u.confirmations = bounded(slices.Concat(some, u.confirmations))
		u.mu.Unlock()
	}
	return len(some) == confirmationsPerSave, err
}

// confirmationsOf gives a warning's, stored or not, oldest first.
func (c *CBC) confirmationsOf(id uint64) ([]store.Confirmation, error) {
	u := &c.unstored
	u.writing.Lock()
	defer u.writing.Unlock()
	confirmations, err := c.config.Store.Confirmations(id)
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, next := range u.confirmations {
		if next.Warning == id {
			confirmations = append(confirmations, next)
		}
	}
	return confirmations, err
}

// keepWarning stores a warning's plans and its record, and lets go of what is off
// the air. An ended warning's messages stay until all are, since its status is
// read from them.
func (c *CBC) keepWarning(w *warning) error {
	c.mu.Lock()
	now := time.Now()
	finished := w.finished(now)
	var gone []*broadcast
	if w.live() {
		w.retired = slices.DeleteFunc(slices.Clone(w.retired), func(b *broadcast) bool {
			if b.Finished(now) {
				gone, w.unsaved = append(gone, b), w.unsaved || b.IsWarning()
			}
			return b.Finished(now)
		})
	}
	c.mu.Unlock()
	c.forget(gone)
	if finished {
		return c.archive(w)
	}
	if err := c.savePlans(w); err != nil {
		return err
	}
	return c.saveRecord(w)
}

func (c *CBC) forget(broadcasts []*broadcast) {
	for _, b := range broadcasts {
		c.giveWay()
		c.withCore(func(now time.Time) { c.core.Forget(b.Message, now) })
	}
}

func (c *CBC) savePlans(w *warning) error {
	c.mu.Lock()
	plans := w.unsavedPlans
	c.mu.Unlock()
	for _, plan := range plans {
		if err := c.config.Store.SavePlan(w.id, plan); err != nil {
			return err
		}
		c.mu.Lock()
		w.unsavedPlans = slices.DeleteFunc(slices.Clone(w.unsavedPlans), func(other store.Plan) bool { return other.Revision == plan.Revision })
		c.mu.Unlock()
	}
	return nil
}

func (c *CBC) saveRecord(w *warning) error {
	w.saving.Lock()
	defer w.saving.Unlock()
	c.mu.Lock()
	unsaved := w.unsaved
	w.unsaved = false
	c.mu.Unlock()
	if !unsaved {
		return nil
	}
	err := c.update(c.stored(w))
	if err != nil {
		c.mu.Lock()
		w.unsaved = true
		c.mu.Unlock()
	}
	return err
}

// update needs the warning's saving.
func (c *CBC) update(record store.Warning) error {
	c.mu.Lock()
	companions := c.companions
	c.mu.Unlock()
	return c.config.Store.Update(record, companions)
}

func (c *CBC) archive(w *warning) error {
	report, err := json.Marshal(c.status(w, math.MaxInt))
	if err != nil {
		return err
	}
	c.drain()
	if err := errors.Join(c.savePlans(w), c.saveConfirmations()); err != nil {
		return err
	}
	w.saving.Lock()
	defer w.saving.Unlock()
	c.mu.Lock()
	record := w.record
	c.mu.Unlock()
	record.Report = report
	if err := c.update(record); err != nil {
		return err
	}
	c.mu.Lock()
	c.publishWarning(w)
	delete(c.warnings, w.id)
	broadcasts := w.broadcasts()
	c.mu.Unlock()
	c.forget(broadcasts)
	return nil
}

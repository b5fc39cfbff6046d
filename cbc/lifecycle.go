package cbc

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"etwsd/internal/sctp/link"
)

// Create stores a new warning and starts to send it. When it returns without an
// error, the warning is on disk.
func (c *CBC) Create(request Request) (id string, err error) {
	created, err := c.Apply(Change{Create: []Request{request}})
	if err != nil {
		return "", err
	}
	_, _ = c.Plan(created[0], 0) // so that this version has a revision of its own
	return created[0], nil
}

// Replace gives a live warning new content under a new serial number, so that
// phones alert again. Its timeout starts anew.
func (c *CBC) Replace(id string, request Request) error {
	if err := c.replace(id, c.Prepare(request)); err != nil {
		return err
	}
	_, _ = c.Plan(id, 0) // as in Create
	return nil
}

func (c *CBC) replace(id string, request Request) error {
	live, release := c.seize([]string{id})
	defer release()
	if len(live) == 0 {
		if _, _, err := c.inspect(id); err != nil {
			return err
		}
		return ErrEnded
	}
	defer c.beginChange()()
	now, serials := time.Now(), c.serials.clone()
	next, err := c.versioning(live[0], request, 0, &serials, now)
	if err == nil {
		err = c.save([]edit{next}, serials, nil, now)
	}
	if err == nil {
		c.enact([]edit{next}, true)
	}
	return err
}

// Kill ends a warning and stops it in every cell, even if that cannot be stored.
// Killing one that has ended changes nothing.
func (c *CBC) Kill(id string) error {
	live, release := c.seize([]string{id})
	defer release()
	w, record, err := c.inspect(id)
	switch {
	case err != nil:
		return err
	case c.config.Standby:
		return c.passOnKill(record)
	case w == nil && record.Ended.IsZero(), w != nil && len(live) == 0 && !record.Killed && !c.leads():
		return ErrFenced // another CBC has sent it, or may have given it a longer life
	case w == nil || len(live) == 0 && !record.Killed:
		return nil
	case len(live) > 0: // it spends no serial, so no new warning need wait for it
		next := c.killing(w, time.Now())
		err = c.config.Store.Update(next.record, 0)
		if c.enact([]edit{next}, err == nil); err != nil {
			c.mark([]edit{next}, nil)
		}
	default:
		release()
		err = c.saveRecord(w) // an earlier kill may not be stored yet
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnstored, err)
	}
	return nil
}

// expire need not be stored first: a restart would come to the same.
func (c *CBC) expire(w *warning) {
	var outdated []*broadcast
	missed := false
	c.withCore(func(now time.Time) {
		if w.over(now) {
			missed = w.version.Lapsed() && !w.version.Aired()
			w.record.Ended, w.unsaved, c.touched[w.id] = now.UTC(), true, true
			outdated = slices.Concat(w.dropVersion(), w.dropCompanions())
		}
	})
	c.retire(outdated)
	switch {
	case missed:
		c.log.Error("no cell is known to have begun an early warning in time, and it will not start later", "warning", w.id)
	case len(outdated) > 0:
		c.log.Info("expired", "warning", w.id)
	}
}

// Preview checks and plans a request, and changes nothing.
func (c *CBC) Preview(request Request) (Warning, error) {
	record, laid, err := c.check(c.Topology(), request, time.Now())
	if err != nil {
		return Warning{}, err
	}
	_, plan := c.computePlan(laid.target, record.Strategy, laid.target.Choose(c.deadFor(laid.target)))
	return c.preview(record, plan), nil
}

// MaxAwaitedCells is the most cells that Await lists. Writing out a nation's would
// take the processor from the warning while it is on its way.
const MaxAwaitedCells = 1000

// failuresFollow is how soon after its acceptance an MME tells of the eNBs to
// which it has no link. They may be all that the warning has.
const failuresFollow = 20 * time.Millisecond

// Await gives a warning's status once an MME has accepted the last thing asked
// of it, or else when ctx ends. That is to broadcast it in a cell that is not known
// dead, or to stop it in every cell that may have it. Beyond MaxAwaitedCells the
// status has its counts and no cells.
func (c *CBC) Await(ctx context.Context, id string) (status Warning, accepted bool, err error) {
	for doubted := false; ; {
		c.mu.Lock()
		w := c.held(id)
		displaced := w != nil && w.state() == Displaced
		accepted = w == nil || !displaced && w.acknowledged()
		doubtful := accepted && !doubted && w != nil && w.live() && !w.version.Aired()
		if c.answered == nil {
			c.answered = make(chan struct{})
		}
		answered := c.answered
		c.mu.Unlock()
		switch {
		case doubtful:
			doubted = true
			link.Pause(ctx, failuresFollow)
		case accepted || displaced || ctx.Err() != nil:
			status, err = c.warning(id, MaxAwaitedCells)
			return status, accepted, err
		default:
			select {
			case <-answered:
			case <-ctx.Done():
			}
		}
	}
}

// acknowledged goes by the warning itself: a companion's acceptance does not make
// up for it.
func (w *warning) acknowledged() bool {
	if w.live() {
		return w.version.Taken()
	}
	return w.version.StopTaken() && !slices.ContainsFunc(w.retired, func(b *broadcast) bool { return b.IsWarning() && !b.StopTaken() })
}

// Live reports whether a warning is still to be broadcast.
func (c *CBC) Live(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	w := c.held(id)
	return w != nil && w.live()
}

// LiveIDs lists the warnings that are still to be broadcast, oldest first.
func (c *CBC) LiveIDs() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	ids := []string{}
	for _, id := range slices.Sorted(maps.Keys(c.warnings)) {
		if c.warnings[id].live() {
			ids = append(ids, formatID(id))
		}
	}
	return ids
}

// held gives a warning from memory, or nil. It needs mu.
func (c *CBC) held(id string) *warning {
	if number, ok := parseID(id); ok {
		return c.warnings[number]
	}
	return nil
}

func parseID(id string) (number uint64, ok bool) {
	number, err := strconv.ParseUint(id, 10, 64)
	return number, err == nil && formatID(number) == id
}

func formatID(number uint64) string { return strconv.FormatUint(number, 10) }

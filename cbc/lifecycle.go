package cbc

import (
	"context"
	"strconv"
	"time"

	"etwsd/pws"
)

// Create stores a new warning and starts to send it, planned around the faults
// known so far. When it returns without an error, the warning is on disk.
func (c *CBC) Create(request Request) (id string, err error) {
	created, err := c.Apply(Change{Create: []Request{request}})
	if err != nil {
		return "", err
	}
	return created[0], nil
}

// Replace gives a live warning new content under a new serial number, so that
// phones alert again. Its timeout starts anew.
func (c *CBC) Replace(id string, request Request) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	w, err := c.find(id)
	if err != nil {
		return err
	}
	if w == nil || !w.live() {
		return ErrEnded
	}
	changed := *w
	if err := c.nextVersion(&changed, request, time.Now()); err != nil {
		return err
	}
	if err := c.save(&changed, changed.plan); err != nil {
		return err
	}
	c.logPlan(c.install(changed))
	c.assignHolders()
	return nil
}

// nextVersion makes the request the next version of w, which is a copy.
func (c *CBC) nextVersion(w *warning, request Request, now time.Time) error {
	record, destination, err := c.check(request, now)
	if err != nil {
		return err
	}
	id := record.Type.MessageID()
	need := serialNeed{
		id: id, now: now, freeAt: record.Expires.Add(c.config.SerialMemory),
		onAir: func(serial pws.Serial) bool { return c.messages[messageKey{id, serial}] != nil },
	}
	cause := causeCreated
	if w.alert != nil {
		cause, record.Created = causeReplaced, w.record.Created
	}
	if w.alert != nil && w.alert.ID == id {
		record.Serial, err = c.serials.update(w.alert.Serial, need)
	} else {
		record.Serial, err = c.serials.fresh(need)
	}
	if err != nil {
		return err
	}
	record.ID, record.Revision = w.record.ID, w.record.Revision
	w.record = record
	w.retireAll()
	if w.alert, err = c.newAlert(record, destination); err != nil {
		return err
	}
	plan, err := c.computePlan(record.Strategy, destination)
	if err != nil {
		return err
	}
	if err := c.revise(w, plan, cause, now); err != nil {
		return err
	}
	w.startRetries(c.config.RetryAfter, now)
	if len(plan.Distribution) == 0 {
		w.retries++ // with no live cell, the dead ones are the only hope
	}
	return nil
}

// Kill ends a warning and stops it in every cell. Killing one that has ended
// changes nothing.
func (c *CBC) Kill(id string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	w, err := c.find(id)
	if err != nil || w == nil || !w.live() {
		return err
	}
	c.log.Info("killed", "warning", w.record.ID)
	return c.end(*w, true, time.Now())
}

func (c *CBC) expire(w *warning, now time.Time) {
	c.log.Info("expired", "warning", w.record.ID)
	if err := c.end(*w, false, now); err != nil {
		c.log.Error("cannot store the expiry", "warning", w.record.ID, "cause", err)
	}
}

// end stops a warning even if that cannot be stored: a full disk must not keep
// a false alarm on the air.
func (c *CBC) end(w warning, killed bool, now time.Time) error {
	c.finish(&w, killed, now)
	err := c.save(&w)
	c.install(w)
	c.assignHolders()
	return err
}

func (c *CBC) finish(w *warning, killed bool, now time.Time) {
	w.record.Ended, w.record.Killed = now.UTC(), killed
	w.retireAll()
	w.startRetries(c.config.RetryAfter, now)
}

// Preview checks and plans a request, and changes nothing.
func (c *CBC) Preview(request Request) (Warning, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	record, destination, err := c.check(request, now)
	if err != nil {
		return Warning{}, err
	}
	w := &warning{record: record}
	if w.alert, err = c.newAlert(record, destination); err != nil {
		return Warning{}, err
	}
	if w.plan.Plan, err = c.computePlan(record.Strategy, destination); err != nil {
		return Warning{}, err
	}
	status := c.status(w, now)
	status.ID, status.State, status.MMEs = "", DryRun, nil
	return status, nil
}

// MaxAwaitedCells is the most cells that Await lists. Writing out a nation's would
// take the processor from the warning while it is on its way.
const MaxAwaitedCells = 1000

// Await gives a warning's status once an MME has accepted the last thing asked
// of it, to broadcast or to stop, or else when ctx ends. Beyond MaxAwaitedCells
// the status has its counts and no cells.
func (c *CBC) Await(ctx context.Context, id string) (status Warning, accepted bool, err error) {
	for {
		c.mu.Lock()
		w, _ := c.find(id)
		accepted = w == nil || w.acknowledged()
		hopeless := w != nil && w.live() && c.displaced(w)
		answered := c.answered
		c.mu.Unlock()
		if accepted || hopeless || ctx.Err() != nil {
			if status, err = c.Warning(id); len(status.Cells) > MaxAwaitedCells {
				status.Cells = nil
			}
			return status, accepted, err
		}
		select {
		case <-answered:
		case <-ctx.Done():
		}
	}
}

// acknowledged reports whether an MME has accepted the warning, or its stop.
func (w *warning) acknowledged() bool {
	if w.live() {
		messages := w.current()
		if len(w.alert.transmissions) > 0 {
			messages = messages[:1] // an accepted companion does not make up for a refused warning
		}
		return anyTransmission(messages, func(t *transmission) bool { return t.accepted })
	}
	for _, m := range w.retired {
		if len(m.exposed) > 0 && !anyTransmission([]*message{m}, func(t *transmission) bool { return t.stop.accepted }) {
			return false
		}
	}
	return true
}

func anyTransmission(messages []*message, matches func(*transmission) bool) bool {
	for _, m := range messages {
		for _, t := range m.transmissions {
			if matches(t) {
				return true
			}
		}
	}
	return false
}

// displaced reports whether other warnings hold all of w's destination.
func (c *CBC) displaced(w *warning) bool {
	for _, cell := range w.plan.Destination {
		if c.holders[cell] == w {
			return false
		}
	}
	return len(w.plan.Destination) > 0
}

// find gives a warning from memory. For an archived one it gives nil, and no error.
func (c *CBC) find(id string) (*warning, error) {
	number, ok := parseID(id)
	if !ok {
		return nil, ErrNotFound
	}
	if w := c.warnings[number]; w != nil {
		return w, nil
	}
	_, err := c.config.Store.Warning(number)
	return nil, err
}

func parseID(id string) (number uint64, ok bool) {
	number, err := strconv.ParseUint(id, 10, 64)
	return number, err == nil && formatID(number) == id
}

func formatID(number uint64) string { return strconv.FormatUint(number, 10) }

package cbc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/internal/sctp/link"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
)

// ErrFenced is returned for what only a CBC that is sure of its lead can do.
var ErrFenced = errors.New("this CBC cannot tell that it still leads, and has done nothing; ask the others")

// ErrNoLeader is a standby's answer to a kill.
var ErrNoLeader = errors.New("no CBC leads just now; the next one is told to make this kill first")

var errResend = errors.New("requests were withheld while this CBC could not tell that it leads, and are to be sent again")

func (c *CBC) leads() bool { return c.config.Leads == nil || c.config.Leads() }

// fence keeps a CBC that may have been deposed from starting, on one association,
// what its successor has stopped. To the core a withheld request is a lost one.
type fence struct {
	leads    func() bool
	withheld bool
}

func (f *fence) lets(message sbcap.Message) bool {
	_, starts := message.(*sbcap.WriteReplaceWarningRequest)
	if starts && !f.leads() {
		f.withheld = true
		return false
	}
	return true
}

// await waits for work. Its error ends the association, so that all is sent anew.
func (f *fence) await(ctx context.Context, work link.Signal) error {
	var again <-chan time.Time
	if f.withheld {
		if f.leads() {
			return errResend
		}
		again = time.After(tickEvery)
	}
	select {
	case <-ctx.Done():
	case <-work:
	case <-again:
	}
	return nil
}

func (c *CBC) passOnKill(record store.Warning) error {
	if !record.Ended.IsZero() {
		return ErrNoLeader
	}
	record.Killed = true
	return errors.Join(ErrNoLeader, c.config.Store.Mark([]store.Stop{{Warning: record}}, nil, time.Now()))
}

// Restate writes all that the CBC knows again, to a store that has gone back in time. A
// warning that the store has as unfinished, and the CBC has finished with, stays off.
func (c *CBC) Restate() error {
	var ids []string
	seized := map[uint64]bool{}
	for _, w := range c.byPriority() {
		ids, seized[w.id] = append(ids, formatID(w.id)), true
	}
	_, release := c.seize(ids)
	defer release()
	defer c.beginChange()()
	stale, err := c.config.Store.UnfinishedWarnings()
	if err != nil {
		return err
	}
	now, known := time.Now(), map[uint64]bool{}
	var edits []edit
	for _, w := range c.byPriority() {
		if known[w.id] = true; seized[w.id] { // a newer one was stored since
			edits = append(edits, edit{record: c.stored(w)})
		}
	}
	for _, record := range slices.DeleteFunc(stale, func(record store.Warning) bool { return known[record.ID] }) {
		if record.Ended.IsZero() {
			record.Ended, record.Killed = now.UTC(), now.Before(record.Expires)
		}
		if record.Report, err = json.Marshal(describe(record)); err != nil {
			return err
		}
		edits = append(edits, edit{record: record})
	}
	return c.save(edits, c.serials, nil, now)
}

// Refresh brings a standby's fault list up to date with the store, and tells its
// readers what may have changed.
func (c *CBC) Refresh() error {
	faults, faultErr := c.config.Store.Faults()
	records, recordErr := c.config.Store.UnfinishedWarnings()
	lastID, idErr := c.config.Store.LastWarningID()
	if err := cmp.Or(faultErr, recordErr, idErr); err != nil {
		return err
	}
	c.monitor.Faults(c.faults.replace(faults, time.Now()))

	c.changes.Lock()
	defer c.changes.Unlock()
	changed := c.shown
	if c.shown = map[uint64]bool{}; changed == nil {
		changed, c.lastID = map[uint64]bool{}, lastID
	}
	for ; c.lastID < lastID; c.lastID++ {
		changed[c.lastID+1] = true
	}
	for _, record := range records {
		c.shown[record.ID], changed[record.ID] = true, true
	}
	for _, id := range slices.Sorted(maps.Keys(changed)) {
		if status, err := c.warning(formatID(id), 0); err == nil { // it may have been pruned
			c.monitor.Events.Publish(monitor.Event{Kind: "warning", Data: warningEvent{status.ID, status.State, status.Revision}})
		}
	}
	return nil
}

// replace keeps the faults' own times, and gives the changes.
func (b *faultBook) replace(faults []faultlist.Fault, now time.Time) []faultlist.Event {
	b.mu.Lock()
	defer b.mu.Unlock()
	next := faultlist.New(faults)
	for _, old := range b.sorted() {
		if _, listed := next.Get(old.ENB); !listed {
			b.list.Clear(old.ENB, now)
		}
	}
	for _, fault := range faults {
		b.list.Set(fault.ENB, fault.Cells, fault.Reason, fault.Since)
	}
	events := b.list.TakeEvents()
	b.list, b.all, b.dead = next, nil, nil
	return events
}

// storedStatus is what the store shows of a warning that another CBC carries. A
// Confirm there may be old, so no cell is called broadcasting.
func (c *CBC) storedStatus(record store.Warning, mostCells int) (Warning, error) {
	plan, planErr := c.config.Store.LastPlan(record.ID)
	if errors.Is(planErr, store.ErrNotFound) {
		planErr = nil
	}
	confirmations, err := c.config.Store.Confirmations(record.ID)
	if record.Ended.IsZero() && !time.Now().Before(record.Expires) {
		record.Ended = record.Expires
	}
	status, sheet, dead := describe(record), newSheet(plan.Plan), c.faults.deadCells()
	status.FromStore, status.Ground = true, plan.Ground
	if status.State == Pending && slices.ContainsFunc(confirmations, func(next store.Confirmation) bool { return next.ID == status.MessageID && next.Serial == status.Serial }) {
		status.State = Active
	}
	stateOf := func(cell pws.CellID) delivery.State {
		switch {
		case !record.Ended.IsZero():
			return delivery.Stopping
		case contains(dead, cell):
			return delivery.Failed
		}
		return delivery.Unconfirmed
	}
	for i, cell := range slices.Concat(plan.Destination, plan.Forwarding) {
		sheet.rows[i].state = stateOf(cell)
	}
	sheet.fill(&status, mostCells)
	return status, cmp.Or(planErr, err)
}

// Resend is for a live warning that another CBC may have stopped in some cells. They
// count as broadcasting only once they have confirmed it again.
func (c *CBC) Resend(id string) {
	c.withCore(func(now time.Time) {
		if w := c.held(id); w != nil && w.live() {
			for _, b := range w.latest() {
				c.core.Doubt(b.Message, now)
			}
		}
	})
}

package node

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"etwsd/cbc"
	"etwsd/internal/sctp/link"
	"etwsd/internal/storage/postgres"
	"etwsd/internal/storage/tables"
	"etwsd/internal/web/leadership"
	"etwsd/internal/web/monitor"
	"etwsd/store"
)

const (
	renewEvery = 250 * time.Millisecond
	lookEvery  = 100 * time.Millisecond
	// A leader counts on a renewal for leaseTime from its asking, and a standby takes over
	// once it has seen none for takeoverAfter. So the first has stopped before the second starts.
	leaseTime     = 2 * time.Second
	takeoverAfter = 3 * time.Second
	// A leader that stops gives its requests, and then its last writes, handoverStep each.
	handoverStep = 300 * time.Millisecond
)

var (
	errDeposed = errors.New("another CBC has taken the lease")
	errDoubt   = errors.New("the database was lost at a time when that leaves doubt of what it holds")
)

// election has a CBC lead or stand by, as the lease in its database says.
type election struct {
	*centre
	database *postgres.Database

	mu    sync.Mutex
	lease postgres.Lease
	role  leadership.Role
	// certainUntil is when a leader may have been deposed, and renewedAt when a standby
	// last saw the lease change.
	certainUntil, renewedAt time.Time
	announced               leadership.Status
}

// join connects, and refuses a cell list other than that of a leader that is alive.
func join(ctx context.Context, c *centre) (*election, error) {
	database, err := postgres.Connect(ctx, c.options.Database, true)
	if err != nil {
		return nil, err
	}
	c.closers = append(c.closers, database.Close)
	e := &election{centre: c, database: database, role: leadership.Starting}
	if e.lease, err = database.Look(ctx); err == nil && e.lease.Holder != "" && e.lease.CellList != c.tables.Load().cellList {
		var alive bool
		if alive, err = database.IsRenewed(ctx, e.lease, takeoverAfter); alive {
			return nil, fmt.Errorf("%s. Nothing was changed; start this CBC with the leader's --topology and --areas, or have the leader reload", e.mismatch())
		}
	}
	e.renewedAt = time.Now()
	return e, err
}

func (e *election) mismatch() string {
	return fmt.Sprintf("this CBC's cell list (%s) differs from that of the leader at %s (%s)", e.tables.Load().cellList, e.lease.URL, e.lease.CellList)
}

func (e *election) storeOn(backend tables.Backend) *store.Store {
	return store.Over(backend, filepath.Join(e.options.Data, "cbc"))
}

func (e *election) leads() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return time.Now().Before(e.certainUntil)
}

func (e *election) view() leadership.Status {
	e.mu.Lock()
	defer e.mu.Unlock()
	status := leadership.Status{Role: e.role, URL: e.advertised(), Leader: e.lease.URL, Since: e.lease.Since.UTC(), Epoch: e.lease.Epoch, Store: "postgres"}
	if lost := e.database.Lost(); lost != nil {
		status.StoreLost = lost.Error()
	}
	switch {
	case e.role == leadership.Leader && !time.Now().Before(e.certainUntil):
		status.Role, status.Leader = leadership.CutOff, ""
	case e.role != leadership.Standby:
	case status.Leader == status.URL, status.StoreLost == "" && time.Since(e.renewedAt) > 4*renewEvery: // nobody is sent to the dead
		status.Leader = ""
	case e.lease.Holder != "" && e.lease.CellList != e.tables.Load().cellList:
		status.Problem = e.mismatch()
	}
	return status
}

// note makes a change, and tells of it if it shows.
func (e *election) note(change func()) {
	e.mu.Lock()
	change()
	e.mu.Unlock()
	now := e.view()
	e.mu.Lock()
	before := e.announced
	e.announced = now
	e.mu.Unlock()
	switch {
	case now == before:
		return
	case now.StoreLost != "" && before.StoreLost == "":
		e.log.Error("no new warning can be taken; those on the air stay, and can be killed", "cause", now.StoreLost)
	case now.StoreLost == "" && before.StoreLost != "":
		e.log.Info("the database is back")
	case now.Problem != "" && now.Problem != before.Problem:
		e.log.Error("after a takeover, other cells would be warned", "cause", now.Problem)
	}
	if now.Role != before.Role || now.Leader != before.Leader {
		e.log.Info("the lead has changed", "role", now.Role, "leader", now.Leader, "epoch", now.Epoch)
	}
	e.shift.Load().core.Monitor().Events.Publish(monitor.Event{Kind: "leader", Data: now})
}

// run goes on until the node stops.
func (e *election) run() {
	for e.stopping.Err() == nil {
		term := e.standBy()
		if term == nil {
			return
		}
		err := e.lead(term)
		if e.stopping.Err() != nil {
			return
		}
		e.log.Warn("this CBC has stopped leading", "cause", err)
		if !errors.Is(err, errDeposed) && !errors.Is(err, errDoubt) {
			link.Pause(e.stopping, time.Second) // another may do better
		}
		if err = e.rest(); err != nil {
			e.stop(err)
		}
	}
}

// rest puts a standby's shift in force.
func (e *election) rest() error {
	next, err := e.newShift(e.storeOn(e.database), nil)
	if err == nil {
		e.begin(next)
	}
	return err
}

// standBy gives nil when the node stops.
func (e *election) standBy() *postgres.Term {
	ctx, cancel := context.WithCancel(e.stopping)
	var mirroring sync.WaitGroup
	defer mirroring.Wait()
	defer cancel()
	stale := link.NewSignal()
	mirroring.Go(func() { e.mirror(ctx, stale) })
	// Silence counts only while the database answers, so a leader that lost it too keeps the lead.
	for seen := (postgres.Lease{Epoch: -1}); ctx.Err() == nil; link.Pause(ctx, lookEvery) {
		lease, err := e.database.Look(e.ctx)
		if err != nil {
			seen.Epoch = -1
			e.note(func() { e.role = leadership.Standby })
			continue
		}
		_ = e.database.PassOnStops() // it is tried again at the next look
		if lease.Epoch != seen.Epoch || lease.Writes != seen.Writes || lease.CellList != seen.CellList {
			stale.Wake()
		}
		var due bool
		e.note(func() {
			if lease.Epoch != seen.Epoch || lease.Renewals != seen.Renewals {
				e.renewedAt = time.Now()
			}
			e.lease, e.role, seen = lease, leadership.Standby, lease
			if due = lease.Holder == "" || lease.Holder == e.database.Self || time.Since(e.renewedAt) > takeoverAfter; due {
				e.role = leadership.Starting
			}
		})
		if due {
			asked := time.Now()
			if term, lease, _ := e.database.Take(e.ctx, seen, e.advertised(), e.tables.Load().cellList); term != nil { // the next look tells of a failure
				e.note(func() { e.lease, e.certainUntil = lease, asked.Add(leaseTime) })
				return term
			}
		}
	}
	return nil
}

// mirror keeps a standby's view current, and reads the files again once the leader has.
func (e *election) mirror(ctx context.Context, stale link.Signal) {
	for tried := ""; ; link.Pause(ctx, renewEvery) {
		select {
		case <-ctx.Done():
			return
		case <-stale:
		}
		e.mu.Lock()
		lease := e.lease
		e.mu.Unlock()
		if e.view().Problem != "" && lease.CellList != tried {
			tried = lease.CellList
			_, _ = e.shift.Load().desk.Reload() // it logs the outcome
		}
		if e.shift.Load().core.Refresh() != nil {
			stale.Wake()
		}
	}
}

// lead gives why the term has ended.
func (e *election) lead(term *postgres.Term) error {
	held, lose := context.WithCancelCause(e.ctx)
	stops := link.NewSignal()
	var renewing, working sync.WaitGroup
	renewing.Go(func() { lose(e.renew(held, term, stops)) })
	next, err := e.takeUp(term)
	if err == nil {
		e.begin(next)
		e.note(func() { e.role = leadership.Leader })
		working.Go(next.run)
		err = e.serve(held, term, next, stops)
	}
	e.note(func() { e.role = leadership.Standby })
	if next != nil {
		e.handOver(next, &working, held.Err() == nil)
	}
	lose(err)
	renewing.Wait()
	e.note(func() { e.certainUntil = time.Time{} })
	if !errors.Is(err, errDeposed) && !errors.Is(err, errDoubt) {
		_ = e.database.PassOnStops() // what stays is on the disk
		_ = term.Release(e.ctx)      // else the lease runs out
	}
	working.Wait()
	return err
}

// takeUp reads the store as a restart does, and makes the stops that it lacks before
// anything is sent.
func (e *election) takeUp(term *postgres.Term) (*shift, error) {
	if err := errors.Join(term.Recall(), e.database.PassOnStops()); err != nil {
		return nil, err
	}
	next, err := e.newShift(e.storeOn(term), e.leads)
	if err == nil {
		err = term.TakeStops(next.enact)
	}
	return next, err
}

func (e *election) serve(held context.Context, term *postgres.Term, s *shift, stops link.Signal) error {
	for {
		select {
		case <-e.stopping.Done():
			return errStopped
		case <-held.Done():
			return context.Cause(held)
		case <-stops:
			if err := errors.Join(e.database.PassOnStops(), term.TakeStops(s.enact)); err != nil {
				e.log.Warn("cannot take up the stops that were made without the database", "cause", err)
			}
		}
	}
}

// handOver ends a shift. One that still has the lease first finishes what it can.
func (e *election) handOver(s *shift, working *sync.WaitGroup, orderly bool) {
	if !orderly {
		s.end()
		return
	}
	for began := time.Now(); s.changes.Load() > 0 && time.Since(began) < handoverStep; {
		time.Sleep(5 * time.Millisecond)
	}
	s.end()
	finished, done := context.WithTimeout(e.ctx, handoverStep)
	e.running.Go(func() { working.Wait(); done() })
	<-finished.Done()
}

func (e *election) renew(held context.Context, term *postgres.Term, stops link.Signal) error {
	for link.Pause(held, renewEvery); held.Err() == nil; link.Pause(held, renewEvery) {
		asked := time.Now()
		lease, kept, err := term.Renew(e.ctx, e.tables.Load().cellList)
		switch {
		case err != nil:
			e.note(func() {})
		case !kept:
			e.note(func() { e.certainUntil, e.lease.URL = time.Time{}, "" })
			return errDeposed
		case term.InDoubt():
			return errDoubt
		default:
			e.note(func() { e.lease, e.certainUntil = lease, asked.Add(leaseTime) })
			if lease.Stops || e.database.Owes() {
				stops.Wake()
			}
		}
	}
	return nil
}

// enact makes a stop that some CBC could not store. A kill holds for any version.
func (s *shift) enact(stop tables.Stop) error {
	id := strconv.FormatUint(stop.Warning, 10)
	warning, err := s.core.Content(id)
	switch {
	case errors.Is(err, cbc.ErrNotFound) || err == nil && !warning.Created.Equal(stop.Created):
		return nil
	case err == nil && stop.Killed:
		err = s.core.Kill(id)
	case err == nil && warning.Updated.Equal(stop.Updated):
		_, err = s.core.Apply(cbc.Change{Lift: map[string][]string{id: stop.Lifted}})
	}
	return err
}

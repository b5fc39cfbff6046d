package node

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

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

var errDeposed = errors.New("another CBC has taken the lease")

// election has a CBC lead or stand by, as the lease in its database says.
type election struct {
	*centre
	database *postgres.Database

	mu    sync.Mutex
	lease postgres.Lease
	role  leadership.Role
	// serving is the term that the leader's shift was made from.
	serving *postgres.Term
	// settled is set once it has led, or has agreed with a leader on the cells.
	settled bool
	// certainUntil is when a leader may have been deposed, and renewedAt when a standby
	// last saw the lease change.
	certainUntil, renewedAt time.Time
	announced               leadership.Status

	// followed is what a standby last read its files again for.
	followed occasion
}

// join connects, and refuses a cell list other than that of a leader that is alive.
func join(ctx context.Context, c *centre) (*election, error) {
	database, err := postgres.Connect(ctx, c.options.Database, true)
	if err != nil {
		return nil, err
	}
	c.closers = append(c.closers, database.Close)
	e := &election{centre: c, database: database, role: leadership.Starting}
	if e.lease, err = database.Look(ctx); err == nil && e.lease.Holder != "" && e.hasOtherCells() {
		var alive bool
		if alive, err = database.IsRenewed(ctx, e.lease, takeoverAfter); alive {
			if e.lease, err = database.Look(ctx); err == nil && e.hasOtherCells() { // it may have reloaded meanwhile
				return nil, e.refusal()
			}
		}
	}
	if e.renewedAt = time.Now(); e.lease.Holder == "" {
		e.followed = e.occasionOf(e.lease.Files) // ours were read later
	}
	return e, err
}

func (e *election) hasOtherCells() bool {
	return cellsPart(e.lease.Files) != cellsPart(e.tables.Load().files)
}

func (e *election) mismatch() string {
	if e.hasOtherCells() {
		return fmt.Sprintf("this CBC's cell list (%s) differs from that of the leader at %s (%s)", cellsPart(e.tables.Load().files), e.lease.URL, cellsPart(e.lease.Files))
	}
	return "this CBC's --areas, --regions or --templates differ from those of the leader at " + e.lease.URL
}

func (e *election) refusal() error {
	return fmt.Errorf("%s. Nothing was changed; start this CBC with the leader's --topology and --areas, or have the leader reload", e.mismatch())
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
	if lost := e.database.Trouble(); lost != nil {
		status.StoreLost = lost.Error()
	}
	switch {
	case e.role == leadership.Leader && (!time.Now().Before(e.certainUntil) || e.serving.InDoubt()):
		status.Role, status.Leader = leadership.CutOff, ""
	case e.role != leadership.Standby:
	case status.Leader == status.URL, status.StoreLost == "" && time.Since(e.renewedAt) > 4*renewEvery: // nobody is sent to the dead
		status.Leader = ""
	case e.lease.Holder != "" && e.lease.Files != e.tables.Load().files:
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
		e.log.Error("after a takeover, other cells may be warned", "cause", now.Problem)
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
		if !errors.Is(err, errDeposed) {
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
	var waiting hesitation
	var shown *loaded
	// Silence counts only while the database answers, so a leader that lost it too keeps the lead.
	for seen := (postgres.Lease{Epoch: -1}); ctx.Err() == nil; link.Pause(ctx, lookEvery) {
		lease, err := e.database.Look(e.ctx)
		if err != nil {
			seen.Epoch = -1
			e.note(func() { e.role = leadership.Standby })
			continue
		}
		_ = e.database.PassOnStops() // it is tried again at the next look
		// A reload lists the faults anew from the standby's own core, which has heard of none.
		if own := e.tables.Load(); lease.Epoch != seen.Epoch || lease.Writes != seen.Writes || own != shown {
			shown = own
			stale.Wake()
		}
		differ, reading := e.followFiles(lease.Files)
		var due bool
		e.note(func() {
			if lease.Epoch != seen.Epoch || lease.Renewals != seen.Renewals {
				e.renewedAt = time.Now()
			}
			renewed := lease.Epoch == seen.Epoch && lease.Renewals > seen.Renewals
			e.lease, e.role, seen = lease, leadership.Standby, lease
			if renewed && !e.settled && !reading {
				if e.settled = true; e.hasOtherCells() { // the two have started together
					e.stop(e.refusal())
				}
			}
			if due = lease.Holder == "" || lease.Holder == e.database.Self || time.Since(e.renewedAt) > takeoverAfter; due {
				e.role = leadership.Starting
			}
		})
		if !due {
			waiting = hesitation{}
		} else if !differ || !waiting.holds(time.Now(), reading) {
			asked := time.Now()
			if term, lease, _ := e.database.Take(e.ctx, seen, e.advertised(), e.tables.Load().files); term != nil { // the next look tells of a failure
				e.note(func() { e.lease, e.certainUntil, e.settled = lease, asked.Add(leaseTime), true })
				return term
			}
		}
	}
	return nil
}

// mirror keeps a standby's view current.
func (e *election) mirror(ctx context.Context, stale link.Signal) {
	for ; ; link.Pause(ctx, renewEvery) {
		select {
		case <-ctx.Done():
			return
		case <-stale:
		}
		if e.shift.Load().core.Refresh() != nil {
			stale.Wake()
		}
	}
}

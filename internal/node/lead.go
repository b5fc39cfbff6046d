package node

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/internal/sctp/link"
	"etwsd/internal/storage/postgres"
	"etwsd/internal/web/leadership"
)

// reign is a CBC's time as leader. It may span several terms: when the database is lost
// in the middle of a commit, a new one fences that off and reads the store anew.
type reign struct {
	*election
	term atomic.Pointer[postgres.Term]
	// chores is signalled when there is a new term, a stop to take up, or a store to mend.
	chores   link.Signal
	wentBack atomic.Bool
	working  sync.WaitGroup
	// current is nil until the store has been read.
	current *shift
}

// lead gives why the reign has ended.
func (e *election) lead(first *postgres.Term) error {
	r := &reign{election: e, chores: link.NewSignal()}
	r.term.Store(first)
	held, lose := context.WithCancelCause(e.ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() { lose(r.renew(held)) })
	err := r.takeUp(first)
	if err == nil {
		err = r.serve(held)
	}
	e.note(func() { e.role = leadership.Standby })
	if r.current != nil {
		r.handOver(held.Err() == nil)
	}
	lose(err)
	renewing.Wait()
	e.note(func() { e.certainUntil = time.Time{} })
	if !errors.Is(err, errDeposed) {
		_ = e.database.PassOnStops()                            // what stays is on the disk
		_ = r.term.Load().Release(e.ctx, e.tables.Load().files) // else the lease runs out
	}
	r.working.Wait()
	return err
}

// takeUp reads the store as a restart does, and makes the stops that it lacks before
// anything is sent. If it fails, the shift before goes on, and can still kill.
func (r *reign) takeUp(term *postgres.Term) error {
	if err := term.Recall(); err != nil {
		return err
	}
	next, err := r.newShift(r.storeOn(term), func() bool { return !term.InDoubt() && r.leads() })
	if err != nil {
		return err
	}
	// One that cannot be stored is in force all the same, and is tried again.
	_ = errors.Join(r.database.PassOnStops(), term.TakeStops(next.enact))
	if lost := r.database.Lost(); lost != nil {
		next.end()
		return lost
	}
	r.begin(next)
	r.note(func() { r.role, r.serving, r.current = leadership.Leader, term, next })
	r.working.Go(next.run)
	return nil
}

func (r *reign) serve(held context.Context) error {
	for told := ""; ; {
		select {
		case <-r.stopping.Done():
			return errStopped
		case <-held.Done():
			return context.Cause(held)
		case <-r.chores:
		}
		err := r.doChores()
		if err != nil && err.Error() != told {
			r.log.Warn("cannot bring the store up to date; will keep trying", "cause", err)
		}
		told = fmt.Sprint(err)
	}
}

func (r *reign) doChores() error {
	term := r.term.Load()
	if term != r.serving {
		return r.takeUp(term)
	}
	if r.wentBack.Swap(false) {
		if err := r.current.core.Restate(); err != nil {
			r.wentBack.Store(true)
			return err
		}
	}
	return errors.Join(r.database.PassOnStops(), term.TakeStops(r.current.enact))
}

// handOver ends the shift. One that still has the lease first finishes what it can.
func (r *reign) handOver(orderly bool) {
	for began := time.Now(); orderly && r.current.changes.Load() > 0 && time.Since(began) < handoverStep; {
		time.Sleep(5 * time.Millisecond)
	}
	if r.current.end(); orderly {
		finished, done := context.WithTimeout(r.ctx, handoverStep)
		r.running.Go(func() { r.working.Wait(); done() })
		<-finished.Done()
	}
}

func (r *reign) renew(held context.Context) error {
	for link.Pause(held, renewEvery); held.Err() == nil; link.Pause(held, renewEvery) {
		asked, term, files := time.Now(), r.term.Load(), r.tables.Load().files
		lease, kept, err := term.Renew(r.ctx, files)
		if kept && term.InDoubt() {
			if next, _, _ := r.database.Take(r.ctx, lease, r.advertised(), files); next != nil { // else the next renewal tells why
				r.term.Store(next)
				lease.Epoch = next.Epoch
			}
		}
		if err == nil && !kept {
			r.note(func() { r.certainUntil, r.lease.URL = time.Time{}, "" })
			return errDeposed
		}
		wentBack, behind := false, false
		r.note(func() {
			if kept {
				wentBack, behind = lease.Renewals <= r.lease.Renewals, r.serving != r.term.Load()
				r.lease, r.certainUntil = lease, asked.Add(leaseTime)
			}
		})
		if wentBack {
			r.log.Error("the database has gone back in time, as by a restore or a failover; the warnings are stored again, but it may have lost keys and reports")
			r.wentBack.Store(true)
		}
		if kept && (behind || lease.Stops || r.wentBack.Load() || r.database.Owes()) {
			r.chores.Wake()
		}
	}
	return nil
}

package postgres

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"etwsd/internal/storage/tables"
)

// patience is how long the database has to answer about the lease, before it counts as lost.
const patience = 2 * time.Second

// Lease is who leads. No two clocks are compared: a standby only sees whether it changes.
type Lease struct {
	Epoch, Renewals int64
	// Holder is empty while nobody leads.
	Holder, URL, Files string
	Since              time.Time
	// Writes changes when the leader has stored something.
	Writes int64
	// Stops is set while some wait for the leader.
	Stops bool
}

const leaseColumns = "epoch, renewals, holder, url, files, since, writes, EXISTS (SELECT FROM etwsd.stops)"

// onLease runs a statement that gives the lease, or no row. It notes whether the database is there.
func (d *Database) onLease(ctx context.Context, sql string, arguments ...any) (lease Lease, found bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for tries := 0; tries < 2 && ctx.Err() == nil; tries++ { // the first may meet a dead connection
		if d.control == nil {
			if d.control, err = pgx.ConnectConfig(ctx, d.pool.Config().ConnConfig); err != nil {
				break
			}
		}
		err = d.control.QueryRow(ctx, sql, arguments...).Scan(&lease.Epoch, &lease.Renewals, &lease.Holder, &lease.URL, &lease.Files, &lease.Since, &lease.Writes, &lease.Stops)
		if err == nil || errors.Is(err, pgx.ErrNoRows) {
			d.regain(ctx)
			return lease, err == nil, nil
		}
		d.closeControl()
	}
	if err == nil {
		err = ctx.Err()
	}
	d.setLost(err)
	return Lease{}, false, d.unavailable(err)
}

func (d *Database) regain(ctx context.Context) {
	if d.Lost() == nil {
		return
	}
	d.pool.Reset()
	d.endSessions(ctx, d.Self)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.reachable, d.lose = context.WithCancelCause(context.WithoutCancel(d.reachable))
	d.refusal = nil
}

// endSessions frees the rows that a lost or frozen process has locked. Without the
// right to, they wait for idle_in_transaction_session_timeout.
func (d *Database) endSessions(ctx context.Context, holder string) {
	_, _ = d.control.Exec(ctx, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1 AND xact_start IS NOT NULL AND pid <> pg_backend_pid()", applicationName(holder))
}

// Look reads the lease. It, Take, Renew and Release are for one goroutine.
func (d *Database) Look(ctx context.Context) (Lease, error) {
	lease, found, err := d.onLease(ctx, "SELECT "+leaseColumns+" FROM etwsd.lease")
	if err == nil && !found {
		err = errors.New("the row of etwsd.lease has been deleted")
	}
	return lease, err
}

// IsRenewed reports whether a lease that was just seen is renewed or taken within some time.
func (d *Database) IsRenewed(ctx context.Context, seen Lease, within time.Duration) (bool, error) {
	for began := time.Now(); time.Since(began) < within; time.Sleep(50 * time.Millisecond) {
		if lease, err := d.Look(ctx); err != nil || lease.Epoch != seen.Epoch || lease.Renewals != seen.Renewals {
			return lease.Holder != "", err
		}
	}
	return false, nil
}

// Take begins a term, unless the lease has changed since it was seen. Every write
// of the term before is by then either committed or bound to fail.
func (d *Database) Take(ctx context.Context, seen Lease, url, files string) (*Term, Lease, error) {
	lease, taken, err := d.onLease(ctx, `UPDATE etwsd.lease SET epoch = epoch + 1, holder = $3, url = $4, files = $5, since = now(), renewed = now()
		WHERE epoch = $1 AND renewals = $2 RETURNING `+leaseColumns, seen.Epoch, seen.Renewals, d.Self, url, files)
	if !taken {
		return nil, lease, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	d.endSessions(ctx, seen.Holder)
	d.noteWrite(nil)
	return &Term{Database: d, Epoch: lease.Epoch}, lease, nil
}

// Recall reads the latest entries of the ledger, for Get. It comes before any Write.
func (t *Term) Recall() error {
	entries, err := t.query(layouts[tables.Ledger].selection("record")+" ORDER BY expires DESC LIMIT $1", mostRecent)
	for _, entry := range entries {
		t.recent.put(entry.Name, entry.record)
	}
	t.recent.setWhole(err == nil && len(entries) < mostRecent)
	return err
}

// Renew reports whether the term still runs.
func (t *Term) Renew(ctx context.Context, files string) (lease Lease, held bool, err error) {
	return t.onLease(ctx, `UPDATE etwsd.lease SET renewals = renewals + 1, renewed = now(), files = $3, writes = $4
		WHERE epoch = $1 AND holder = $2 RETURNING `+leaseColumns, t.Epoch, t.Self, files, t.writes.Load())
}

// Release lets a standby take over at once, and tells it of a reload since the last renewal.
func (t *Term) Release(ctx context.Context, files string) error {
	_, _, err := t.onLease(ctx, "UPDATE etwsd.lease SET epoch = epoch + 1, holder = '', url = '', since = now(), files = $3 WHERE epoch = $1 AND holder = $2 RETURNING "+leaseColumns, t.Epoch, t.Self, files)
	return err
}

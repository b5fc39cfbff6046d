package postgres

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"etwsd/internal/storage/tables"
)

// Term is one holding of the lease, and the tables.Backend whose writes that fences.
type Term struct {
	*Database
	Epoch int64

	inDoubt atomic.Bool
	recent  recentEntries
}

// Close leaves the connections to the Database.
func (*Term) Close() error { return nil }

// InDoubt reports whether the database may hold a change that the CBC was told had
// failed. The term then stores nothing more, and another must begin from the store.
func (t *Term) InDoubt() bool { return t.inDoubt.Load() }

// Get answers for the ledger from memory while the database is lost, so that an
// all-clear still stops its warning. Nothing can start meanwhile.
func (t *Term) Get(table tables.Table, key tables.Key) ([]byte, error) {
	record, err := t.Database.Get(table, key)
	if err == nil || table != tables.Ledger {
		return record, err
	}
	record, certain := t.recent.get(key.Name)
	if !certain {
		t.inDoubt.Store(true) // whatever is judged by this must not be stored
	}
	return record, nil
}

// Write implements tables.Backend.
func (t *Term) Write(change tables.Change) error {
	err := t.commit(change.Urgent, func(batch *pgx.Batch) { queueChange(batch, change) })
	for _, row := range change.Rows {
		if err == nil && row.Table == tables.Ledger {
			t.recent.put(row.Name, row.JSON)
		}
	}
	return err
}

// Prune implements tables.Backend.
func (t *Term) Prune(keep uint64) (deleted int, err error) {
	old, err := t.query(layouts[tables.Warnings].selection("NULL::json")+" WHERE finished AND warning_id <= "+lastWarningSQL+" - $1 ORDER BY warning_id LIMIT $2", bigint(keep), tables.MostPruned)
	if len(old) == 0 {
		return 0, err
	}
	var ids []uint64
	for _, row := range old {
		ids = append(ids, row.Warning)
	}
	return len(ids), t.commit(false, func(batch *pgx.Batch) {
		batch.Queue(raise(lastWarningSQL), lastWarning)
		for _, table := range []tables.Table{tables.Warnings, tables.Plans, tables.Confirmations} {
			batch.Queue("DELETE FROM "+layouts[table].table+" WHERE warning_id = ANY ($1)", ids)
		}
	})
}

// commit sends the fence and the COMMIT in one message, after all else has succeeded.
// A CBC that freezes thus never holds the lease's lock, and most failures are certain.
// One that is not urgent is safe to make again, and so leaves no doubt that matters.
func (t *Term) commit(urgent bool, queue func(*pgx.Batch)) (err error) {
	if t.InDoubt() {
		return cmp.Or[error](t.Lost(), failure{t.Name + " has just been lost, and this CBC is about to read it anew", tables.ErrUnavailable})
	}
	defer func() {
		if t.Lost() == nil && !t.InDoubt() {
			t.noteWrite(err)
		}
	}()
	return t.attempt(longestQuery, func(ctx context.Context) error {
		conn, err := t.pool.Acquire(ctx)
		if err != nil {
			return err
		}
		defer conn.Release() // which ends a connection that is still in a transaction
		var batch pgx.Batch
		batch.Queue("BEGIN")
		queue(&batch)
		if err := conn.SendBatch(ctx, &batch).Close(); err != nil {
			return err
		}
		switch err = conn.Conn().PgConn().Exec(ctx, fmt.Sprintf("SELECT etwsd.fence(%d, '%s'); COMMIT", t.Epoch, t.Self)).Close(); {
		case err == nil:
			t.writes.Add(1)
		case urgent && !isRefusal(err) && !pgconn.SafeToRetry(err):
			t.inDoubt.Store(true)
			return failure{fmt.Sprintf("%s was lost during the commit: %s", t.Name, causeOf(err)), tables.ErrInDoubt}
		}
		return err
	})
}

// Package postgres keeps a CBC's records in PostgreSQL, and lets one of several CBCs
// lead. docs/reference/standby.md gives the rules.
package postgres

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"etwsd/internal/storage/tables"
)

const (
	connectTimeout = 5 * time.Second
	// longestQuery is for a nation's report. A lost database ends a query much sooner.
	longestQuery = 30 * time.Second
	// mostConnections leaves a warning's write one, beside all readers and the keeper.
	mostConnections = 16
)

// Database is a process's connections. As a tables.Backend it reads, and can be filled.
type Database struct {
	reader
	// Name says where it is, and has no password.
	Name string
	// Self names this process in the lease.
	Self string

	pool *pgxpool.Pool
	// control carries the lease, so that no query can hold that up. One goroutine uses it.
	control *pgx.Conn
	writes  atomic.Int64
	owed    owedStops

	mu sync.Mutex
	// reachable ends, with the cause, when the lease's connection fails.
	reachable context.Context
	lose      context.CancelCauseFunc
	// refusal is the error of the last write, at refusedAt, unless that succeeded.
	refusal   error
	refusedAt time.Time
}

// Connect checks the schema's version, and with migrate brings it up to date.
func Connect(ctx context.Context, address string, migrate bool) (*Database, error) {
	config, err := parse(address)
	if err != nil {
		return nil, err
	}
	d := &Database{Name: nameOf(&config.ConnConfig.Config), Self: rand.Text()}
	d.reader = reader{d.query}
	d.reachable, d.lose = context.WithCancelCause(context.WithoutCancel(ctx))
	settings := config.ConnConfig.RuntimeParams
	settings["application_name"], settings["client_encoding"] = applicationName(d.Self), "UTF8"
	// A frozen CBC must not keep its rows locked.
	settings["idle_in_transaction_session_timeout"] = "5s"
	// Nor must an operator's query keep a warning or a kill waiting.
	settings["lock_timeout"] = "1s"
	// The fence must see a takeover that came after its transaction began.
	settings["default_transaction_isolation"] = "read committed"
	config.MinConns, config.MaxConns = 2, mostConnections
	config.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false } // a query is tried twice instead

	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if d.control, err = pgx.ConnectConfig(ctx, config.ConnConfig.Copy()); err == nil {
		if err = prepareSchema(ctx, d.control, migrate); err == nil {
			d.pool, err = pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
		}
	}
	if err != nil {
		d.closeControl()
		return nil, fmt.Errorf("%s: %s", d.Name, causeOf(err))
	}
	return d, nil
}

func applicationName(holder string) string { return "etwsd " + holder }

// Close ends all queries.
func (d *Database) Close() error {
	d.setLost(errors.New("the node is stopping"))
	d.closeControl()
	// pgx takes up to 15 s to give up on a database that does not answer.
	closed := make(chan struct{})
	go func() { d.pool.Close(); close(closed) }()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
	return nil
}

func (d *Database) closeControl() {
	if d.control != nil {
		ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
		defer cancel()
		_ = d.control.Close(ctx) // it may be gone already
		d.control = nil
	}
}

func (d *Database) unavailable(err error) error {
	if errors.Is(err, tables.ErrUnavailable) {
		return err
	}
	return failure{fmt.Sprintf("%s is unavailable: %s", d.Name, causeOf(err)), tables.ErrUnavailable}
}

// Lost says why the database cannot be reached, or is nil.
func (d *Database) Lost() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return context.Cause(d.reachable)
}

// Trouble is Lost, or else why a write has lately failed, as on a full disk.
func (d *Database) Trouble() error {
	const lately = 10 * time.Second
	d.mu.Lock()
	defer d.mu.Unlock()
	if cause := context.Cause(d.reachable); cause != nil || time.Since(d.refusedAt) > lately {
		return cause
	}
	return d.refusal
}

func (d *Database) noteWrite(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.refusal, d.refusedAt = err, time.Now()
}

func (d *Database) setLost(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lose(d.unavailable(err))
}

// attempt runs work that may be repeated. It fails at once while the database is lost.
func (d *Database) attempt(timeout time.Duration, work func(context.Context) error) (err error) {
	d.mu.Lock()
	reachable := d.reachable
	d.mu.Unlock()
	ctx, cancel := context.WithTimeout(reachable, timeout)
	defer cancel()
	for tries := 0; tries < 2 && ctx.Err() == nil; tries++ {
		if err = work(ctx); err == nil || isRefusal(err) || errors.Is(err, tables.ErrInDoubt) {
			break
		}
		d.pool.Reset() // after a restart, every connection is dead
	}
	switch cause := context.Cause(reachable); {
	case errors.Is(err, tables.ErrInDoubt):
		return err
	case cause != nil && (err != nil || ctx.Err() != nil):
		return cause
	case err != nil:
		return d.unavailable(err)
	}
	return nil
}

// isRefusal reports whether the server has rolled a statement back, and goes on.
func isRefusal(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.SeverityUnlocalized == "ERROR"
}

func (d *Database) query(sql string, arguments ...any) (found []found, err error) {
	err = d.attempt(longestQuery, func(ctx context.Context) error {
		found, err = collect(d.pool.Query(ctx, sql, arguments...))
		return err
	})
	return found, err
}

// Snapshot implements tables.Backend.
func (d *Database) Snapshot(read func(tables.Reader) error) error {
	return d.whole(pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(ctx context.Context, tx pgx.Tx) error {
		return read(reader{func(sql string, arguments ...any) ([]found, error) {
			found, err := collect(tx.Query(ctx, sql, arguments...))
			if err != nil {
				return nil, d.unavailable(err)
			}
			return found, nil
		}})
	})
}

// whole is one transaction that may take long.
func (d *Database) whole(options pgx.TxOptions, work func(context.Context, pgx.Tx) error) (err error) {
	d.mu.Lock()
	ctx := d.reachable
	d.mu.Unlock()
	if txErr := pgx.BeginTxFunc(ctx, d.pool, options, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL idle_in_transaction_session_timeout = '5min'; SET LOCAL lock_timeout = '1min'"); err != nil {
			return err
		}
		err = work(ctx, tx)
		return err
	}); txErr != nil && err == nil {
		return d.unavailable(txErr)
	}
	return err
}

package postgres

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"etwsd/internal/storage/tables"
)

var errStandby = failure{"this CBC does not lead, and can store nothing", tables.ErrUnavailable}

// Write implements tables.Backend. Only a Term writes.
func (*Database) Write(tables.Change) error { return errStandby }

// Prune implements tables.Backend.
func (*Database) Prune(uint64) (int, error) { return 0, errStandby }

// Fill implements tables.Backend. It deposes any CBC that leads the empty store, which
// then starts again from the full one.
func (d *Database) Fill(produce func(write func(tables.Change) error) error) error {
	return d.whole(pgx.TxOptions{}, func(ctx context.Context, tx pgx.Tx) error {
		var tests []string
		for _, l := range layouts {
			tests = append(tests, "EXISTS (SELECT FROM "+l.table+")")
		}
		var occupied bool
		_, err := tx.Exec(ctx, "UPDATE etwsd.lease SET epoch = epoch + 1, holder = '', url = ''")
		if err == nil {
			err = tx.QueryRow(ctx, "SELECT "+strings.Join(tests, " OR ")).Scan(&occupied)
		}
		switch {
		case err != nil:
			return d.unavailable(err)
		case occupied:
			return tables.ErrOccupied
		}
		return produce(func(change tables.Change) error {
			var batch pgx.Batch
			queueChange(&batch, change)
			if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
				return d.unavailable(err)
			}
			return nil
		})
	})
}

func queueChange(batch *pgx.Batch, change tables.Change) {
	if !change.ExpireAt.IsZero() {
		batch.Queue("DELETE FROM etwsd.ledger WHERE key = ANY (ARRAY (SELECT key FROM etwsd.ledger WHERE expires < $1 ORDER BY expires LIMIT $2))",
			change.ExpireAt, tables.MostExpired+len(change.Rows))
	}
	for _, row := range change.Rows {
		queueRow(batch, row)
	}
	if slices.ContainsFunc(change.Rows, func(row tables.Row) bool { return row.Table == tables.History }) {
		batch.Queue("DELETE FROM etwsd.fault_history WHERE number <= (SELECT max(number) FROM etwsd.fault_history) - $1", tables.HistoryLimit)
	}
	if change.Companions > 0 {
		batch.Queue(raise("$2::bigint"), tables.Companions, bigint(change.Companions))
	}
	if change.LastWarning > 0 {
		batch.Queue(raise("$2::bigint"), lastWarning, bigint(change.LastWarning))
	}
}

// raise is a statement that brings the counter $1 up to a value.
func raise(value string) string {
	return `INSERT INTO etwsd.counters AS old VALUES ($1, to_json(` + value + `))
		ON CONFLICT (name) DO UPDATE SET record = excluded.record WHERE old.record::text::bigint < excluded.record::text::bigint`
}

func queueRow(batch *pgx.Batch, row tables.Row) {
	l := layouts[row.Table]
	if row.JSON == nil {
		condition, values := l.compare("=", row.Key)
		batch.Queue("DELETE FROM "+l.table+" WHERE "+condition, values...)
		return
	}
	fields := map[string]any{"record": bytes.ToValidUTF8(row.JSON, []byte("\ufffd"))}
	maps.Copy(fields, row.Columns)
	switch {
	case row.Table == tables.Warnings:
		fields["finished"] = row.Finished
	case row.Table == tables.Ledger:
		fields["expires"] = row.Expires
	case l.numbered:
		l.number = ""
	}
	columns, values := l.key(row.Key)
	conflict, updates := " ON CONFLICT ("+strings.Join(columns, ", ")+") DO UPDATE SET ", []string(nil)
	for _, column := range slices.Sorted(maps.Keys(fields)) {
		columns, values, updates = append(columns, column), append(values, storable(fields[column])), append(updates, column+" = excluded."+column)
	}
	sql := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", l.table, strings.Join(columns, ", "), placeholders(len(values)))
	if !l.numbered {
		sql += conflict + strings.Join(updates, ", ")
	}
	batch.Queue(sql, values...)
}

// storable mends what a column cannot hold. The record keeps it as it was.
func storable(value any) any {
	switch value := value.(type) {
	case string:
		return strings.ReplaceAll(strings.ToValidUTF8(value, "\ufffd"), "\x00", "\ufffd")
	case []string:
		mended := make([]string, len(value))
		for i, text := range value {
			mended[i] = storable(text).(string)
		}
		return mended
	case time.Time:
		if value.IsZero() {
			return nil
		}
	}
	return value
}

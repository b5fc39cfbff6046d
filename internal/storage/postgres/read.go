package postgres

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"etwsd/internal/storage/tables"
)

// layout names a table, and the columns that hold the parts of its key.
type layout struct {
	table                 string
	warning, number, name string
	// numbered is set where the database gives the number.
	numbered bool
}

var layouts = [tables.Count]layout{
	tables.Counters:      {table: "etwsd.counters", name: "name"},
	tables.Warnings:      {table: "etwsd.warnings", warning: "warning_id"},
	tables.Plans:         {table: "etwsd.plans", warning: "warning_id", number: "revision"},
	tables.Confirmations: {table: "etwsd.confirmations", warning: "warning_id", number: "number", numbered: true},
	tables.Faults:        {table: "etwsd.faults", name: "enb"},
	tables.History:       {table: "etwsd.fault_history", number: "number", numbered: true},
	tables.Ledger:        {table: "etwsd.ledger", name: "key"},
}

// lastWarning is the counter that outlasts the warnings' pruning.
const lastWarning = "last_warning"

// bigint takes a number that no row can have for the largest.
func bigint(number uint64) int64 { return int64(min(number, math.MaxInt64)) }

func (l layout) key(key tables.Key) (columns []string, values []any) {
	for i, column := range []string{l.warning, l.number, l.name} {
		if column != "" {
			columns, values = append(columns, column), append(values, []any{bigint(key.Warning), bigint(key.Number), storable(key.Name)}[i])
		}
	}
	return columns, values
}

// compare is a condition on the key, whose values are the first arguments.
func (l layout) compare(operator string, key tables.Key) (condition string, values []any) {
	columns, values := l.key(key)
	return fmt.Sprintf("(%s) %s (%s)", strings.Join(columns, ", "), operator, placeholders(len(values))), values
}

func placeholders(count int) string {
	list := make([]string, count)
	for i := range list {
		list[i] = fmt.Sprint("$", i+1)
	}
	return strings.Join(list, ", ")
}

func (l layout) selection(record string) string {
	return fmt.Sprintf("SELECT %s, %s, %s, %s FROM %s", cmp.Or(l.warning, "0"), cmp.Or(l.number, "0"), cmp.Or(l.name, "''"), record, l.table)
}

// found is a row of a selection.
type found struct {
	tables.Key
	record []byte
}

func collect(rows pgx.Rows, err error) ([]found, error) {
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f found, err error) {
		err = row.Scan(&f.Warning, &f.Number, &f.Name, &f.record)
		return f, err
	})
}

// reader is a tables.Reader.
type reader struct {
	query func(sql string, arguments ...any) ([]found, error)
}

func (r reader) Get(table tables.Table, key tables.Key) ([]byte, error) {
	condition, values := layouts[table].compare("=", key)
	rows, err := r.query(layouts[table].selection("record")+" WHERE "+condition, values...)
	if len(rows) == 0 {
		return nil, err
	}
	return rows[0].record, err
}

const lastWarningSQL = `greatest((SELECT max(warning_id) FROM etwsd.warnings), (SELECT record::text::bigint FROM etwsd.counters WHERE name = '` + lastWarning + `'), 0)`

func (r reader) LastWarning() (uint64, error) {
	rows, err := r.query("SELECT " + lastWarningSQL + ", 0, '', NULL::json")
	if err != nil {
		return 0, err
	}
	return rows[0].Warning, nil
}

// Scan reads a page at a time, so that a slow visitor holds no connection.
func (r reader) Scan(within tables.Range, visit tables.Visit) error {
	l, record, pageSize := layouts[within.Table], "record", 1000
	if within.KeysOnly {
		record = "NULL::json"
	} else if within.Table == tables.Warnings || within.Table == tables.Plans {
		pageSize = 32 // each may be megabytes
	}
	columns, _ := l.key(tables.Key{})
	onward, order := ">", strings.Join(columns, ", ")
	if within.Backward {
		onward, order = "<", strings.Join(columns, " DESC, ")+" DESC"
	}
	var after *tables.Key
	if within.Below != 0 {
		after = &tables.Key{Warning: within.Below}
	}
	for {
		condition, values := "true", []any(nil)
		if after != nil {
			condition, values = l.compare(onward, *after)
		}
		if within.Of != nil {
			values = append(values, bigint(*within.Of))
			condition += fmt.Sprintf(" AND %s = $%d", l.warning, len(values))
		}
		if within.Unfinished {
			condition += " AND NOT finished"
		}
		page, err := r.query(fmt.Sprintf("%s WHERE %s ORDER BY %s LIMIT %d", l.selection(record), condition, order, pageSize), values...)
		stopped := slices.ContainsFunc(page, func(row found) bool {
			var more bool
			more, err = visit(row.Key, row.record)
			return !more || err != nil
		})
		if stopped || len(page) < pageSize {
			return err
		}
		after = &page[pageSize-1].Key
	}
}

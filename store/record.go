package store

import (
	"encoding/json"
	"errors"
	"fmt"

	"etwsd/internal/storage/tables"
)

func decode[Record any](key tables.Key, value []byte) (record Record, err error) {
	if value == nil {
		return record, ErrNotFound
	}
	if err = json.Unmarshal(value, &record); err != nil {
		return record, fmt.Errorf("the stored record %v is damaged: %w", key, err)
	}
	return record, nil
}

func get[Record any](from tables.Reader, table tables.Table, key tables.Key) (record Record, err error) {
	value, err := from.Get(table, key)
	if err != nil {
		return record, err
	}
	return decode[Record](key, value)
}

// each visits records, while visit says so.
func each[Record any](from tables.Reader, within tables.Range, visit func(tables.Key, Record) bool) error {
	return from.Scan(within, func(key tables.Key, value []byte) (bool, error) {
		record, err := decode[Record](key, value)
		return err == nil && visit(key, record), err
	})
}

func all[Record any](from tables.Reader, within tables.Range) (records []Record, err error) {
	err = each(from, within, func(_ tables.Key, record Record) bool { records = append(records, record); return true })
	return records, err
}

// draft is a change that is being put together. It keeps the errors of its records.
type draft struct {
	tables.Change
	err error
}

func (d *draft) add(row tables.Row, record any) {
	var err error
	row.JSON, err = json.Marshal(record)
	d.Rows, d.err = append(d.Rows, row), errors.Join(d.err, err)
}

func (s *Store) write(d *draft) error {
	if d.err != nil {
		return d.err
	}
	if err := s.backend.Write(d.Change); err != nil {
		return err
	}
	for _, row := range d.Rows {
		if row.Table == tables.Warnings {
			s.marks.drop(row.Warning)
		}
	}
	return nil
}

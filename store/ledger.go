package store

import (
	"encoding/json"
	"time"

	"etwsd/internal/storage/tables"
)

// Entry is something that a CBC remembers of its inputs for a while: that it has
// acted on a document, or how far an event has come.
type Entry struct {
	Key     string          `json:"-"`
	Expires time.Time       `json:"expires"`
	Value   json.RawMessage `json:"value"`
}

// Entry reads an entry. One that has expired is ErrNotFound.
func (s *Store) Entry(key string, now time.Time) (Entry, error) {
	entry, err := get[Entry](s.backend, tables.Ledger, tables.Key{Name: key})
	if err == nil && !now.Before(entry.Expires) {
		return Entry{}, ErrNotFound
	}
	entry.Key = key
	return entry, err
}

func (d *draft) entry(entry Entry) {
	d.add(tables.Row{Table: tables.Ledger, Key: tables.Key{Name: entry.Key}, Expires: entry.Expires}, entry)
}

package store

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"etwsd/internal/storage/tables"
)

// Entry is something that a CBC remembers of its inputs for a while: that it has
// acted on a document, or how far an event has come.
type Entry struct {
	Key     string          `json:"-"`
	Expires time.Time       `json:"expires"`
	Value   json.RawMessage `json:"value"`
	// Held is set on one that Hold keeps.
	Held bool `json:"-"`
}

// Entry reads an entry. One that has expired is ErrNotFound.
func (s *Store) Entry(key string, now time.Time) (Entry, error) {
	s.marks.mu.Lock()
	entry, held := s.marks.entries[key]
	s.marks.mu.Unlock()
	var err error
	if !held {
		entry, err = get[Entry](s.backend, tables.Ledger, tables.Key{Name: key})
	}
	if err == nil && !now.Before(entry.Expires) {
		return Entry{}, ErrNotFound
	}
	entry.Key, entry.Held = key, held
	return entry, err
}

// Hold keeps the entries of a stop that was made though Save failed. Entry gives them, and
// the next Save writes them: otherwise a region that was cleared would still count as warned.
func (s *Store) Hold(entries []Entry) {
	s.marks.mu.Lock()
	defer s.marks.mu.Unlock()
	if s.marks.entries == nil {
		s.marks.entries = map[string]Entry{}
	}
	for _, entry := range entries {
		s.marks.entries[entry.Key] = entry
	}
}

func (m *marks) heldEntries() []Entry {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.entries))
}

func (m *marks) release(entries []Entry) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, entry := range entries {
		delete(m.entries, entry.Key)
	}
}

func (d *draft) entry(entry Entry) {
	d.add(tables.Row{Table: tables.Ledger, Key: tables.Key{Name: entry.Key}, Expires: entry.Expires}, entry)
}

package store

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"etwsd/internal/storage/tables"
	"etwsd/topology"
)

// marks is empty files beside the store, for which a full disk mostly has room.
// Each stands for a stop that Save could not store, so that a restart does not put
// the warning back on the air. They go when the warning is next saved.
type marks struct {
	mu    sync.Mutex
	paths map[uint64][]string
	// entries is those of such stops, until the next Save.
	entries map[string]Entry
}

// markPath names the version by its time too: a store that was started afresh, or
// restored, gives the id out again.
func (s *Store) markPath(warning Warning, what string) string {
	return fmt.Sprintf("%s.%s-%d-%d", s.path, what, warning.ID, warning.Updated.UnixNano())
}

func liftedMark(area string) string {
	digest := sha256.Sum256([]byte(area))
	return fmt.Sprintf("lifted-%x", digest[:8])
}

// Stop is a warning that was killed, or narrowed from the target Before.
type Stop struct {
	Warning
	Before topology.Target
}

// Mark notes stops that could not be stored. UnfinishedWarnings then gives the warnings
// so, as far as they have lost whole areas. On a database, the CBC that leads is told
// instead, and given the input that called for them, if there is one.
func (s *Store) Mark(stops []Stop, input json.RawMessage, now time.Time) (err error) {
	shared, isShared := s.backend.(tables.Shared)
	whole := tables.Stop{At: now, Input: input}
	for _, stop := range stops {
		part := tables.Stop{Warning: stop.ID, Created: stop.Created, Updated: stop.Updated, Killed: stop.Killed}
		if !stop.Killed {
			part.Before, part.After = stop.Before, stop.Target
		}
		switch {
		case !isShared:
			err = errors.Join(err, s.writeMarks(stop.Warning, part.Lifted()))
		case input == nil:
			part.At = now
			err = errors.Join(err, shared.Owe(part))
		default:
			whole.Parts = append(whole.Parts, part)
		}
	}
	if whole.Parts != nil {
		return shared.Owe(whole)
	}
	return err
}

func (s *Store) writeMarks(warning Warning, lifted []string) (err error) {
	var paths []string
	for _, area := range lifted {
		paths = append(paths, s.markPath(warning, liftedMark(area)))
	}
	if warning.Killed {
		paths = append(paths, s.markPath(warning, "killed"))
	}
	for _, path := range paths {
		err = errors.Join(err, os.WriteFile(path, nil, 0o600))
		_ = os.Chtimes(path, time.Time{}, warning.Ended) // otherwise the file's own time will do
		s.marks.add(warning.ID, path)
	}
	return err
}

func (m *marks) add(id uint64, path string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.paths == nil {
		m.paths = make(map[uint64][]string)
	}
	if !slices.Contains(m.paths[id], path) {
		m.paths[id] = append(m.paths[id], path)
	}
}

func (s *Store) applyMarks(warning *Warning) {
	marked := func(what string) os.FileInfo {
		mark, err := os.Stat(s.markPath(*warning, what))
		if err == nil {
			s.marks.add(warning.ID, s.markPath(*warning, what))
		}
		return mark
	}
	warning.Target.Areas = slices.DeleteFunc(warning.Target.Areas, func(area string) bool { return marked(liftedMark(area)) != nil })
	if mark := marked("killed"); mark != nil && warning.Ended.IsZero() {
		warning.Ended, warning.Killed = mark.ModTime().UTC(), true
	}
}

func (m *marks) drop(id uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, path := range m.paths[id] {
		_ = os.Remove(path) // one that stays only repeats what is now stored
	}
	delete(m.paths, id)
}

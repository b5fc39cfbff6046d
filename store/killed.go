package store

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

// killedPath names the warning by its creation too: a store that was started
// afresh, or restored, gives the id out again.
func (s *Store) killedPath(warning Warning) string {
	return s.path + ".killed-" + strconv.FormatUint(warning.ID, 10) + "-" + strconv.FormatInt(warning.Created.UnixNano(), 10)
}

// MarkKilled keeps a kill that Save could not store, so that a restart does not
// put the warning back on the air. It makes an empty file, for which a full disk
// mostly has room. The mark goes when the warning is saved as ended.
func (s *Store) MarkKilled(warning Warning) error {
	if err := os.WriteFile(s.killedPath(warning), nil, 0o600); err != nil {
		return fmt.Errorf("mark warning %d as killed: %w", warning.ID, err)
	}
	_ = os.Chtimes(s.killedPath(warning), time.Time{}, warning.Ended) // otherwise the file's own time will do
	return nil
}

func (s *Store) applyKilledMark(warning *Warning) {
	if mark, err := os.Stat(s.killedPath(*warning)); err == nil && warning.Ended.IsZero() {
		warning.Ended, warning.Killed = mark.ModTime().UTC(), true
	}
}

func (s *Store) dropKilledMark(warning Warning) {
	if warning.Killed {
		_ = os.Remove(s.killedPath(warning)) // there seldom is one
	}
}

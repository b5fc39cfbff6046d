package postgres

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"etwsd/internal/storage/tables"
)

const stopPrefix = "cbc.stop-"

// owedStops is the stops that the database has yet to hear of, each also in a file
// so that it outlasts a crash. A warning is killed once, and each area lifted once.
type owedStops struct {
	mu        sync.Mutex
	directory string
	records   map[string][]byte
}

// KeepStopsIn names the directory for Owe, and takes up what an earlier run left there.
func (d *Database) KeepStopsIn(directory string) (err error) {
	d.owed.directory = directory
	d.owed.records, err = readStops(directory)
	return err
}

func readStops(directory string) (map[string][]byte, error) {
	records := map[string][]byte{}
	files, err := os.ReadDir(directory)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), stopPrefix) {
			if record, _ := os.ReadFile(filepath.Join(directory, file.Name())); json.Valid(record) { // a power cut may have emptied it
				records[file.Name()] = record
			}
		}
	}
	return records, err
}

// TakeStopsIn is TakeStops for a CBC whose store has since moved to a file.
func TakeStopsIn(directory string, enact func(tables.Stop) error) error {
	records, err := readStops(directory)
	return errors.Join(err, enactAll(records, enact, func(name string) error { return os.Remove(filepath.Join(directory, name)) }))
}

// enactAll keeps their order, and forgets those that are made.
func enactAll(records map[string][]byte, enact func(tables.Stop) error, forget func(name string) error) (err error) {
	stops := map[string]tables.Stop{}
	for name, record := range records {
		var stop tables.Stop
		_ = json.Unmarshal(record, &stop) // one that cannot be read names no warning
		stops[name] = stop
	}
	for _, name := range slices.SortedFunc(maps.Keys(stops), func(a, b string) int { return stops[a].At.Compare(stops[b].At) }) {
		if enactErr := enact(stops[name]); enactErr != nil {
			err = cmp.Or(err, enactErr)
		} else {
			err = cmp.Or(err, forget(name))
		}
	}
	return err
}

// Owe implements tables.Shared.
func (d *Database) Owe(stop tables.Stop) error {
	record, err := json.Marshal(stop)
	if err != nil {
		return err
	}
	stop.At = time.Time{} // one that fails again is the same
	timeless, _ := json.Marshal(stop)
	name := fmt.Sprintf("%s%d-%.8x", stopPrefix, stop.Warning, sha256.Sum256(timeless))
	d.owed.mu.Lock()
	defer d.owed.mu.Unlock()
	d.owed.records[name] = record
	return os.WriteFile(filepath.Join(d.owed.directory, name), record, 0o600)
}

// Owes reports whether there is anything to pass on.
func (d *Database) Owes() bool {
	d.owed.mu.Lock()
	defer d.owed.mu.Unlock()
	return len(d.owed.records) > 0
}

// PassOnStops leaves what is owed for whichever CBC leads. That takes no lease, since
// a stop is right however late it comes.
func (d *Database) PassOnStops() error {
	d.owed.mu.Lock()
	records := maps.Clone(d.owed.records)
	d.owed.mu.Unlock()
	for name, record := range records {
		if err := d.attempt(patience, func(ctx context.Context) error {
			_, err := d.pool.Exec(ctx, "INSERT INTO etwsd.stops VALUES ($1, $2) ON CONFLICT DO NOTHING", name, record)
			return err
		}); err != nil {
			return err
		}
		d.owed.mu.Lock()
		delete(d.owed.records, name)
		_ = os.Remove(filepath.Join(d.owed.directory, name)) // one that stays is only passed on again
		d.owed.mu.Unlock()
	}
	return nil
}

// TakeStops has enact make each stop that was passed on, and then forgets it.
func (t *Term) TakeStops(enact func(tables.Stop) error) error {
	rows, err := t.query("SELECT 0, 0, name, record FROM etwsd.stops")
	records := map[string][]byte{}
	for _, row := range rows {
		records[row.Name] = row.record
	}
	return cmp.Or(err, enactAll(records, enact, func(name string) error {
		return t.commit(false, func(batch *pgx.Batch) { batch.Queue("DELETE FROM etwsd.stops WHERE name = $1", name) })
	}))
}

package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/topology"
)

// Warning is what a CBC needs to carry a warning on after a restart.
type Warning struct {
	ID   uint64     `json:"id"`
	Type pws.Hazard `json:"type"`
	// Identifier is set where the request gave it in place of a type.
	Identifier pws.MessageID `json:"identifier,omitempty"`
	Text       string        `json:"text"`
	Language   string        `json:"language,omitempty"`
	// Translations is the further messages of a concurrent warning.
	Translations []Translation `json:"translations,omitempty"`
	// Coordinates is the Warning Area Coordinates, and GeofenceSlackM how far beyond
	// the target they may reach.
	Coordinates    []byte               `json:"coordinates,omitempty"`
	GeofenceSlackM float64              `json:"geofence_slack_m,omitempty"`
	Target         topology.Target      `json:"target"`
	Cover          topology.Cover       `json:"cover,omitempty"`
	Strategy       areaplanner.Strategy `json:"strategy"`
	Regions        []string             `json:"regions,omitempty"`
	TimeoutS       int                  `json:"timeout_s"`
	RepetitionS    int                  `json:"repetition_s"`
	Serial         pws.Serial           `json:"serial"`
	Created        time.Time            `json:"created"`
	Updated        time.Time            `json:"updated"`
	Expires        time.Time            `json:"expires"`
	// Ended is when the warning was killed or expired; zero while it is live.
	Ended  time.Time `json:"ended,omitzero"`
	Killed bool      `json:"killed,omitempty"`
	// Revision is the number of the current plan.
	Revision int `json:"revision"`
	// Order says which of two unfinished warnings has the newer version, whatever
	// the clock did. It is 0 in format version 1.
	Order uint64 `json:"order,omitempty"`
	// Family is the id of the first of several warnings that one document made.
	Family uint64 `json:"family,omitempty"`
	// Sender is the limited sender of this version, if it had one.
	Sender string `json:"sender,omitempty"`
	// Early marks an earthquake early warning, which must not start late.
	Early bool `json:"early,omitempty"`
	// Aired is the areas in which a cell may have broadcast some version, sorted.
	Aired []string `json:"aired,omitempty"`
	// Messages is every broadcast of this warning that may be on the air.
	Messages []Message `json:"messages,omitempty"`
	// Report is the last status, set once nothing is left to send or to stop.
	Report json.RawMessage `json:"report,omitempty"`
}

// MessageID is the identifier under which the warning is broadcast.
func (w Warning) MessageID() pws.MessageID { return cmp.Or(w.Identifier, w.Type.MessageID()) }

// Translation is a warning's message in a further language.
type Translation struct {
	Language string        `json:"language"`
	Text     string        `json:"text"`
	ID       pws.MessageID `json:"id"`
	Serial   pws.Serial    `json:"serial"`
}

// Message is what it takes to stop one broadcast.
type Message struct {
	ID     pws.MessageID `json:"id"`
	Serial pws.Serial    `json:"serial"`
	// Alert marks a concurrent message that is a warning, and no companion.
	Alert bool      `json:"alert,omitempty"`
	TAIs  []pws.TAI `json:"tais"`
	// Until is when the eNBs run out of repetitions.
	Until time.Time `json:"until"`
	// Cells is those that may have it, and Unlisted those that the topology lacks
	// and that broadcast it along with their areas.
	Cells    PackedCells `json:"cells,omitempty"`
	Unlisted PackedCells `json:"unlisted,omitempty"`
	// Owed is the cells that confirmed it in a first turn too short to count.
	Owed PackedCells `json:"owed,omitempty"`
	// Leaving is the cells that have left its destination and not confirmed a
	// stop. Format version 1 has it in place of Cells.
	Leaving []pws.CellID `json:"leaving,omitempty"`
}

// Plan is one revision of a warning's plan.
type Plan struct {
	Revision int                  `json:"revision"`
	Created  time.Time            `json:"created"`
	Cause    string               `json:"cause"`
	Strategy areaplanner.Strategy `json:"strategy"`
	areaplanner.Plan
	// Ground is nil where the target has none, and in a plan of format version 1.
	Ground *areaplanner.Shares `json:"ground,omitempty"`
}

// Revised is a warning and its new plans.
type Revised struct {
	Warning Warning
	Plans   []Plan
}

// Batch is what is written together.
type Batch struct {
	Warnings []Revised
	Serials  Serials
	Entries  []Entry
	// Now lets a batch with entries remove those that have expired.
	Now time.Time
}

// Save writes a batch, all or nothing, ahead of the store's other writes.
func (s *Store) Save(batch Batch) error {
	if len(batch.Warnings)+len(batch.Entries) == 0 {
		return nil
	}
	serials, err := encode(batch.Serials)
	if err != nil {
		return err
	}
	return s.saveWith(s.write, batch.Warnings, func(tx *bbolt.Tx) error {
		s.noteSpent(serials)
		return errors.Join(tx.Bucket(metaBucket).Put(serialsKey, serials), putEntries(tx, batch.Entries, batch.Now))
	})
}

// SaveWarning saves a batch of one warning.
func (s *Store) SaveWarning(warning Warning, plans []Plan, serials Serials) error {
	return s.Save(Batch{Warnings: []Revised{{warning, plans}}, Serials: serials})
}

// Update writes what no sender waits for: a warning's record as it has come to
// be, and the count of companions.
func (s *Store) Update(warning Warning, companions uint64) error {
	return s.saveWith(s.writeBehind, []Revised{{Warning: warning}}, func(tx *bbolt.Tx) error {
		meta := tx.Bucket(metaBucket)
		stored, _ := decode[uint64](companionsKey, meta.Get(companionsKey)) // 0 at first
		return put(meta, companionsKey, max(stored, companions))
	})
}

// SavePlan writes one revision of a warning's plan, behind any Save.
func (s *Store) SavePlan(warningID uint64, plan Plan) error {
	value, err := encode(packPlan(plan))
	if err != nil {
		return err
	}
	return s.writeBehind(func(tx *bbolt.Tx) error {
		return tx.Bucket(planBucket).Put(numberKey(warningID, uint64(plan.Revision)), value)
	})
}

// saveWith writes warnings, and more, in one transaction.
func (s *Store) saveWith(write func(func(*bbolt.Tx) error) error, warnings []Revised, more func(*bbolt.Tx) error) error {
	records := make([][]byte, len(warnings))
	for i, next := range warnings {
		var err error
		if records[i], err = encode(next.Warning); err != nil {
			return err
		}
	}
	err := write(func(tx *bbolt.Tx) error {
		for i, next := range warnings {
			if err := putWarning(tx, next, records[i]); err != nil {
				return err
			}
		}
		return more(tx)
	})
	if err != nil {
		return err
	}
	for _, next := range warnings {
		s.marks.drop(next.Warning.ID)
	}
	return nil
}

func putWarning(tx *bbolt.Tx, revised Revised, record []byte) error {
	id := revised.Warning.ID
	for _, plan := range revised.Plans {
		if err := put(tx.Bucket(planBucket), numberKey(id, uint64(plan.Revision)), packPlan(plan)); err != nil {
			return err
		}
	}
	warnings := tx.Bucket(warningBucket)
	err := errors.Join(warnings.Put(numberKey(id), record), warnings.SetSequence(max(warnings.Sequence(), id)))
	if revised.Warning.Report != nil {
		return errors.Join(err, tx.Bucket(unfinishedBucket).Delete(numberKey(id)))
	}
	return errors.Join(err, tx.Bucket(unfinishedBucket).Put(numberKey(id), []byte{}))
}

// LastWarningID is the highest id ever saved, or 0.
func (s *Store) LastWarningID() (id uint64, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		id = tx.Bucket(warningBucket).Sequence()
		return nil
	})
	return id, err
}

// Warning reads one warning.
func (s *Store) Warning(id uint64) (Warning, error) {
	return get[Warning](s, warningBucket, numberKey(id))
}

// UnfinishedWarnings reads the warnings that have no Report yet, oldest first.
func (s *Store) UnfinishedWarnings() (warnings []Warning, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		return tx.Bucket(unfinishedBucket).ForEach(func(key, _ []byte) error {
			warning, err := decode[Warning](key, tx.Bucket(warningBucket).Get(key))
			s.applyMarks(&warning)
			warnings = append(warnings, warning)
			return err
		})
	})
	return warnings, err
}

// Plan reads one revision of a warning's plan.
func (s *Store) Plan(warningID uint64, revision int) (Plan, error) {
	plan, err := get[packedPlan](s, planBucket, numberKey(warningID, uint64(revision)))
	return plan.unpack(), err
}

// LastPlan reads the latest plan that is stored for a warning. Its record may
// name a later one, which a full disk or a crash kept out.
func (s *Store) LastPlan(warningID uint64) (Plan, error) {
	var revision uint64
	err := s.db.View(func(tx *bbolt.Tx) error {
		prefix, cursor := numberKey(warningID), tx.Bucket(planBucket).Cursor()
		for key, _ := cursor.Seek(prefix); bytes.HasPrefix(key, prefix); key, _ = cursor.Next() {
			revision = binary.BigEndian.Uint64(key[len(prefix):])
		}
		return nil
	})
	if err != nil {
		return Plan{}, err
	}
	return s.Plan(warningID, int(revision))
}

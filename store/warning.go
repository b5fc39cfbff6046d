package store

import (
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
	ID          uint64               `json:"id"`
	Type        pws.Hazard           `json:"type"`
	Text        string               `json:"text"`
	Target      topology.Target      `json:"target"`
	Strategy    areaplanner.Strategy `json:"strategy"`
	Regions     []string             `json:"regions,omitempty"`
	TimeoutS    int                  `json:"timeout_s"`
	RepetitionS int                  `json:"repetition_s"`
	Serial      pws.Serial           `json:"serial"`
	Created     time.Time            `json:"created"`
	Updated     time.Time            `json:"updated"`
	Expires     time.Time            `json:"expires"`
	// Ended is when the warning was killed or expired; zero while it is live.
	Ended  time.Time `json:"ended,omitzero"`
	Killed bool      `json:"killed,omitempty"`
	// Revision is the number of the current plan.
	Revision int `json:"revision"`
	// Messages is every broadcast of this warning that may be on the air.
	Messages []Message `json:"messages,omitempty"`
	// Report is the last status, set once nothing is left to send or to stop.
	Report json.RawMessage `json:"report,omitempty"`
}

// Message is what it takes to stop one broadcast.
type Message struct {
	ID     pws.MessageID `json:"id"`
	Serial pws.Serial    `json:"serial"`
	TAIs   []pws.TAI     `json:"tais"`
	// Until is when the eNBs run out of repetitions.
	Until time.Time `json:"until"`
	// Leaving is the cells that have left its destination and not confirmed a stop.
	Leaving []pws.CellID `json:"leaving,omitempty"`
}

// Plan is one revision of a warning's plan.
type Plan struct {
	Revision int                  `json:"revision"`
	Created  time.Time            `json:"created"`
	Cause    string               `json:"cause"`
	Strategy areaplanner.Strategy `json:"strategy"`
	areaplanner.Plan
}

// Serials is the counters behind serial numbers.
type Serials struct {
	// NextCode is where each ETWS identifier looks for its next message code.
	NextCode map[pws.MessageID]uint8 `json:"next_code"`
	// Codes is the message codes that phones may still remember.
	Codes map[pws.MessageID]map[uint8]CodeUse `json:"codes"`
	// Companions counts companion messages.
	Companions uint64 `json:"companions"`
}

// CodeUse is the state of one message code.
type CodeUse struct {
	// Updates is how many update numbers are spent.
	Updates uint8 `json:"updates"`
	// FreeAt is when every phone has forgotten them.
	FreeAt time.Time `json:"free_at"`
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

// Save writes a batch, all or nothing.
func (s *Store) Save(batch Batch) error {
	if len(batch.Warnings)+len(batch.Entries) == 0 {
		return nil
	}
	return s.db.Update(func(tx *bbolt.Tx) error {
		for _, next := range batch.Warnings {
			if err := putWarning(tx, next.Warning, next.Plans); err != nil {
				return err
			}
		}
		return errors.Join(put(tx.Bucket(metaBucket), serialsKey, batch.Serials), putEntries(tx, batch.Entries, batch.Now))
	})
}

// SaveWarning saves a batch of one warning.
func (s *Store) SaveWarning(warning Warning, plans []Plan, serials Serials) error {
	return s.Save(Batch{Warnings: []Revised{{warning, plans}}, Serials: serials})
}

func putWarning(tx *bbolt.Tx, warning Warning, plans []Plan) error {
	key := numberKey(warning.ID)
	for _, plan := range plans {
		if err := put(tx.Bucket(planBucket), numberKey(warning.ID, uint64(plan.Revision)), plan); err != nil {
			return err
		}
	}
	warnings := tx.Bucket(warningBucket)
	err := errors.Join(put(warnings, key, warning), warnings.SetSequence(max(warnings.Sequence(), warning.ID)))
	if warning.Report != nil {
		return errors.Join(err, tx.Bucket(unfinishedBucket).Delete(key))
	}
	return errors.Join(err, tx.Bucket(unfinishedBucket).Put(key, []byte{}))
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
			warnings = append(warnings, warning)
			return err
		})
	})
	return warnings, err
}

// Plan reads one revision of a warning's plan.
func (s *Store) Plan(warningID uint64, revision int) (Plan, error) {
	return get[Plan](s, planBucket, numberKey(warningID, uint64(revision)))
}

// Serials reads the serial counters. A store that never held a warning gives
// ErrNotFound.
func (s *Store) Serials() (Serials, error) {
	return get[Serials](s, metaBucket, serialsKey)
}

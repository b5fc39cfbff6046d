package store

import (
	"errors"

	"go.etcd.io/bbolt"

	"etwsd/faultlist"
)

// historyLimit holds several national outages, each failure with its return.
const historyLimit = 500_000

// SaveFaultEvents adds events to the history, and applies them to the stored
// fault list.
func (s *Store) SaveFaultEvents(events []faultlist.Event) error {
	if len(events) == 0 {
		return nil
	}
	return s.writeBehind(func(tx *bbolt.Tx) error {
		for _, event := range events {
			if err := errors.Join(apply(tx.Bucket(faultBucket), event), record(tx.Bucket(historyBucket), event)); err != nil {
				return err
			}
		}
		return nil
	})
}

func apply(faults *bbolt.Bucket, event faultlist.Event) error {
	key := []byte(event.ENB.String())
	if event.Cleared {
		return faults.Delete(key)
	}
	return put(faults, key, event.Fault)
}

func record(history *bbolt.Bucket, event faultlist.Event) error {
	sequence, err := history.NextSequence()
	if err == nil && sequence > historyLimit {
		err = history.Delete(numberKey(sequence - historyLimit))
	}
	return errors.Join(err, put(history, numberKey(sequence), event))
}

// Faults reads the fault list as the last saved event left it.
func (s *Store) Faults() (faults []faultlist.Fault, err error) {
	err = eachBackward(s, faultBucket, func(fault faultlist.Fault) bool {
		faults = append(faults, fault)
		return true
	})
	return faults, err
}

// EachFaultEvent visits the history, newest first, until visit returns false.
// visit must not wait for a write to the store.
func (s *Store) EachFaultEvent(visit func(faultlist.Event) bool) error {
	return eachBackward(s, historyBucket, visit)
}

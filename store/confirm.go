package store

import (
	"bytes"
	"time"

	"go.etcd.io/bbolt"

	"etwsd/pws"
)

// Confirmation is cells that confirmed a version of a warning at one time.
type Confirmation struct {
	Warning uint64        `json:"warning"`
	ID      pws.MessageID `json:"id"`
	Serial  pws.Serial    `json:"serial"`
	// Companion is set where it was the companion that they confirmed.
	Companion bool         `json:"companion,omitempty"`
	At        time.Time    `json:"at"`
	Cells     []pws.CellID `json:"cells"`
}

// SaveConfirmations adds to the warnings' records of which cells broadcast.
func (s *Store) SaveConfirmations(confirmations []Confirmation) error {
	if len(confirmations) == 0 {
		return nil
	}
	return s.writeBehind(func(tx *bbolt.Tx) error {
		bucket := tx.Bucket(confirmationBucket)
		for _, confirmation := range confirmations {
			sequence, err := bucket.NextSequence()
			if err == nil {
				err = put(bucket, numberKey(confirmation.Warning, sequence), packConfirmation(confirmation))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Confirmations reads those of one warning, oldest first.
func (s *Store) Confirmations(warningID uint64) (confirmations []Confirmation, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		prefix, cursor := numberKey(warningID), tx.Bucket(confirmationBucket).Cursor()
		for key, value := cursor.Seek(prefix); bytes.HasPrefix(key, prefix); key, value = cursor.Next() {
			confirmation, err := decode[packedConfirmation](key, value)
			if err != nil {
				return err
			}
			confirmations = append(confirmations, confirmation.unpack())
		}
		return nil
	})
	return confirmations, err
}

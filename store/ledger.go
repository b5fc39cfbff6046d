package store

import (
	"encoding/json"
	"errors"
	"time"

	"go.etcd.io/bbolt"
)

// maxPruned bounds the work that one write does on expired entries, beyond
// removing as many as it adds.
const maxPruned = 256

// Entry is something that a CBC remembers of its inputs for a while: that it has
// acted on a document, or how far an event has come.
type Entry struct {
	Key     string          `json:"-"`
	Expires time.Time       `json:"expires"`
	Value   json.RawMessage `json:"value"`
}

// Entry reads an entry. One that has expired is ErrNotFound.
func (s *Store) Entry(key string, now time.Time) (Entry, error) {
	entry, err := get[Entry](s, ledgerBucket, []byte(key))
	if err == nil && !now.Before(entry.Expires) {
		return Entry{}, ErrNotFound
	}
	entry.Key = key
	return entry, err
}

func expiryKey(key string, expires time.Time) []byte {
	return append(numberKey(uint64(expires.UnixNano())), key...)
}

func putEntries(tx *bbolt.Tx, entries []Entry, now time.Time) error {
	if len(entries) == 0 {
		return nil
	}
	ledger, expiries := tx.Bucket(ledgerBucket), tx.Bucket(expiryBucket)
	for range maxPruned + len(entries) {
		first, _ := expiries.Cursor().First()
		if first == nil || string(first) > string(expiryKey("\xff", now)) {
			break
		}
		if err := errors.Join(ledger.Delete(first[len(numberKey(0)):]), expiries.Delete(first)); err != nil {
			return err
		}
	}
	for _, entry := range entries {
		key := []byte(entry.Key)
		if old, err := decode[Entry](key, ledger.Get(key)); err == nil {
			if err := expiries.Delete(expiryKey(entry.Key, old.Expires)); err != nil {
				return err
			}
		}
		if err := errors.Join(put(ledger, key, entry), expiries.Put(expiryKey(entry.Key, entry.Expires), []byte{})); err != nil {
			return err
		}
	}
	return nil
}

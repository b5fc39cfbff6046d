// Package store keeps a node's warnings, plans, serial counters and faults in
// one bbolt file. Every write is on disk when its call returns.
package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// formatVersion goes up, with a migration, whenever an older release would
// misread the file. docs/operating.md describes the format.
const formatVersion = 1

// lockTimeout is how long another process has to let go of the file.
const lockTimeout = time.Second

var (
	metaBucket         = []byte("meta")
	warningBucket      = []byte("warnings")
	unfinishedBucket   = []byte("unfinished")
	planBucket         = []byte("plans")
	faultBucket        = []byte("faults")
	historyBucket      = []byte("fault_history")
	confirmationBucket = []byte("confirmations")
	ledgerBucket       = []byte("ledger")
	expiryBucket       = []byte("ledger_expiries")

	formatKey  = []byte("format")
	serialsKey = []byte("serials")
)

// ErrNotFound is returned for a warning or plan that the store does not hold.
var ErrNotFound = errors.New("not found")

// Store is an open store. It is safe for concurrent use.
type Store struct {
	db *bbolt.DB
}

// Open opens the store at path, and creates it and its directory if need be.
func Open(path string) (*Store, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	if err := verify(path); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return open(path)
}

func explain(err error) error {
	_, isSystems := errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return errors.New("it is in use by another process")
	case isSystems:
		return err
	default:
		return damaged(err)
	}
}

func open(path string) (*Store, error) {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockTimeout})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, explain(err))
	}
	if err := db.Update(prepare); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	return &Store{db: db}, nil
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

// prepare lays out an empty file, and checks the format of any other.
func prepare(tx *bbolt.Tx) error {
	if first, _ := tx.Cursor().First(); first != nil {
		if err := checkFormat(tx); err != nil {
			return err
		}
	}
	for _, name := range [][]byte{metaBucket, warningBucket, unfinishedBucket, planBucket, faultBucket, historyBucket, confirmationBucket, ledgerBucket, expiryBucket} {
		if _, err := tx.CreateBucketIfNotExists(name); err != nil {
			return err
		}
	}
	return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
}

func checkFormat(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return errors.New("it is not an etwsd store: it has no format version")
	}
	if found := string(meta.Get(formatKey)); found != strconv.Itoa(formatVersion) {
		return fmt.Errorf("its format is version %q and this etwsd reads version %d: use the release that wrote it, or a later one", found, formatVersion)
	}
	return nil
}

// numberKey makes a key that sorts as its numbers do.
func numberKey(numbers ...uint64) []byte {
	var key []byte
	for _, number := range numbers {
		key = binary.BigEndian.AppendUint64(key, number)
	}
	return key
}

func put(bucket *bbolt.Bucket, key []byte, record any) error {
	value, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return bucket.Put(key, value)
}

func decode[Record any](key, value []byte) (record Record, err error) {
	if value == nil {
		return record, ErrNotFound
	}
	if err := json.Unmarshal(value, &record); err != nil {
		return record, fmt.Errorf("stored record %x is damaged: %w", key, err)
	}
	return record, nil
}

func get[Record any](s *Store, bucket, key []byte) (record Record, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		record, err = decode[Record](key, tx.Bucket(bucket).Get(key))
		return err
	})
	return record, err
}

// eachBackward visits a bucket's records from the last, while visit says so.
func eachBackward[Record any](s *Store, bucket []byte, visit func(Record) bool) error {
	return s.db.View(func(tx *bbolt.Tx) error {
		cursor := tx.Bucket(bucket).Cursor()
		for key, value := cursor.Last(); key != nil; key, value = cursor.Prev() {
			record, err := decode[Record](key, value)
			if err != nil || !visit(record) {
				return err
			}
		}
		return nil
	})
}

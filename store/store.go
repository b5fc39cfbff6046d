// Package store keeps a node's warnings, plans, serial counters and faults in
// one bbolt file. Every write is on disk when its call returns.
package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// formatVersion goes up whenever an older release would misread the file.
// docs/operating.md describes the format. Every record of version 1 is one of
// version 2, so the first write only changes the number.
const formatVersion = 2

const (
	// reservedMap spares a write from mapping the file anew as it grows, for which
	// it would wait until every reader has finished.
	reservedMap = 1 << 30
	growthStep  = 32 << 10
)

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

	formatKey     = []byte("format")
	serialsKey    = []byte("serials")
	companionsKey = []byte("companions")

	buckets = [][]byte{metaBucket, warningBucket, unfinishedBucket, planBucket, faultBucket, historyBucket, confirmationBucket, ledgerBucket, expiryBucket}
)

// ErrNotFound is returned for a warning or plan that the store does not hold.
var ErrNotFound = errors.New("not found")

// Store is an open store. It is safe for concurrent use.
type Store struct {
	db    *bbolt.DB
	path  string
	marks *marks
	// urgent is read-locked by a write that a warning waits for, and backlog lets
	// one other write at a time get ahead of it.
	urgent  sync.RWMutex
	backlog sync.Mutex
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
	options := &bbolt.Options{Timeout: lockTimeout}
	if runtime.GOOS != "windows" && strconv.IntSize == 64 { // Windows makes the file as large as its map
		options.InitialMmapSize = reservedMap
	}
	db, err := bbolt.Open(path, 0o600, options)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, explain(err))
	}
	db.AllocSize = growthStep
	s := &Store{db: db, path: path, marks: new(marks)}
	if err := s.prepare(); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	return s, nil
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

// prepare lays out an empty file, and checks the format of any other. It writes
// only if it must, so that a node starts on a full disk.
func (s *Store) prepare() error {
	complete := false
	err := s.db.View(func(tx *bbolt.Tx) error {
		if first, _ := tx.Cursor().First(); first == nil {
			return nil
		}
		complete = !slices.ContainsFunc(buckets, func(name []byte) bool { return tx.Bucket(name) == nil })
		return checkFormat(tx)
	})
	if err != nil || complete {
		return err
	}
	return s.write(func(tx *bbolt.Tx) error {
		for _, name := range buckets {
			if _, err := tx.CreateBucketIfNotExists(name); err != nil {
				return err
			}
		}
		return nil
	})
}

// write makes a change that a warning waits for.
func (s *Store) write(change func(*bbolt.Tx) error) error {
	s.urgent.RLock()
	defer s.urgent.RUnlock()
	return s.commit(change)
}

// writeBehind makes any other change, which must be a short one.
func (s *Store) writeBehind(change func(*bbolt.Tx) error) error {
	s.backlog.Lock()
	defer s.backlog.Unlock()
	s.urgent.Lock()
	s.urgent.Unlock() //nolint:staticcheck // it only waits for the urgent writes
	return s.commit(change)
}

func (s *Store) commit(change func(*bbolt.Tx) error) error {
	return s.db.Update(func(tx *bbolt.Tx) error {
		if err := change(tx); err != nil {
			return err
		}
		return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
	})
}

func checkFormat(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return errors.New("it is not an etwsd store: it has no format version")
	}
	if found := string(meta.Get(formatKey)); found != "1" && found != strconv.Itoa(formatVersion) {
		return fmt.Errorf("its format is version %q and this etwsd reads versions 1 to %d: use the release that wrote it, or a later one", found, formatVersion)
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

// Package boltfile keeps a store's records in one bbolt file. Every write is on disk
// when its call returns.
package boltfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"etwsd/internal/storage/tables"
)

// formatVersion goes up whenever an older release would misread the file.
// docs/reference/storage.md describes the format. Every record of version 1 is one of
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
	metaBucket       = []byte("meta")
	unfinishedBucket = []byte("unfinished")
	expiryBucket     = []byte("ledger_expiries")
	formatKey        = []byte("format")

	bucketOf = [tables.Count][]byte{
		tables.Counters: metaBucket, tables.Warnings: []byte("warnings"), tables.Plans: []byte("plans"), tables.Confirmations: []byte("confirmations"),
		tables.Faults: []byte("faults"), tables.History: []byte("fault_history"), tables.Ledger: []byte("ledger"),
	}
	buckets = append(bucketOf[:], unfinishedBucket, expiryBucket)
)

// File is a tables.Backend.
type File struct {
	db *bbolt.DB
	// urgent is read-locked by a write that a warning waits for, and backlog lets
	// one other write at a time get ahead of it.
	urgent  sync.RWMutex
	backlog sync.Mutex
}

// Open checks the whole file, or creates it.
func Open(path string) (*File, error) { return open(path, false) }

// OpenReadOnly leaves the file as it is, whatever its format version.
func OpenReadOnly(path string) (*File, error) {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return nil, fmt.Errorf("open %s: it is empty", path)
	}
	return open(path, true)
}

func open(path string, readOnly bool) (*File, error) {
	if err := verify(path); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	options := &bbolt.Options{Timeout: lockTimeout, ReadOnly: readOnly}
	if runtime.GOOS != "windows" && strconv.IntSize == 64 { // Windows makes the file as large as its map
		options.InitialMmapSize = reservedMap
	}
	db, err := bbolt.Open(path, 0o600, options)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, explain(err))
	}
	db.AllocSize = growthStep
	f := &File{db: db}
	if readOnly {
		return f, nil
	}
	if err := f.prepare(); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	return f, nil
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

// Close releases the file.
func (f *File) Close() error { return f.db.Close() }

// CopyTo writes the file as it is at one time.
func (f *File) CopyTo(w io.Writer) error {
	return f.db.View(func(tx *bbolt.Tx) error { _, err := tx.WriteTo(w); return err })
}

// prepare lays out an empty file, and checks the format of any other. It writes
// only if it must, so that a node starts on a full disk.
func (f *File) prepare() error {
	complete := false
	err := f.db.View(func(tx *bbolt.Tx) error {
		if first, _ := tx.Cursor().First(); first == nil {
			return nil
		}
		complete = !slices.ContainsFunc(buckets, func(name []byte) bool { return tx.Bucket(name) == nil })
		return checkFormat(tx)
	})
	if err != nil || complete {
		return err
	}
	return f.update(true, func(tx *bbolt.Tx) error {
		for _, name := range buckets {
			if _, err := tx.CreateBucketIfNotExists(name); err != nil {
				return err
			}
		}
		return nil
	})
}

// update lets a change that is not urgent, which must be a short one, wait for those that are.
func (f *File) update(urgent bool, change func(*bbolt.Tx) error) error {
	if urgent {
		f.urgent.RLock()
		defer f.urgent.RUnlock()
	} else {
		f.backlog.Lock()
		defer f.backlog.Unlock()
		f.urgent.Lock()
		f.urgent.Unlock() //nolint:staticcheck // it only waits for the urgent writes
	}
	return f.db.Update(func(tx *bbolt.Tx) error {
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

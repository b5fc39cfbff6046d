package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"go.etcd.io/bbolt"

	"etwsd/pws"
)

// verify reads a whole file without writing to it. bbolt trusts its pages, and
// answers damage with a panic or a memory fault.
func verify(path string) (err error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(cause)
		}
	}()
	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockTimeout})
	if err != nil {
		return explain(err)
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	return db.View(func(tx *bbolt.Tx) error {
		if info.Size() < tx.Size() {
			return damaged(fmt.Sprintf("it is cut short, at %d of %d bytes", info.Size(), tx.Size()))
		}
		if first, _ := tx.Cursor().First(); first == nil {
			return nil
		}
		if err := checkFormat(tx); err != nil {
			return err
		}
		if err := tx.ForEach(verifyRecords); err != nil {
			return err
		}
		// Every page has now been read, which is what makes bbolt's own check safe.
		var first error
		for problem := range tx.Check() {
			if first == nil {
				first = damaged(problem)
			}
		}
		return first
	})
}

func verifyRecords(name []byte, bucket *bbolt.Bucket) error {
	return bucket.ForEach(func(key, value []byte) error {
		if value, err := unpack(value); err != nil || len(value) > 0 && !json.Valid(value) {
			return damaged(fmt.Sprintf("record %.16x in %.32q is not JSON", key, name))
		}
		return nil
	})
}

func damaged(cause any) error {
	return fmt.Errorf("it is damaged (%.200v), and was left as it is; restore a backup, or move it away to start afresh", cause)
}

// Backup gives a consistent copy of the store. The copy is made beside the file
// first: a slow reader would otherwise hold a transaction open, and with it any
// write that grows the file.
func (s *Store) Backup() (backup io.ReadCloser, size int64, err error) {
	file, err := os.CreateTemp(filepath.Dir(s.path), "backup-*.tmp")
	if err != nil {
		return nil, 0, err
	}
	err = s.db.View(func(tx *bbolt.Tx) error { _, err := tx.WriteTo(file); return err })
	if err == nil {
		err = skipSerials(file.Name())
	}
	if err == nil {
		size, err = file.Seek(0, io.SeekEnd)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, 0, errors.Join(err, temporary{file}.Close())
	}
	return temporary{file}, size, nil
}

type temporary struct{ *os.File }

func (t temporary) Close() error { return errors.Join(t.File.Close(), os.Remove(t.Name())) }

// skipSerials moves a copy's counters to the other half of the message codes. A CBC
// restored from it does not know what was sent after the backup, and phones would
// drop a repeat.
func skipSerials(path string) (err error) {
	copied, err := open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, copied.Close()) }()
	serials, err := copied.Serials()
	if errors.Is(err, ErrNotFound) { // the original begins in the first half
		serials.NextCode, err = make(map[pws.MessageID]uint8), nil
		for hazard := pws.Earthquake; hazard <= pws.Other; hazard++ {
			serials.NextCode[hazard.MessageID()] = 0
		}
	}
	if err != nil {
		return err
	}
	for _, codes := range []map[pws.MessageID]uint8{serials.NextCode, serials.FirstCode} {
		for id := range codes {
			codes[id] += 1 << 7
		}
	}
	serials.Companions += 1 << 21
	return copied.write(func(tx *bbolt.Tx) error { return put(tx.Bucket(metaBucket), serialsKey, serials) })
}

// Prune deletes the finished warnings, with their plans and confirmations, that
// are not among the latest keep.
func (s *Store) Prune(keep int) error {
	// A bounded batch keeps a new warning from waiting long for the file.
	const batch = 100
	for {
		var old [][]byte
		err := s.db.View(func(tx *bbolt.Tx) error {
			warnings := tx.Bucket(warningBucket)
			cursor := warnings.Cursor()
			for key, _ := cursor.First(); key != nil && len(old) < batch && binary.BigEndian.Uint64(key)+uint64(keep) <= warnings.Sequence(); key, _ = cursor.Next() {
				if tx.Bucket(unfinishedBucket).Get(key) == nil {
					old = append(old, slices.Clone(key))
				}
			}
			return nil
		})
		if err != nil || len(old) == 0 {
			return err
		}
		if err := s.writeBehind(func(tx *bbolt.Tx) error { return deleteWarnings(tx, old) }); err != nil {
			return err
		}
	}
}

func deleteWarnings(tx *bbolt.Tx, keys [][]byte) error {
	for _, name := range [][]byte{warningBucket, planBucket, confirmationBucket} {
		cursor := tx.Bucket(name).Cursor()
		for _, prefix := range keys {
			for key, _ := cursor.Seek(prefix); bytes.HasPrefix(key, prefix); key, _ = cursor.Seek(prefix) {
				if err := cursor.Delete(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// WarningIDs gives up to limit ids, newest first; all are below before, unless that is 0.
func (s *Store) WarningIDs(before uint64, limit int) (ids []uint64, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		cursor := tx.Bucket(warningBucket).Cursor()
		key, _ := cursor.Seek(numberKey(before))
		if before == 0 || key == nil {
			key, _ = cursor.Last()
		} else {
			key, _ = cursor.Prev()
		}
		for ; key != nil && len(ids) < limit; key, _ = cursor.Prev() {
			ids = append(ids, binary.BigEndian.Uint64(key))
		}
		return nil
	})
	return ids, err
}

// IsFull reports whether a write failed for lack of room. bbolt passes some of
// these on as text only.
func IsFull(err error) bool {
	return slices.ContainsFunc([]error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG}, func(full error) bool {
		return err != nil && strings.Contains(err.Error(), full.Error())
	})
}

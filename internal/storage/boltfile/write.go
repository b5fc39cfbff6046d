package boltfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"

	"etwsd/internal/storage/tables"
)

// Write implements tables.Backend.
func (f *File) Write(change tables.Change) error {
	change, err := packed(change) // that is slow for a large record, so no other write waits for it
	if err != nil {
		return err
	}
	return f.update(change.Urgent, func(tx *bbolt.Tx) error { return apply(tx, change) })
}

// Fill implements tables.Backend.
func (f *File) Fill(produce func(write func(tables.Change) error) error) error {
	return f.update(true, func(tx *bbolt.Tx) error {
		for _, name := range buckets {
			if first, _ := tx.Bucket(name).Cursor().Last(); first != nil && !bytes.Equal(first, formatKey) {
				return tables.ErrOccupied
			}
		}
		return produce(func(change tables.Change) (err error) {
			if change, err = packed(change); err != nil {
				return err
			}
			return apply(tx, change)
		})
	})
}

func packed(change tables.Change) (_ tables.Change, err error) {
	change.Rows = slices.Clone(change.Rows)
	for i := 0; i < len(change.Rows) && err == nil; i++ {
		change.Rows[i].JSON, err = pack(change.Rows[i].JSON)
	}
	return change, err
}

func apply(tx *bbolt.Tx, change tables.Change) error {
	if !change.ExpireAt.IsZero() {
		if err := expire(tx, change.ExpireAt, tables.MostExpired+len(change.Rows)); err != nil {
			return err
		}
	}
	for _, row := range change.Rows {
		if err := put(tx, row); err != nil {
			return err
		}
	}
	meta := tx.Bucket(metaBucket)
	if stored, _ := strconv.ParseUint(string(meta.Get([]byte(tables.Companions))), 10, 64); change.Companions > stored { // 0 at first
		if err := meta.Put([]byte(tables.Companions), strconv.AppendUint(nil, change.Companions, 10)); err != nil {
			return err
		}
	}
	return raise(tx.Bucket(bucketOf[tables.Warnings]), change.LastWarning)
}

func raise(bucket *bbolt.Bucket, sequence uint64) error {
	if sequence <= bucket.Sequence() {
		return nil
	}
	return bucket.SetSequence(sequence)
}

func put(tx *bbolt.Tx, row tables.Row) (err error) {
	bucket := tx.Bucket(bucketOf[row.Table])
	if row.Table == tables.Confirmations || row.Table == tables.History {
		if row.Number, err = bucket.NextSequence(); err != nil {
			return err
		}
	}
	key := encodeKey(row.Table, row.Key)
	switch {
	case row.JSON == nil:
		return bucket.Delete(key)
	case row.Table == tables.Warnings && row.Finished:
		err = errors.Join(raise(bucket, row.Warning), tx.Bucket(unfinishedBucket).Delete(key))
	case row.Table == tables.Warnings:
		err = errors.Join(raise(bucket, row.Warning), tx.Bucket(unfinishedBucket).Put(key, []byte{}))
	case row.Table == tables.History && row.Number > tables.HistoryLimit:
		err = bucket.Delete(numberKey(row.Number - tables.HistoryLimit))
	case row.Table == tables.Ledger:
		var old struct{ Expires time.Time }
		expiries := tx.Bucket(expiryBucket)
		if record, _ := Unpack(bucket.Get(key)); json.Unmarshal(record, &old) == nil {
			err = expiries.Delete(expiryKey(row.Name, old.Expires))
		}
		err = errors.Join(err, expiries.Put(expiryKey(row.Name, row.Expires), []byte{}))
	}
	return errors.Join(err, bucket.Put(key, row.JSON))
}

func expire(tx *bbolt.Tx, now time.Time, most int) error {
	ledger, expiries := tx.Bucket(bucketOf[tables.Ledger]), tx.Bucket(expiryBucket)
	for range most {
		first, _ := expiries.Cursor().First()
		if first == nil || string(first) > string(expiryKey("\xff", now)) {
			break
		}
		if err := errors.Join(ledger.Delete(first[numberSize:]), expiries.Delete(first)); err != nil {
			return err
		}
	}
	return nil
}

// Prune implements tables.Backend.
func (f *File) Prune(keep uint64) (deleted int, err error) {
	var old [][]byte
	err = f.db.View(func(tx *bbolt.Tx) error {
		warnings := tx.Bucket(bucketOf[tables.Warnings])
		cursor := warnings.Cursor()
		for key, _ := cursor.First(); key != nil && len(old) < tables.MostPruned && binary.BigEndian.Uint64(key)+keep <= warnings.Sequence(); key, _ = cursor.Next() {
			if tx.Bucket(unfinishedBucket).Get(key) == nil {
				old = append(old, slices.Clone(key))
			}
		}
		return nil
	})
	if err != nil || len(old) == 0 {
		return 0, err
	}
	return len(old), f.update(false, func(tx *bbolt.Tx) error { return deleteWarnings(tx, old) })
}

func deleteWarnings(tx *bbolt.Tx, keys [][]byte) error {
	for _, table := range []tables.Table{tables.Warnings, tables.Plans, tables.Confirmations} {
		cursor := tx.Bucket(bucketOf[table]).Cursor()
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

package boltfile

import (
	"bytes"
	"slices"

	"go.etcd.io/bbolt"

	"etwsd/internal/storage/tables"
)

// view is a tables.Reader. A file of format version 1 may lack a bucket.
type view struct{ tx *bbolt.Tx }

// Snapshot implements tables.Backend.
func (f *File) Snapshot(read func(tables.Reader) error) error {
	return f.db.View(func(tx *bbolt.Tx) error { return read(view{tx}) })
}

// Get implements tables.Reader.
func (f *File) Get(table tables.Table, key tables.Key) (record []byte, err error) {
	err = f.Snapshot(func(r tables.Reader) error { record, err = r.Get(table, key); return err })
	return record, err
}

// Scan implements tables.Reader. visit must not wait for a write.
func (f *File) Scan(within tables.Range, visit tables.Visit) error {
	return f.Snapshot(func(r tables.Reader) error { return r.Scan(within, visit) })
}

// LastWarning implements tables.Reader.
func (f *File) LastWarning() (id uint64, err error) {
	err = f.Snapshot(func(r tables.Reader) error { id, err = r.LastWarning(); return err })
	return id, err
}

func (v view) Get(table tables.Table, key tables.Key) ([]byte, error) {
	if bucket := v.tx.Bucket(bucketOf[table]); bucket != nil {
		return Unpack(slices.Clone(bucket.Get(encodeKey(table, key))))
	}
	return nil, nil
}

func (v view) LastWarning() (uint64, error) {
	if bucket := v.tx.Bucket(bucketOf[tables.Warnings]); bucket != nil {
		return bucket.Sequence(), nil
	}
	return 0, nil
}

func (v view) Scan(within tables.Range, visit tables.Visit) error {
	records := v.tx.Bucket(bucketOf[within.Table])
	keys := records
	if within.Unfinished {
		keys = v.tx.Bucket(unfinishedBucket)
	}
	if records == nil || keys == nil {
		return nil
	}
	cursor, prefix, end := keys.Cursor(), []byte(nil), within.Below
	if within.Of != nil {
		prefix, end = numberKey(*within.Of), *within.Of+1
	}
	key, value := cursor.Seek(prefix)
	next := cursor.Next
	if within.Backward {
		if key, _ = cursor.Seek(numberKey(end)); end == 0 || key == nil {
			key, value = cursor.Last()
		} else {
			key, value = cursor.Prev()
		}
		next = cursor.Prev
	}
	for ; key != nil && bytes.HasPrefix(key, prefix); key, value = next() {
		switch {
		case within.KeysOnly:
			value = nil
		case within.Unfinished:
			value = records.Get(key)
		}
		record, err := Unpack(value)
		more := false
		if err == nil {
			more, err = visit(decodeKey(within.Table, key), record)
		}
		if err != nil || !more {
			return err
		}
	}
	return nil
}

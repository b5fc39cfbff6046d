package store

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"go.etcd.io/bbolt"
)

// gzipFrom is the size from which a record is compressed. A new warning waits
// for the write ahead of it, and a nation's plan is megabytes of JSON.
const gzipFrom = 32 << 10

var gzipMagic = []byte{0x1f, 0x8b}

// packers spares each record a megabyte of garbage.
var packers = sync.Pool{New: func() any {
	packer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return packer
}}

// encode is slow for a large record, which is therefore encoded before its
// transaction begins.
func encode(record any) ([]byte, error) {
	value, err := json.Marshal(record)
	if err != nil || len(value) < gzipFrom {
		return value, err
	}
	var packed bytes.Buffer
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(&packed)
	_, err = packer.Write(value)
	err = errors.Join(err, packer.Close())
	return packed.Bytes(), err
}

// unpack gives a stored value's JSON.
func unpack(value []byte) ([]byte, error) {
	if !bytes.HasPrefix(value, gzipMagic) {
		return value, nil
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(value))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(unpacker)
}

func decode[Record any](key, value []byte) (record Record, err error) {
	if value == nil {
		return record, ErrNotFound
	}
	if value, err = unpack(value); err == nil {
		err = json.Unmarshal(value, &record)
	}
	if err != nil {
		return record, fmt.Errorf("stored record %x is damaged: %w", key, err)
	}
	return record, nil
}

func put(bucket *bbolt.Bucket, key []byte, record any) error {
	value, err := encode(record)
	if err != nil {
		return err
	}
	return bucket.Put(key, value)
}

func get[Record any](s *Store, bucket, key []byte) (record Record, err error) {
	var value []byte
	if err := s.db.View(func(tx *bbolt.Tx) error { value = slices.Clone(tx.Bucket(bucket).Get(key)); return nil }); err != nil {
		return record, err
	}
	return decode[Record](key, value)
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

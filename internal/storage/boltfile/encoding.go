package boltfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"etwsd/internal/storage/tables"
)

// gzipFrom is the size from which a record is compressed. A new warning waits
// for the write ahead of it, and a nation's plan is megabytes of JSON.
const gzipFrom = 32 << 10

const numberSize = 8

var gzipMagic = []byte{0x1f, 0x8b}

// packers spares each record a megabyte of garbage.
var packers = sync.Pool{New: func() any {
	packer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return packer
}}

func pack(record []byte) ([]byte, error) {
	if len(record) < gzipFrom {
		return record, nil
	}
	var packed bytes.Buffer
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(&packed)
	_, err := packer.Write(record)
	err = errors.Join(err, packer.Close())
	return packed.Bytes(), err
}

// Unpack gives a stored value's JSON.
func Unpack(value []byte) (record []byte, err error) {
	if !bytes.HasPrefix(value, gzipMagic) {
		return value, nil
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(value))
	if err == nil {
		record, err = io.ReadAll(unpacker)
	}
	if err != nil {
		return nil, fmt.Errorf("a stored record is damaged: %w", err)
	}
	return record, nil
}

// numberKey makes a key that sorts as its numbers do.
func numberKey(numbers ...uint64) []byte {
	var key []byte
	for _, number := range numbers {
		key = binary.BigEndian.AppendUint64(key, number)
	}
	return key
}

func encodeKey(table tables.Table, key tables.Key) []byte {
	switch table {
	case tables.Warnings:
		return numberKey(key.Warning)
	case tables.Plans, tables.Confirmations:
		return numberKey(key.Warning, key.Number)
	case tables.History:
		return numberKey(key.Number)
	default:
		return []byte(key.Name)
	}
}

func decodeKey(table tables.Table, key []byte) tables.Key {
	var numbers [2 * numberSize]byte
	copy(numbers[:], key)
	switch first, second := binary.BigEndian.Uint64(numbers[:]), binary.BigEndian.Uint64(numbers[numberSize:]); table {
	case tables.Warnings, tables.Plans, tables.Confirmations:
		return tables.Key{Warning: first, Number: second}
	case tables.History:
		return tables.Key{Number: first}
	default:
		return tables.Key{Name: string(key)}
	}
}

func expiryKey(key string, expires time.Time) []byte {
	return append(numberKey(uint64(expires.UnixNano())), key...)
}

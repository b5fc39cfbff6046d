package boltfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"go.etcd.io/bbolt"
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
		if value, err := Unpack(value); err != nil || len(value) > 0 && !json.Valid(value) {
			return damaged(fmt.Sprintf("record %.16x in %.32q is not JSON", key, name))
		}
		return nil
	})
}

func damaged(cause any) error {
	return fmt.Errorf("it is damaged (%.200v), and was left as it is; restore a backup, or move it away to start afresh", cause)
}

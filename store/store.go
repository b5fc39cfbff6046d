// Package store keeps a node's warnings, plans, serial counters and faults, in one
// bbolt file or in PostgreSQL. Every write is on disk when its call returns.
package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"etwsd/internal/storage/boltfile"
	"etwsd/internal/storage/tables"
)

var (
	// ErrNotFound is returned for a warning or plan that the store does not hold.
	ErrNotFound = errors.New("not found")
	// ErrUnavailable matches the error for what a database could not be asked to do.
	ErrUnavailable = tables.ErrUnavailable
	// ErrInDoubt matches the error for a write that a database may have made.
	ErrInDoubt = tables.ErrInDoubt
)

// Store is an open store. It is safe for concurrent use.
type Store struct {
	backend tables.Backend
	// path leads the names of the files that are kept beside the records.
	path  string
	marks *marks
}

// Open opens the file at path, and creates it and its directory if need be.
func Open(path string) (*Store, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	file, err := boltfile.Open(path)
	if err != nil {
		return nil, err
	}
	return &Store{backend: file, path: path, marks: new(marks)}, nil
}

// Over is a store on one of this module's own backends, whose type is no promise.
// path leads the names of its files on this machine, and is empty for one that is only copied.
func Over(backend any, path string) *Store {
	return &Store{backend: backend.(tables.Backend), path: path, marks: new(marks)}
}

// Close releases the file or the connections.
func (s *Store) Close() error { return s.backend.Close() }

// IsFull reports whether a write failed for lack of room. bbolt passes some of
// these on as text only.
func IsFull(err error) bool {
	return slices.ContainsFunc([]error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG}, func(full error) bool {
		return err != nil && strings.Contains(err.Error(), full.Error())
	})
}

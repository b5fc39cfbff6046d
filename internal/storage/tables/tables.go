// Package tables is what package store asks of the place that keeps its records.
package tables

import (
	"encoding/json"
	"errors"
	"slices"
	"time"

	"etwsd/topology"
)

// Table is a kind of record, each of which is JSON.
type Table int

// The tables, with the parts of a Key that each uses.
const (
	Counters      Table = iota // Name
	Warnings                   // Warning
	Plans                      // Warning, and the revision as Number
	Confirmations              // Warning, and a Number that Write gives
	Faults                     // the eNB as Name
	History                    // a Number that Write gives
	Ledger                     // Name
	Count
)

// The names in Counters.
const (
	Serials    = "serials"
	Companions = "companions"
)

const (
	// HistoryLimit holds several national outages, each failure with its return.
	HistoryLimit = 500_000
	// MostExpired bounds the work that one write does on expired entries, beyond
	// removing as many as it adds.
	MostExpired = 256
	// MostPruned keeps a new warning from waiting long for a write that deletes.
	MostPruned = 100
)

// Key is a record's place, and its order.
type Key struct {
	Warning, Number uint64
	Name            string
}

// Row is a record to be written.
type Row struct {
	Table Table
	Key
	// JSON is nil to remove a fault.
	JSON []byte
	// Columns is the parts of it by which an operator would query a database.
	Columns map[string]any
	// Finished is of a warning, and Expires of a ledger entry.
	Finished bool
	Expires  time.Time
}

// Change is written all or nothing.
type Change struct {
	// Urgent is for a write that a warning waits for.
	Urgent bool
	Rows   []Row
	// Companions and LastWarning only ever raise their counts.
	Companions, LastWarning uint64
	// ExpireAt, unless zero, lets ledger entries that have expired by then go.
	ExpireAt time.Time
}

// Range is some of a table's records.
type Range struct {
	Table Table
	// Of, unless nil, keeps to one warning's.
	Of *uint64
	// Below, unless 0, is for a Backward scan of the warnings with lower ids.
	Below                          uint64
	Backward, Unfinished, KeysOnly bool
}

// Visit takes a record, whose JSON it must not keep, and says whether to go on.
type Visit func(key Key, record []byte) (more bool, err error)

// Reader reads records.
type Reader interface {
	// Get gives nil for a record that is not there.
	Get(table Table, key Key) ([]byte, error)
	Scan(within Range, visit Visit) error
	// LastWarning is the highest id ever written.
	LastWarning() (uint64, error)
}

// Backend keeps records. It is safe for concurrent use.
type Backend interface {
	Reader
	Write(Change) error
	// Prune deletes up to MostPruned finished warnings that are not among the latest
	// keep, with their plans and confirmations.
	Prune(keep uint64) (deleted int, err error)
	// Snapshot reads all as it was at one time.
	Snapshot(read func(Reader) error) error
	// Fill writes the changes that produce gives, all or nothing. It gives ErrOccupied
	// unless there is no record yet.
	Fill(produce func(write func(Change) error) error) error
	Close() error
}

// Stop is what could not be stored of a change that only stops: either one warning's
// part, or the input that called for it with all the parts.
type Stop struct {
	At      time.Time `json:"at"`
	Warning uint64    `json:"warning,omitempty"`
	// Created tells the warning from another store's, and Updated names its version.
	Created time.Time `json:"created,omitzero"`
	Updated time.Time `json:"updated,omitzero"`
	Killed  bool      `json:"killed,omitempty"`
	// Before and After is the target of one that was narrowed.
	Before topology.Target `json:"before,omitzero"`
	After  topology.Target `json:"after,omitzero"`
	// Input is for the leader to judge anew, since it may know more.
	Input json.RawMessage `json:"input,omitempty"`
	Parts []Stop          `json:"parts,omitempty"`
}

// Lifted is the areas that the warning has left.
func (s Stop) Lifted() []string {
	return slices.DeleteFunc(slices.Clone(s.Before.Areas), func(area string) bool { return slices.Contains(s.After.Areas, area) })
}

// Shared is a Backend that another CBC may take over, which must learn of such stops.
type Shared interface {
	Owe(Stop) error
}

var (
	// ErrOccupied is Fill's.
	ErrOccupied = errors.New("it is not empty, and is never overwritten")
	// ErrUnavailable matches the error for what a database did not do.
	ErrUnavailable = errors.New("the database is unavailable")
	// ErrInDoubt matches the error for a write that a database may have made.
	ErrInDoubt = errors.New("the database was lost during the commit")
)

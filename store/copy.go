package store

import (
	"errors"

	"etwsd/faultlist"
	"etwsd/internal/storage/tables"
)

// Copied counts what Copy has copied.
type Copied struct {
	Warnings, Plans, Confirmations, Faults, FaultEvents, Entries int
}

// Copy fills an empty store with all that another holds at one time, or changes nothing.
func Copy(from, to *Store) (copied Copied, err error) {
	err = from.backend.Snapshot(func(source tables.Reader) error {
		return to.backend.Fill(func(write func(tables.Change) error) error {
			c := &copier{source: source, write: write}
			copied = Copied{
				Warnings: copyTable(c, tables.Warnings, func(_ tables.Key, w Warning) {
					if w.Report == nil {
						from.applyMarks(&w)
					}
					c.warning(w)
				}),
				Plans:         copyTable(c, tables.Plans, func(key tables.Key, plan packedPlan) { c.plan(key.Warning, plan.unpack()) }),
				Confirmations: copyTable(c, tables.Confirmations, func(_ tables.Key, next packedConfirmation) { c.confirmation(next.unpack()) }),
				Faults:        copyTable(c, tables.Faults, func(_ tables.Key, fault faultlist.Fault) { c.fault(fault) }),
				FaultEvents:   copyTable(c, tables.History, func(_ tables.Key, event faultlist.Event) { c.faultEvent(event) }),
				Entries:       copyTable(c, tables.Ledger, func(key tables.Key, entry Entry) { entry.Key = key.Name; c.entry(entry) }),
			}
			serials, serialErr := from.serialsIn(source)
			if serialErr == nil {
				c.serials(serials)
			} else if errors.Is(serialErr, ErrNotFound) {
				serialErr = nil
			}
			var idErr error
			c.LastWarning, idErr = source.LastWarning()
			c.err = errors.Join(c.err, serialErr, idErr)
			c.flush()
			return c.err
		})
	})
	return copied, err
}

// copier writes a few records at a time, and stops at its first error.
type copier struct {
	draft
	source tables.Reader
	write  func(tables.Change) error
	octets int
}

func (c *copier) flush() {
	if c.err == nil {
		c.err = c.write(c.Change)
	}
	c.Rows, c.octets = nil, 0
}

func copyTable[Record any](c *copier, table tables.Table, add func(tables.Key, Record)) (count int) {
	const octetsPerWrite = 1 << 20
	if c.err != nil {
		return 0
	}
	err := each(c.source, tables.Range{Table: table}, func(key tables.Key, record Record) bool {
		add(key, record)
		if count, c.octets = count+1, c.octets+len(c.Rows[len(c.Rows)-1].JSON); c.octets >= octetsPerWrite {
			c.flush()
		}
		return c.err == nil
	})
	c.err = errors.Join(c.err, err)
	return count
}

package store

import (
	"time"

	"etwsd/internal/storage/tables"
	"etwsd/pws"
)

// Confirmation is cells that confirmed a version of a warning at one time.
type Confirmation struct {
	Warning uint64        `json:"warning"`
	ID      pws.MessageID `json:"id"`
	Serial  pws.Serial    `json:"serial"`
	// Companion is set where it was the companion that they confirmed.
	Companion bool         `json:"companion,omitempty"`
	At        time.Time    `json:"at"`
	Cells     []pws.CellID `json:"cells"`
}

// SaveConfirmations adds to the warnings' records of which cells broadcast.
func (s *Store) SaveConfirmations(confirmations []Confirmation) error {
	if len(confirmations) == 0 {
		return nil
	}
	d := &draft{}
	for _, confirmation := range confirmations {
		d.confirmation(confirmation)
	}
	return s.write(d)
}

func (d *draft) confirmation(c Confirmation) {
	d.add(tables.Row{Table: tables.Confirmations, Key: tables.Key{Warning: c.Warning}, Columns: map[string]any{
		"at": c.At, "serial": int(c.Serial), "companion": c.Companion, "cells": len(c.Cells),
	}}, packConfirmation(c))
}

// Confirmations reads those of one warning, oldest first.
func (s *Store) Confirmations(warningID uint64) (confirmations []Confirmation, err error) {
	err = each(s.backend, tables.Range{Table: tables.Confirmations, Of: &warningID}, func(_ tables.Key, next packedConfirmation) bool {
		confirmations = append(confirmations, next.unpack())
		return true
	})
	return confirmations, err
}

package cbc

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/store"
)

// restore takes up what the store holds.
func (c *CBC) restore(now time.Time) error {
	st := c.config.Store
	faults, faultErr := st.Faults()
	records, recordErr := st.UnfinishedWarnings()
	lastID, idErr := st.LastWarningID()
	serials, serialErr := st.Serials()
	if errors.Is(serialErr, store.ErrNotFound) {
		serials, serialErr = newSerialBook(rand.Uint64()).Serials, nil
	}
	if err := errors.Join(faultErr, recordErr, idErr, serialErr); err != nil {
		return fmt.Errorf("read the store: %w", err)
	}
	c.health, c.lastID, c.serials = newHealth(faults), lastID, serialBook{serials}
	for _, record := range records {
		if err := c.restoreWarning(record, now); err != nil {
			return fmt.Errorf("take up warning %d: %w", record.ID, err)
		}
	}
	c.assignHolders()
	return nil
}

// restoreWarning keeps a live warning's identifier and serial, so that sending
// it again alerts nobody twice. Its companions are made anew. What was sent
// before is not known, so every stored message counts as being on the air in all
// of its tracking areas.
func (c *CBC) restoreWarning(record store.Warning, now time.Time) (err error) {
	w := warning{record: record}
	if w.plan, err = c.config.Store.Plan(record.ID, record.Revision); err != nil {
		return err
	}
	if w.live() && !now.Before(record.Expires) {
		w.record.Ended = now.UTC()
	}
	for _, stored := range record.Messages {
		m := newMessage(stored)
		if w.live() && m.key() == (messageKey{record.Type.MessageID(), record.Serial}) {
			if m, err = c.newAlert(record, w.plan.Destination); err != nil {
				return err
			}
			m.Message, w.alert = stored, m
		} else {
			w.retired = append(w.retired, m)
		}
		c.presumeOnAir(m)
	}
	if w.live() && w.alert == nil {
		return errors.New("its record lacks its own message")
	}
	w.startRetries(c.config.RetryAfter, now)
	if installed := c.install(w); w.live() {
		c.follow(installed, causeRestart, now)
	}
	return nil
}

func (c *CBC) presumeOnAir(m *message) {
	m.leaving, m.beyondExposed = make(map[pws.CellID]bool), true
	for _, cell := range m.Leaving {
		m.leaving[cell], m.exposed[cell] = true, true
	}
	// The topology may have changed while the CBC was down.
	for _, cell := range m.audience {
		m.exposed[cell] = true
	}
	for _, tai := range m.TAIs {
		for _, cell := range c.network.CellsInTAI(tai) {
			m.exposed[cell] = true
		}
	}
}

func contains(sorted []pws.CellID, cell pws.CellID) bool {
	_, found := slices.BinarySearchFunc(sorted, cell, pws.CellID.Compare)
	return found
}

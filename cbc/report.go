package cbc

import (
	"time"

	"etwsd/pws"
	"etwsd/store"
)

// CellReport is what one cell did with the latest version of a warning.
type CellReport struct {
	CellStatus
	// Broadcast is when it first confirmed the warning, or in the forwarding
	// zone the companion; nil if it never did.
	Broadcast *time.Time `json:"broadcast" doc:"When it first confirmed; null if it never did"`
}

// noteBroadcast adds a cell to what the next tick stores.
func (c *CBC) noteBroadcast(m *message, cell pws.CellID, now time.Time) {
	known := m.confirmed[cell]
	if m.confirmed[cell] = true; known || m == c.probe {
		return
	}
	next := store.Confirmation{Warning: m.owner, ID: m.version.id, Serial: m.version.serial, Companion: m.warningType == nil, At: now.UTC()}
	last := len(c.confirmations) - 1
	if last < 0 || c.lastConfirmed != m || !c.confirmations[last].At.Equal(now) {
		c.confirmations, c.lastConfirmed, last = append(c.confirmations, next), m, last+1
	}
	c.confirmations[last].Cells = append(c.confirmations[last].Cells, cell)
}

// saveConfirmations writes outside the lock, so that a slow disk delays no warning.
func (c *CBC) saveConfirmations() {
	c.savingConfirmations.Lock()
	defer c.savingConfirmations.Unlock()
	c.mu.Lock()
	confirmations := c.confirmations
	c.confirmations, c.lastConfirmed = nil, nil
	c.mu.Unlock()
	if err := c.config.Store.SaveConfirmations(confirmations); err != nil {
		c.log.Error("cannot store which cells broadcast", "warning", confirmations[0].Warning, "cause", err)
	}
}

// Report gives a warning's status without its cells, and then which of those
// broadcast and when.
func (c *CBC) Report(id string) (Warning, []CellReport, error) {
	status, err := c.Warning(id)
	if err != nil {
		return Warning{}, nil, err
	}
	c.saveConfirmations()
	number, _ := parseID(id)
	confirmations, err := c.config.Store.Confirmations(number)
	if err != nil {
		return Warning{}, nil, err
	}
	type role struct {
		cell      pws.CellID
		companion bool
	}
	first := make(map[role]*time.Time)
	for _, confirmation := range confirmations {
		for _, cell := range confirmation.Cells {
			if as := (role{cell, confirmation.Companion}); first[as] == nil && confirmation.ID == status.MessageID && confirmation.Serial == status.Serial {
				first[as] = &confirmation.At
			}
		}
	}
	cells := make([]CellReport, len(status.Cells))
	for i, cell := range status.Cells {
		cells[i] = CellReport{cell, first[role{cell.Cell, cell.Zone == "forwarding"}]}
	}
	status.Cells = nil
	return status, cells, nil
}

package cbc

import (
	"encoding/json"
	"slices"
	"time"

	"etwsd/pws"
)

// CellReport is what one cell did with the latest version of a warning.
type CellReport struct {
	CellStatus
	// Broadcast is when it first confirmed the warning, or in the forwarding
	// zone the companion; nil if it never did.
	Broadcast *time.Time `json:"broadcast" doc:"When it first confirmed; null if it never did"`
}

// Report gives a warning's status without its cells, and then which of those
// broadcast and when.
func (c *CBC) Report(id string) (Warning, []CellReport, error) {
	status, err := c.Warning(id)
	if err != nil {
		return Warning{}, nil, err
	}
	c.drain()
	number, _ := parseID(id)
	confirmations, err := c.confirmationsOf(number)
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
		cells[i] = CellReport{cell, first[role{cell.Cell, cell.Zone == zoneForwarding}]}
	}
	status.Cells = nil
	return status, cells, nil
}

// Served reports whether a warning may yet start in some of the areas, or a cell
// there may have broadcast it. One that is no longer on record counts as served.
func (c *CBC) Served(id string, areas []string) bool {
	c.drain()
	w, record, err := c.inspect(id)
	inAreas := func(area string) bool { return slices.Contains(areas, area) }
	switch {
	case err != nil || slices.ContainsFunc(record.Aired, inAreas):
		return true
	case w != nil:
		c.mu.Lock()
		defer c.mu.Unlock()
		return w.live() && !w.version.Late()
	case record.Order != 0:
		return false
	}
	// Format version 1 kept only the cells' last states, and did not count them.
	var status Warning
	if err = json.Unmarshal(record.Report, &status); err == nil && status.Destination > 0 {
		return false
	}
	network := c.Topology()
	return err != nil || slices.ContainsFunc(status.Cells, func(cell CellStatus) bool {
		site, _ := network.Cell(cell.Cell)
		return cell.Zone == zoneDestination && cell.State != CellNotSent && inAreas(site.Area)
	})
}

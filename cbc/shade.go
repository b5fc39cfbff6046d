package cbc

import (
	"slices"

	"etwsd/internal/delivery"
	"etwsd/pws"
)

// Shade says what a live warning's current plan does at the crossings of some
// latitudes and longitudes, with one character for each, row by row. docs/reference/console.md
// lists the characters.
func (c *CBC) Shade(id string, lats, lons []float64) (shades string, revision int, err error) {
	w, _, err := c.inspect(id)
	if err != nil {
		return "", 0, err
	}
	if w == nil {
		return "", 0, ErrEnded
	}
	c.lockPlanned(w)
	survey, revision, version, live := w.survey, w.plan.Revision, w.version, w.live()
	c.mu.Unlock()
	if !live {
		return "", 0, ErrEnded
	}
	return string(survey.Shade(lats, lons, c.broadcasting(version))), revision, nil
}

// broadcasting lists the cells that have confirmed a message, sorted.
func (c *CBC) broadcasting(b *broadcast) (cells []pws.CellID) {
	for _, reading := range c.read(b.Message).Cells {
		if reading.State == delivery.Broadcasting {
			cells = append(cells, reading.Cell)
		}
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return cells
}

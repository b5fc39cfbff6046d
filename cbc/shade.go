package cbc

import (
	"slices"

	"etwsd/internal/delivery"
	"etwsd/pws"
)

// Shade says what a live warning's current plan does at the crossings of some
// latitudes and longitudes, with one character for each, row by row. docs/console.md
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
	var broadcasting []pws.CellID
	for _, reading := range c.read(version.Message).Cells {
		if reading.State == delivery.Broadcasting {
			broadcasting = append(broadcasting, reading.Cell)
		}
	}
	slices.SortFunc(broadcasting, pws.CellID.Compare)
	return string(survey.Shade(lats, lons, broadcasting, c.giveWay)), revision, nil
}

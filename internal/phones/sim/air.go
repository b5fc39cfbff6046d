package sim

import (
	"fmt"
	"math"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/delivery/companion"
	"etwsd/pws"
)

// epoch is the wall clock at time 0. Any date would do.
var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// air is what the cells broadcast.
type air struct {
	// flood means phones that relay without zones. They have no companion, and
	// so no Timeout.
	flood bool
	// textOctets is the size of the Secondary; 0 for a warning without text.
	textOctets int
	// charts holds each companion once, for all the phones that decode it.
	charts  []chart
	chartOf []int32 // by cell; none where it sends no companion
}

// newAir builds the messages as the CBC does.
func newAir(w *world, scenario Scenario) (*air, error) {
	a := &air{flood: scenario.Strategy == areaplanner.Flood, chartOf: make([]int32, len(w.sites))}
	for cell := range a.chartOf {
		a.chartOf[cell] = none
	}
	if scenario.Text != "" {
		text, err := pws.EncodeText(scenario.Text)
		if err != nil {
			return nil, fmt.Errorf("text: %w", err)
		}
		a.textOctets = len(text.Octets)
	}
	if a.flood {
		return a, nil
	}
	for _, share := range companion.NewLayout(w.network, scenario.Settings.RangeM).Shares(scenario.Plan) {
		parts, err := companion.Encode(companion.Message{
			WarningID: scenario.Type.MessageID(), WarningSerial: pws.NewSerial(0, 0), Type: pws.NewWarningType(scenario.Type, true, true),
			Text: scenario.Text, Timeout: epoch.Add(scenario.Settings.Timeout), Revision: 1,
			Lean: scenario.Strategy == areaplanner.Lean, Zones: share.Zones,
		})
		if err != nil {
			return nil, err
		}
		var octets [][]byte
		for _, part := range parts {
			octets = append(octets, part.Octets)
		}
		decoded, err := readChart(octets, w.plane)
		if err != nil {
			return nil, err
		}
		for _, sender := range share.Senders {
			cell, _ := w.network.Index(sender)
			a.chartOf[cell] = int32(len(a.charts))
		}
		a.charts = append(a.charts, decoded)
	}
	return a, nil
}

// chart is all that a phone knows of zones, Timeout and the way to relay. It is
// made from a companion's octets and nothing else.
type chart struct {
	octets  int
	timeout time.Duration
	lean    bool
	rangeM  float64
	cells   []chartCell
}

type chartCell struct {
	disc
	zone zone
	// detail is how many of this cell and its neighbours are listed in a zone; 0
	// until it is needed.
	detail int32
}

func readChart(parts [][]byte, plane Plane) (chart, error) {
	message, err := companion.Decode(parts)
	if err != nil {
		return chart{}, err
	}
	c := chart{timeout: message.Timeout.Sub(epoch), lean: message.Lean, rangeM: message.Zones.RelayRangeM}
	for _, part := range parts {
		c.octets += len(part)
	}
	// Destination comes first, and so wins a tie between cells of one mast.
	for i, circles := range [][]companion.Circle{message.Zones.Destination, message.Zones.Forwarding, message.Zones.Outside} {
		for _, circle := range circles {
			c.cells = append(c.cells, chartCell{disc: disc{plane.point(Place{circle.Lat, circle.Lon}), circle.RadiusM}, zone: destination - zone(i)})
		}
	}
	return c, nil
}

// reading is what a chart says of one place.
type reading struct {
	chart  int32
	detail int32
	zone   zone
}

func (c *chart) nearest(at point) (cell *chartCell, gap float64) {
	gap = math.Inf(1)
	for i := range c.cells {
		if next := c.cells[i].gap(at); next < gap {
			cell, gap = &c.cells[i], next
		}
	}
	return cell, gap
}

// read takes the zone of the nearest listed cell, up to half the range from it.
// A nearer cell would be that one's neighbour, and a destination cell's neighbours
// across the boundary are all listed. Farther out, the next town may have begun.
func (a *air) read(index int32, at point) reading {
	c := &a.charts[index]
	cell, gap := c.nearest(at)
	if gap > c.rangeM/2 || cell.zone == outside {
		return reading{chart: index}
	}
	if cell.detail == 0 {
		for _, other := range c.cells {
			if other.zone != outside && other.gap(cell.centre)-cell.radius <= c.rangeM {
				cell.detail++
			}
		}
	}
	return reading{index, cell.detail, cell.zone}
}

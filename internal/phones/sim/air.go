package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/ground"
	"etwsd/internal/ground/earth"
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
	// hasPrimary is set for ETWS.
	hasPrimary bool
	// fence is where a phone alerts from the warning itself, by its coordinates' octets.
	fence earth.Region
	// charts holds each of the companions' zones once, for all the phones that decode them.
	charts  []chart
	chartOf []int32 // by cell; none where it sends no companion
}

// newAir builds the messages as the CBC does.
func newAir(w *world, scenario Scenario) (*air, error) {
	a := &air{flood: scenario.Strategy == areaplanner.Flood, chartOf: make([]int32, len(w.dead))}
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
	id, primary := cmp.Or(scenario.Identifier, scenario.Type.MessageID()), pws.WarningType(0)
	if a.hasPrimary = scenario.Type.IsETWS(); a.hasPrimary {
		primary = pws.NewWarningType(scenario.Type, true, true)
	}
	var err error
	if a.fence, err = fenceOf(id, scenario.Plan.Target()); err != nil {
		return nil, err
	}
	if a.flood {
		return a, nil
	}
	known := map[string]int32{}
	for _, share := range companion.NewLayout(w.network).Shares(scenario.Plan) {
		parts, err := companion.Encode(companion.Message{
			WarningID: id, WarningSerial: pws.NewSerial(0, 0), Type: primary,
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
		index, same := known[string(slices.Concat(octets...))]
		if !same {
			decoded, err := readChart(octets)
			if err != nil {
				return nil, err
			}
			index, a.charts = int32(len(a.charts)), append(a.charts, decoded)
			known[string(slices.Concat(octets...))] = index
		}
		for _, sender := range share.Senders {
			cell, _ := w.network.Index(sender)
			a.chartOf[cell] = index
		}
	}
	return a, nil
}

func fenceOf(id pws.MessageID, target *ground.Target) (earth.Region, error) {
	coordinates, _, err := target.Coordinates(id)
	if err != nil {
		return nil, err
	}
	fence, err := pws.DecodeGeofence(coordinates)
	return ground.Fenced(fence), err
}

// chart is all that a phone knows of zones, Timeout and the way to relay. It is
// made from a companion's octets and nothing else.
type chart struct {
	octets                  int
	timeout                 time.Duration
	lean                    bool
	rangeM                  float64
	destination, forwarding *earth.Shape
}

func readChart(parts [][]byte) (chart, error) {
	message, err := companion.Decode(parts)
	if err != nil {
		return chart{}, err
	}
	c := chart{
		timeout: message.Timeout.Sub(epoch), lean: message.Lean, rangeM: message.Zones.RelayRangeM,
		destination: earth.NewPolygon(message.Zones.Destination.Polygon()), forwarding: earth.NewPolygon(message.Zones.Forwarding.Polygon()),
	}
	for _, part := range parts {
		c.octets += len(part)
	}
	return c, nil
}

func (c *chart) zoneAt(at *earth.Spot) zone {
	switch {
	case c.destination.Meets(at, 0):
		return destination
	case c.forwarding.Meets(at, 0):
		return forwarding
	default:
		return outside
	}
}

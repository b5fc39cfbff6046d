package cbc

import (
	"context"
	"errors"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/topology"
)

// probePatience is how many Indication timeouts a probe lasts at most.
const probePatience = 10

// ErrNoLink is returned for a probe while no MME is connected.
var ErrNoLink = errors.New("no MME link is up")

// ProbeResult is what a probe found.
type ProbeResult struct {
	Cells  int               `json:"cells" doc:"How many were probed"`
	Counts map[CellState]int `json:"counts" doc:"broadcasting means that the cell confirmed the probe, and refused that its eNB takes no concurrent message"`
	// Faults is the entries of the fault list that have a probed cell.
	Faults []faultlist.Fault `json:"faults"`
}

// Probe finds out now which cells of the target are dead, and which have come
// back. A nil target is the whole network. Probes take turns.
//
// The message has the last of the CBC's own identifiers, and the Concurrent
// indicator, so it displaces nothing. It is broadcast once, and stopped all the same.
func (c *CBC) Probe(ctx context.Context, target *topology.Target) (ProbeResult, error) {
	select {
	case c.probeTurn <- struct{}{}:
		defer func() { <-c.probeTurn }()
	case <-ctx.Done():
		return ProbeResult{}, ctx.Err()
	}
	probe, err := c.startProbe(target)
	if err != nil {
		return ProbeResult{}, err
	}
	defer c.endProbe(probe)
	var counts [delivery.StateCount]int
	finished := poll(ctx, probePatience*c.config.IndicationTimeout, func() bool {
		counts = [delivery.StateCount]int{}
		for _, reading := range c.read(probe.Message).Cells {
			if reading.Inside {
				counts[reading.State]++
			}
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		return counts[delivery.Pending]+counts[delivery.Accepted] == 0 && !c.core.HasNews() && !c.relisting
	})
	result := ProbeResult{Cells: len(probe.audience), Counts: countsOf(counts), Faults: []faultlist.Fault{}}
	for _, fault := range c.Faults() {
		if slices.ContainsFunc(fault.Cells, func(cell pws.CellID) bool { return contains(probe.audience, cell) }) {
			result.Faults = append(result.Faults, fault)
		}
	}
	c.log.Info("probed", "cells", result.Cells, "faults", len(result.Faults), "finished", finished)
	return result, ctx.Err()
}

// poll looks every other tick, until done or the time is up.
func poll(ctx context.Context, limit time.Duration, done func() bool) (finished bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for !finished && ctx.Err() == nil {
		link.Pause(ctx, 2*tickEvery)
		finished = done()
	}
	return finished
}

func (c *CBC) startProbe(target *topology.Target) (probe *broadcast, err error) {
	c.mu.Lock()
	c.probes++
	atlas, serial := c.atlas, pws.NewSerial(c.probes>>4, uint8(c.probes))
	linked := slices.ContainsFunc(c.links, func(l *mmeLink) bool { return l.up })
	c.mu.Unlock()
	var cells []pws.CellID
	if target == nil {
		for _, cell := range atlas.Network().Cells() {
			cells = append(cells, cell.ID)
		}
	} else if cells, err = atlas.Network().Select(*target); err != nil {
		return nil, asFieldError(err)
	}
	if !c.leads() {
		return nil, ErrFenced
	}
	if !linked {
		return nil, ErrNoLink
	}
	spec := delivery.Spec{
		Key: delivery.Key{ID: c.ownIDs.Probe(), Serial: serial}, TAIs: taisOf(atlas.Network(), cells),
		Until: time.Now().Add(probePatience * c.config.IndicationTimeout),
	}
	if spec.Content, err = pws.EncodeData([]byte("etwsd probe")); err != nil {
		return nil, err
	}
	probe = newBroadcast(atlas, spec, cells)
	c.withCore(func(now time.Time) { c.core.Start(probe.Message, now) })
	return probe, nil
}

// endProbe does not chase the Stop: the one broadcast is over.
func (c *CBC) endProbe(probe *broadcast) {
	c.retire([]*broadcast{probe})
	poll(context.Background(), c.config.IndicationTimeout, func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return probe.StopTaken()
	})
	c.forget([]*broadcast{probe})
}

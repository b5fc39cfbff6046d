package cbc

import (
	"context"
	"errors"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
	"etwsd/topology"
)

const (
	// probeID is in the operator's range, next to the companions'.
	probeID pws.MessageID = 0xa100
	// probePatience is how many Indication timeouts a probe lasts at most.
	probePatience = 10
)

// ErrNoLink is returned for a probe while no MME is connected.
var ErrNoLink = errors.New("no MME link is up")

// ProbeResult is what a probe found.
type ProbeResult struct {
	Cells  int               `json:"cells" doc:"How many were probed"`
	Counts map[CellState]int `json:"counts" doc:"broadcasting means that the cell confirmed the probe"`
	// Faults is the entries of the fault list that have a probed cell.
	Faults []faultlist.Fault `json:"faults"`
}

// Probe finds out now which cells of the target are dead, and which have come
// back. A nil target is the whole network. Probes take turns.
//
// The message is 8-bit data under an operator's identifier, which no phone shows.
// It has the Concurrent indicator, so it displaces nothing. It is broadcast once,
// and stopped all the same.
func (c *CBC) Probe(ctx context.Context, target *topology.Target) (ProbeResult, error) {
	select {
	case c.probeTurn <- struct{}{}:
		defer func() { <-c.probeTurn }()
	case <-ctx.Done():
		return ProbeResult{}, ctx.Err()
	}
	m, err := c.startProbe(target)
	if err != nil {
		return ProbeResult{}, err
	}
	defer c.endProbe(m)
	var result ProbeResult
	finished := c.poll(ctx, probePatience*c.config.IndicationTimeout, func() bool {
		result = c.probeResult(m)
		return result.Counts[CellPending]+result.Counts[CellAccepted] == 0 && len(c.health.news) == 0
	})
	c.log.Info("probed", "cells", result.Cells, "faults", len(result.Faults), "finished", finished)
	return result, ctx.Err()
}

// poll looks at the CBC every other tick, until done or the time is up.
func (c *CBC) poll(ctx context.Context, limit time.Duration, done func() bool) (finished bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for !finished && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(2 * tickEvery):
		}
		c.mu.Lock()
		finished = done()
		c.mu.Unlock()
	}
	return finished
}

func (c *CBC) startProbe(target *topology.Target) (*message, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var cells []pws.CellID
	if target == nil {
		for _, cell := range c.network.Cells() {
			cells = append(cells, cell.ID)
		}
	} else {
		var err error
		if cells, err = c.selectCells(*target); err != nil {
			return nil, err
		}
	}
	if len(c.upLinks()) == 0 {
		return nil, ErrNoLink
	}
	c.probes++
	m := newMessage(store.Message{ID: probeID, Serial: pws.NewSerial(c.probes>>4, uint8(c.probes)), TAIs: taisOf(c.network, cells)})
	m.audience = cells
	var err error
	if m.content, err = pws.EncodeData([]byte("etwsd probe")); err != nil {
		return nil, err
	}
	c.probe, c.messages[m.key()] = m, m
	c.wakeLinks()
	return m, nil
}

func (c *CBC) endProbe(m *message) {
	c.mu.Lock()
	m.retired = true
	c.wakeLinks()
	c.mu.Unlock()
	c.poll(context.Background(), c.config.IndicationTimeout, func() bool {
		return !slices.ContainsFunc(c.upLinks(), func(l *mmeLink) bool { return m.transmissions[l] != nil && !m.transmissions[l].stop.accepted })
	})
	c.mu.Lock()
	defer c.mu.Unlock()
	c.probe = nil
	delete(c.messages, m.key())
}

// probeRequests is the probe in progress, or its Stop, once on each link. Unlike
// a warning it goes to dead cells too.
func (c *CBC) probeRequests(l *mmeLink) []sbcap.Message {
	switch m := c.probe; {
	case m == nil:
		return nil
	case !m.retired && m.transmissions[l] == nil:
		known := slices.DeleteFunc(slices.Clone(m.audience), func(id pws.CellID) bool { _, known := c.network.Cell(id); return !known })
		return c.send(l, m, known, 0, 1)
	case m.retired && m.transmissions[l] != nil && m.on(l).stop.sent == 0:
		m.on(l).stop.sent = l.now()
		return []sbcap.Message{&sbcap.StopWarningRequest{MessageID: m.ID, Serial: m.Serial, TAIs: m.TAIs}}
	default:
		return nil
	}
}

func (c *CBC) probeResult(m *message) ProbeResult {
	result := ProbeResult{Cells: len(m.audience), Counts: make(map[CellState]int), Faults: []faultlist.Fault{}}
	links := c.upLinks()
	for _, cell := range m.audience {
		best := slices.Index(progress, CellFailed)
		for _, l := range links {
			state := m.stateOn(l, cell)
			switch t := m.transmissions[l]; {
			case t == nil:
				state = CellPending
			case state == "" && m.confirmed[cell]: // and then it was sent a warning, or reloaded
				state = CellBroadcasting
			case state == "":
				state = CellUnconfirmed
			}
			best = max(best, slices.Index(progress, state))
		}
		if state := progress[best]; c.health.dead[cell] && state != CellPending && state != CellAccepted {
			best = slices.Index(progress, CellFailed)
		}
		result.Counts[progress[best]]++
	}
	for _, fault := range c.health.list.All() {
		if slices.ContainsFunc(fault.Cells, func(cell pws.CellID) bool { return contains(m.audience, cell) }) {
			result.Faults = append(result.Faults, fault)
		}
	}
	return result
}

package cbc

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// laying is the geometry that a new version needs before it can start.
type laying struct {
	network *topology.Network
	spec    topology.Target
	cover   topology.Cover
	id      pws.MessageID

	err         error
	target      *ground.Target
	coordinates []byte
	slackM      float64
	// destination may lack sites that serve from outside, which follow adds.
	destination func() []pws.CellID
}

// Prepare does a request's geometry ahead of Apply or Replace, for a caller that
// will hold a lock of its own by then. It changes nothing, and they report any fault.
func (c *CBC) Prepare(request Request) Request {
	if _, request.laid, _ = c.check(c.Topology(), request, time.Now()); request.laid != nil && request.laid.err == nil {
		request.laid.destination()
	}
	return request
}

// cloneOf keeps a caller's later changes to its lists from going unnoticed.
func cloneOf(t topology.Target) topology.Target {
	t.Areas, t.Cells, t.TAIs, t.EAIs = slices.Clone(t.Areas), slices.Clone(t.Cells), slices.Clone(t.TAIs), slices.Clone(t.EAIs)
	t.Geometry, t.Circles = slices.Clone(t.Geometry), slices.Clone(t.Circles)
	return t
}

// lay uses what was prepared, unless the network or the request has changed since.
func (c *CBC) lay(network *topology.Network, record store.Warning, prepared *laying) *laying {
	if l := prepared; l != nil && l.network == network && l.cover == record.Cover && l.id == record.MessageID() && reflect.DeepEqual(l.spec, record.Target) {
		return l
	}
	l := &laying{network: network, spec: cloneOf(record.Target), cover: record.Cover, id: record.MessageID()}
	if l.target, l.err = ground.Select(network, l.spec, l.cover); l.err == nil {
		l.coordinates, l.slackM, l.err = l.target.Coordinates(l.id)
	}
	l.destination = sync.OnceValue(func() []pws.CellID {
		cells, _ := l.target.ChooseAtOnce(c.deadFor(l.target))
		return cells
	})
	return l
}

package sim

import (
	"fmt"
	"math"
	"slices"

	"etwsd/internal/phones/prose"
	"etwsd/pws"
	"etwsd/topology"
)

const none = -1

type zone uint8

const (
	outside zone = iota
	forwarding
	destination
)

// site is the truth about a cell. A phone's rules never read its zone: only what
// the cell broadcasts follows from it.
type site struct {
	disc
	zone       zone
	dead       bool
	transmits  bool
	signalling bool
}

// world is the network on a plane, with its cells in the network's order.
type world struct {
	network *topology.Network
	graph   *topology.Graph
	plane   Plane
	sites   []site
}

func newWorld(scenario Scenario) (*world, error) {
	network, plan := scenario.Network, scenario.Plan
	w := &world{network: network, graph: network.Graph(scenario.Settings.RangeM), plane: PlaneOf(network)}
	for _, cell := range network.Cells() {
		centre := w.plane.point(Place{cell.Lat, cell.Lon})
		if !(centre.to(point{})+cell.RadiusM <= maxSpanM) {
			return nil, fmt.Errorf("topology: cell %v reaches over %d km from the network's centre, which is the limit", cell.ID, maxSpanM/1000)
		}
		w.sites = append(w.sites, site{disc: disc{centre, cell.RadiusM}})
	}
	for _, list := range []struct {
		cells []pws.CellID
		mark  func(*site)
	}{
		{plan.Forwarding, func(s *site) { s.zone, s.dead = forwarding, true }},
		{plan.Destination, func(s *site) { s.zone, s.dead = destination, true }},
		{plan.Distribution, func(s *site) { s.transmits, s.dead = true, false }},
	} {
		for _, id := range list.cells {
			index, known := network.Index(id)
			if !known {
				return nil, fmt.Errorf("topology: it lacks cell %v of the plan", id)
			}
			list.mark(&w.sites[index])
		}
	}
	dead := slices.Clone(scenario.Failed)
	for index, s := range w.sites {
		if s.dead {
			dead = append(dead, network.Cells()[index].ID)
		}
	}
	activation := prose.Activate(network, dead, scenario.Settings.RangeM)
	for _, id := range activation.Dead {
		w.site(id).dead = true
	}
	for _, request := range activation.Cells {
		w.site(request.Cell).signalling = true
	}
	return w, nil
}

func (w *world) site(id pws.CellID) *site {
	index, _ := w.network.Index(id)
	return &w.sites[index]
}

// locate gives the cell whose coverage is nearest, and the live cell that serves
// the point, or none. A cell that covers the point overlaps any other that does,
// so the search keeps to the neighbours of a cell nearby.
func (w *world) locate(at point, nearby int32) (nearest, serving int32) {
	nearest, serving = nearby, none
	least, leastLive := math.Inf(1), 0.0
	consider := func(index int32) {
		gap := w.sites[index].gap(at)
		if gap < least {
			nearest, least = index, gap
		}
		if gap < leastLive && !w.sites[index].dead {
			serving, leastLive = index, gap
		}
	}
	if nearby == none {
		for index := range int32(len(w.sites)) {
			consider(index)
		}
		return nearest, serving
	}
	consider(nearby)
	for _, index := range w.graph.Neighbours(nearby) {
		consider(index)
	}
	return nearest, serving
}

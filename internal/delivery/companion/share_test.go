package companion

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"etwsd/internal/ground"
	"etwsd/internal/ground/earth"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

// grid is side×side cells, 500 m apart, with the west in area "in".
func grid(t testing.TB, side int) *topology.Network {
	var cells []topology.Cell
	for i := range side * side {
		enb, row, column := nt.ENB(uint32(i)), i/side, i%side
		cell := topology.Cell{ID: enb.Cell(1), ENB: enb, TAI: nt.TAI(uint16(row / 20)), Area: "in", Lat: 0.0045 * float64(row), Lon: 0.0045 * float64(column), RadiusM: 250}
		if column >= side*3/4 {
			cell.Area = "out"
		}
		cells = append(cells, cell)
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	return network
}

var inside = topology.Target{Areas: []string{"in"}}

func plan(t testing.TB, network *topology.Network, spec topology.Target, failed []pws.CellID) *ground.Plan {
	target, err := ground.Select(network, spec, "")
	nt.Must(t, err)
	return target.Plan(ground.Request{Destination: target.Choose(failed), Failed: failed, Strategy: ground.Ring, RangeM: 250})
}

// outages has a large one across the boundary, and scattered small ones.
func outages(network *topology.Network, side int) (failed []pws.CellID) {
	for i, cell := range network.Cells() {
		if row, column := i/side, i%side; row > side/4 && row < side*2/3 && column > side/3 && column < side*4/5 || i%37 == 0 {
			failed = append(failed, cell.ID)
		}
	}
	return failed
}

func sharesOf(p *ground.Plan) []Share { return NewLayout(p.Target().Network()).Shares(p) }

func centreOf(network *topology.Network, id pws.CellID) *earth.Spot {
	cell, _ := network.Cell(id)
	return new(earth.At(orb.Point{cell.Lon, cell.Lat}))
}

func TestZonesDescribeEveryCellTruly(t *testing.T) {
	const side = 130 // too large a target for one outline
	network := grid(t, side)
	failed := outages(network, side)
	p := plan(t, network, inside, failed)
	destination, forwarding, live := setOf(p.Destination), setOf(p.Forwarding), setOf(p.Distribution)
	besideDead := func(cell pws.CellID) bool {
		return slices.ContainsFunc(network.Neighbours(cell, 250), func(next pws.CellID) bool { return !live[next] && (destination[next] || forwarding[next]) })
	}
	var senders []pws.CellID
	var distinct []Share
	for _, share := range sharesOf(p) {
		senders = append(senders, share.Senders...)
		if at := slices.IndexFunc(distinct, func(other Share) bool { return other.Zones.Equal(share.Zones) }); at >= 0 {
			distinct[at].Senders = slices.Concat(distinct[at].Senders, share.Senders)
		} else {
			distinct = append(distinct, share)
		}
	}
	reached := make(cellSet)
	for _, share := range distinct {
		alerts, relays, relaying := earth.NewPolygon(share.Zones.Destination.Polygon()), earth.NewPolygon(share.Zones.Forwarding.Polygon()), make(cellSet)
		for _, cell := range network.Cells() {
			at := centreOf(network, cell.ID)
			if alerts.Meets(at, 0) && !destination[cell.ID] {
				t.Fatalf("group %d alerts in %v", share.Group, cell.ID)
			}
			relaying[cell.ID] = alerts.Meets(at, 0) || !destination[cell.ID] && relays.Meets(at, 0)
		}
		// Relay from the senders into dead cells, knowing only these zones.
		for queue := slices.Clone(share.Senders); len(queue) > 0; queue = queue[1:] {
			reached[queue[0]] = true
			for _, next := range network.Neighbours(queue[0], 250) {
				if relaying[next] && !live[next] {
					queue, relaying[next] = append(queue, next), false
				}
			}
		}
	}
	slices.SortFunc(senders, pws.CellID.Compare)
	nt.Equal(t, "senders", senders, slices.DeleteFunc(slices.Clone(p.Distribution), func(cell pws.CellID) bool { return !besideDead(cell) }))
	for _, cell := range p.Destination {
		if !live[cell] && !reached[cell] {
			t.Fatalf("no companion leads to %v", cell)
		}
	}
	if len(distinct) < 2 || len(distinct) > 16 {
		t.Errorf("%d different zones", len(distinct))
	}
}

func TestOnlyTheRimOfAnOutageInTheZonesSends(t *testing.T) {
	const side = 20
	network := grid(t, side)
	shares := func(dead ...uint32) []Share { return sharesOf(plan(t, network, inside, nt.Cells(dead...))) }
	nt.Equal(t, "without faults", shares(), nil)
	nt.Equal(t, "with a fault just beyond the boundary", shares(side*3/4), nil)

	corner := shares(0)
	nt.Equal(t, "shares", len(corner), 1)
	nt.Equal(t, "senders", corner[0].Senders, nt.Cells(1, side, side+1))
	nt.Equal(t, "rings", []int{len(corner[0].Zones.Destination.Rings), len(corner[0].Zones.Forwarding.Rings)}, []int{1, 0})

	both := shares(0, side*(side-1))
	nt.Equal(t, "shares of two outages", len(both), 2)
	if !slices.ContainsFunc(both, func(share Share) bool { return share.Group == corner[0].Group && share.Zones.Equal(corner[0].Zones) }) {
		t.Errorf("a distant outage changed %+v: %+v", corner[0], both)
	}
}

// A coast of inlets does not fit in one companion, and a field of islets fits in none.
func TestARaggedBorderIsDividedAndOnlyThenCoarsened(t *testing.T) {
	network := grid(t, 60)
	failed := outages(network, 60)
	for teeth, coarsened := range map[int]bool{110: false, 900: true} {
		random, ring := rand.New(rand.NewPCG(1, 1)), []string{}
		for i := range teeth + 1 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%teeth) / float64(teeth))
			reach := 0.1 + 0.01*float64(i%2) + 0.003*random.Float64()
			ring = append(ring, fmt.Sprintf("[%f,%f]", 0.135+reach*cos, 0.135+reach*sin))
		}
		spec := topology.Target{Geometry: []byte(`{"type": "Polygon", "coordinates": [[` + strings.Join(ring, ",") + `]]}`)}
		if coarsened { // islets 400 m apart
			spec = topology.Target{}
			for i := range teeth {
				spec.Circles = append(spec.Circles, topology.Circle{Lat: 0.06 + 0.0036*float64(i/30), Lon: 0.07 + 0.0036*float64(i%30), RadiusM: 30})
			}
		}
		p := plan(t, network, spec, failed)
		land, shares := p.Target().Land(), sharesOf(p)
		nt.Equal(t, "coarsened", slices.ContainsFunc(shares, func(share Share) bool { return share.SlackM > ground.SlackM }), coarsened)
		for _, share := range shares {
			encode(t, Message{Zones: share.Zones})
			alerts := earth.NewPolygon(share.Zones.Destination.Polygon())
			for range 1000 {
				at := new(earth.At(earth.Within(share.duty, random.Float64(), random.Float64())))
				if alerts.Meets(at, 0) && !land.Region(at, share.SlackM) || !alerts.Meets(at, 0) && land.Region(at, 0) {
					t.Fatalf("%d teeth: group %d is wrong at %v", teeth, share.Group, at.Point)
				}
			}
		}
	}
}

func BenchmarkShares(b *testing.B) {
	for _, side := range []int{117, 371} {
		network := grid(b, side)
		layout, failed := NewLayout(network), outages(network, side)
		b.Run(fmt.Sprint(side*side, "cells/first"), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				p := plan(b, network, inside, failed)
				b.StartTimer()
				layout.Shares(p)
			}
		})
		b.Run(fmt.Sprint(side*side, "cells/replan"), func(b *testing.B) {
			p := plan(b, network, inside, failed)
			layout.Shares(p)
			for b.Loop() {
				layout.Shares(p)
			}
		})
	}
}

type cellSet map[pws.CellID]bool

func setOf(cells []pws.CellID) cellSet {
	set := make(cellSet)
	for _, cell := range cells {
		set[cell] = true
	}
	return set
}

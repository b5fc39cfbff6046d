package companion

import (
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/areaplanner"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

var small = Message{
	WarningID: 4353, WarningSerial: 0x7050, Type: 0x0380, Text: "津", Timeout: time.Unix(0x60000000, 0).UTC(), Revision: 2, Lean: true,
	Zones: Zones{RelayRangeM: 300, Destination: []Circle{{0.00001, -0.00002, 250}}, Outside: []Circle{{0.00003, -0.00002, 100}}},
}

func encode(t testing.TB, message Message) (contents [][]byte) {
	parts, err := Encode(message)
	nt.Must(t, err)
	for _, part := range parts {
		nt.Equal(t, "coding", part.Coding, pws.CodingBinary)
		contents = append(contents, part.Octets)
	}
	return contents
}

// The octets are worked out by hand from docs/wire.md.
func TestFormatVersion1(t *testing.T) {
	body, err := hex.DecodeString("03e6b4a5" + "01" + "ac02" + "01" + "0203fa01" + "00" + "01" + "040064")
	nt.Must(t, err)
	contents := encode(t, small)
	data, err := pws.DecodeData(contents[0])
	nt.Must(t, err)
	nt.Equal(t, "octets", hex.EncodeToString(data), fmt.Sprintf("01"+"1101"+"7050"+"0380"+"60000000"+"00000002"+"%08x"+"0001"+"0001"+"%x", crc32.ChecksumIEEE(body), body))
	decoded, err := Decode(contents)
	nt.Must(t, err)
	nt.Equal(t, "decoded", decoded, small)
}

func TestALongCompanionComesInParts(t *testing.T) {
	long := small
	long.Text = strings.Repeat("波", 615)
	for i := range 1000 {
		long.Zones.Forwarding = append(long.Zones.Forwarding, Circle{float64(4000000+450*i) / 1e5, 140.5, 250})
	}
	contents := encode(t, long)
	if len(contents) < 3 {
		t.Fatalf("%d parts", len(contents))
	}
	slices.Reverse(contents)
	decoded, err := Decode(contents)
	nt.Must(t, err)
	nt.Equal(t, "decoded", decoded, long)
	if _, err := Decode(contents[1:]); err == nil {
		t.Error("a missing part went unnoticed")
	}
	contents[0] = contents[1]
	if _, err := Decode(contents); err == nil {
		t.Error("a repeated part went unnoticed")
	}
}

func FuzzDecode(f *testing.F) {
	data, _ := pws.DecodeData(encode(f, small)[0])
	f.Add(data[headerSize:])
	f.Fuzz(func(t *testing.T, body []byte) {
		head, _ := hex.DecodeString(fmt.Sprintf("01%028x%08x00010001", 0, crc32.ChecksumIEEE(body)))
		content, err := pws.EncodeData(append(head, body...))
		if err != nil {
			return
		}
		if message, err := Decode([][]byte{content.Octets}); err == nil && len(message.Text)+3*len(message.Zones.Destination) > len(body) {
			t.Errorf("%d octets gave %+v", len(body), message)
		}
	})
}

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

// planAround has a large outage across the boundary, and scattered small ones.
func planAround(t testing.TB, network *topology.Network, side int) areaplanner.Plan {
	request := areaplanner.Request{Target: network.CellsInArea("in")}
	for i, cell := range network.Cells() {
		if row, column := i/side, i%side; row > side/4 && row < side*2/3 && column > side/3 && column < side*4/5 || i%37 == 0 {
			request.Failed = append(request.Failed, cell.ID)
		}
	}
	plan, err := areaplanner.Compute(network, request)
	nt.Must(t, err)
	return plan
}

func TestSharesDescribeEveryCellTrulyAndStaySmall(t *testing.T) {
	const side = 60
	network := grid(t, side)
	plan := planAround(t, network, side)
	cellAt := make(map[Circle]pws.CellID)
	for _, cell := range network.Cells() {
		cellAt[Circle{cell.Lat, cell.Lon, cell.RadiusM}] = cell.ID
	}
	destination, forwarding := setOf(plan.Destination), setOf(plan.Forwarding)
	live := setOf(plan.Distribution)
	besideDead := func(cell pws.CellID) bool {
		return slices.ContainsFunc(network.Neighbours(cell, 250), func(next pws.CellID) bool { return !live[next] && (destination[next] || forwarding[next]) })
	}
	var senders []pws.CellID
	reached, circles := make(cellSet), 0
	for _, share := range NewLayout(network, 250).Shares(plan) {
		senders = append(senders, share.Senders...)
		listed, relaying := make(cellSet), make(cellSet)
		for zone, list := range [][]Circle{share.Zones.Destination, share.Zones.Forwarding, share.Zones.Outside} {
			for _, circle := range list {
				cell := cellAt[circle]
				if destination[cell] != (zone == 0) || forwarding[cell] != (zone == 1) {
					t.Fatalf("group %d has cell %v in zone %d", share.Group, cell, zone)
				}
				if destination[cell] && live[cell] && !besideDead(cell) {
					t.Fatalf("group %d lists %v, where no phone has to relay", share.Group, cell)
				}
				listed[cell], relaying[cell] = true, zone != 2
				circles++
			}
		}
		// Relay from the senders, knowing only this companion.
		for queue := slices.Clone(share.Senders); len(queue) > 0; queue = queue[1:] {
			reached[queue[0]] = true
			for _, next := range network.Neighbours(queue[0], 250) {
				if destination[queue[0]] && !destination[next] && !listed[next] {
					t.Fatalf("group %d lists %v without %v across the boundary", share.Group, queue[0], next)
				}
				if relaying[next] {
					queue, relaying[next] = append(queue, next), false
				}
			}
		}
	}
	slices.SortFunc(senders, pws.CellID.Compare)
	nt.Equal(t, "senders", senders, slices.DeleteFunc(slices.Clone(plan.Distribution), func(cell pws.CellID) bool { return !besideDead(cell) }))
	for _, cell := range plan.Destination {
		if !live[cell] && !reached[cell] {
			t.Fatalf("no companion leads to %v", cell)
		}
	}
	if circles > side*side*3/2 {
		t.Errorf("%d circles for %d cells", circles, side*side)
	}
}

func TestOnlyTheRimOfAnOutageInTheZonesSends(t *testing.T) {
	const side = 20
	network := grid(t, side)
	layout := NewLayout(network, 250)
	shares := func(dead ...uint32) []Share {
		plan, err := areaplanner.Compute(network, areaplanner.Request{Target: network.CellsInArea("in"), Failed: nt.Cells(dead...)})
		nt.Must(t, err)
		return layout.Shares(plan)
	}
	nt.Equal(t, "without faults", shares(), nil)
	nt.Equal(t, "with a fault just beyond the boundary", shares(side*3/4), nil)

	corner := shares(0)
	nt.Equal(t, "shares", len(corner), 1)
	nt.Equal(t, "senders", corner[0].Senders, nt.Cells(1, side, side+1))
	zones := corner[0].Zones
	nt.Equal(t, "circles", []int{len(zones.Destination), len(zones.Forwarding), len(zones.Outside)}, []int{4, 0, 0})

	both := shares(0, side*(side-1))
	nt.Equal(t, "shares of two outages", len(both), 2)
	if !slices.ContainsFunc(both, func(share Share) bool { return reflect.DeepEqual(share, corner[0]) }) {
		t.Errorf("a distant outage changed %+v: %+v", corner[0], both)
	}
}

func TestAPlanWithoutFaultsAllocatesNothing(t *testing.T) {
	network := grid(t, 20)
	plan, err := areaplanner.Compute(network, areaplanner.Request{Target: network.CellsInArea("in")})
	nt.Must(t, err)
	layout := NewLayout(network, 250)
	nt.Equal(t, "allocations", testing.AllocsPerRun(10, func() { layout.Shares(plan) }), 0)
}

func BenchmarkShares(b *testing.B) {
	for _, side := range []int{117, 371} {
		b.Run(fmt.Sprint(side*side, "cells"), func(b *testing.B) {
			network := grid(b, side)
			layout, plan := NewLayout(network, 250), planAround(b, network, side)
			for b.Loop() {
				layout.Shares(plan)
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

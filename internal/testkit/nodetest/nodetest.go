package nodetest

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"etwsd/internal/lab/scenario"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
	"etwsd/store"
	"etwsd/topology"
)

// PLMN is the test network, 001-01.
var PLMN = pws.PLMN{0x00, 0xf1, 0x10}

// Quiet is a logger that prints nothing.
var Quiet = slog.New(slog.DiscardHandler)

// ENB is a macro eNB of the test network.
func ENB(id uint32) pws.ENBID { return pws.ENBID{PLMN: PLMN, ID: id} }

// TAI is a tracking area of the test network.
func TAI(tac uint16) pws.TAI { return pws.TAI{PLMN: PLMN, TAC: tac} }

// Cells is cell 1 of each eNB, the only one that the scenario's eNBs have.
func Cells(enbs ...uint32) (cells []pws.CellID) {
	for _, id := range enbs {
		cells = append(cells, ENB(id).Cell(1))
	}
	return cells
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal ends the test unless got and want are deeply equal.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// Network reads a topology from CSV text.
func Network(t testing.TB, csv string) *topology.Network {
	t.Helper()
	network, err := topology.Read(strings.NewReader(csv), "test")
	Must(t, err)
	return network
}

// Mapped reads a cell list and its areas' boundaries.
func Mapped(t testing.TB, csv, geoJSON string) *topology.Network {
	t.Helper()
	cells, areas := filepath.Join(t.TempDir(), "cells.csv"), filepath.Join(t.TempDir(), "areas.geojson")
	WriteFile(t, cells, csv)
	WriteFile(t, areas, geoJSON)
	network, err := topology.LoadWithAreas(cells, areas)
	Must(t, err)
	return network
}

// Boxes is a boundary file. Each area is a box: west, south, east and north.
func Boxes(areas map[string][4]float64) string {
	var features []string
	for _, code := range slices.Sorted(maps.Keys(areas)) {
		b := areas[code]
		features = append(features, fmt.Sprintf(`{"properties": {"code": %[5]q}, "geometry": {"type": "Polygon", "coordinates": [[[%[1]v,%[2]v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v]]]}}`,
			b[0], b[1], b[2], b[3], code))
	}
	return `{"type": "FeatureCollection", "features": [` + strings.Join(features, ",\n") + "]}"
}

// Scenario is Hakodate and Hokuto.
func Scenario(t testing.TB) *topology.Network { return Network(t, scenario.TopologyCSV) }

// Store opens a store that lasts as long as the test.
func Store(t testing.TB) *store.Store {
	t.Helper()
	opened, err := store.Open(filepath.Join(t.TempDir(), "test.db"))
	Must(t, err)
	t.Cleanup(func() { Must(t, opened.Close()) })
	return opened
}

// Go runs a function until the test ends, or until stop is called.
func Go(t testing.TB, run func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { run(ctx) })
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// Peer plays a node's peer by hand, inside a synctest bubble.
type Peer[Message any] struct {
	*End
	t      testing.TB
	encode func(Message) ([]byte, error)
	decode func([]byte) (Message, error)
}

// S1Peer speaks S1-AP on end.
func S1Peer(t testing.TB, end *End) *Peer[s1ap.Message] {
	return &Peer[s1ap.Message]{end, t, s1ap.Encode, s1ap.Decode}
}

// SBcPeer speaks SBc-AP on end.
func SBcPeer(t testing.TB, end *End) *Peer[sbcap.Message] {
	return &Peer[sbcap.Message]{end, t, sbcap.Encode, sbcap.Decode}
}

// Say sends a message, and lets the node act on it.
func (p *Peer[Message]) Say(message Message) {
	p.t.Helper()
	pdu, err := p.encode(message)
	Must(p.t, err)
	Must(p.t, p.Send(pdu))
	synctest.Wait()
}

// Heard gives the messages that have come since the last call.
func (p *Peer[Message]) Heard() (messages []Message) {
	p.t.Helper()
	for synctest.Wait(); len(p.in) > 0; synctest.Wait() {
		message, err := p.decode(<-p.in)
		Must(p.t, err)
		messages = append(messages, message)
	}
	return messages
}

// Expect ends the test unless exactly these messages have come.
func (p *Peer[Message]) Expect(want ...Message) {
	p.t.Helper()
	got := p.Heard()
	for i := range min(len(got), len(want)) {
		Equal(p.t, "message", got[i], want[i])
	}
	if len(got) != len(want) {
		for _, message := range got {
			p.t.Logf("got %T %+v", message, message)
		}
		p.t.Fatalf("got %d messages, want %d", len(got), len(want))
	}
}

// Only picks the messages of one type.
func Only[Wanted, Message any](messages []Message) (wanted []Wanted) {
	for _, message := range messages {
		if match, ok := any(message).(Wanted); ok {
			wanted = append(wanted, match)
		}
	}
	return wanted
}

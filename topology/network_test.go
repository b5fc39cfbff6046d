package topology_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"etwsd/pws"
	"etwsd/topology"
)

// twoOperators is out of order, and both have an eNB 2.
const twoOperators = header + `440,10,2,0,9,35,139,500,13101,
001,01,2,2,1,41,140,500,01202,5
001,01,2,1,1,41,140,500,01236,5
001,01,1,1,2,42,140,500,01236,0
440,10,7,0,9,36,139,500,13101,
`

func TestLookUps(t *testing.T) {
	network := read(t, twoOperators)
	for want, got := range map[string]any{
		"[001-01-1 001-01-2 440-10-2 440-10-7]": network.ENBs(),
		"[01202 01236 13101]":                   network.Areas(),
		"[001-01-513 001-01-514]":               network.CellsOfENB(pws.ENBID{PLMN: testPLMN, ID: 2}),
		"[001-01-257 001-01-513]":               network.CellsInArea("01236"),
		"[440-10-512 440-10-1792]":              network.CellsInTAI(network.Cells()[4].TAI),
		"[001-01-257]":                          network.CellsInEAI(0),
		"[001-01-514]":                          network.Neighbours(pws.CellID{PLMN: testPLMN, ECI: 513}, 0),
		"[]":                                    network.Neighbours(pws.CellID{}, 1e9),
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	for _, cell := range network.Cells() {
		if got, found := network.Cell(cell.ID); !found || got != cell {
			t.Errorf("cell %s: got %+v", cell.ID, got)
		}
	}
	if cell, found := network.Cell(pws.CellID{PLMN: testPLMN, ECI: 512}); found {
		t.Errorf("found %+v", cell)
	}
}

func TestParseENB(t *testing.T) {
	network := read(t, twoOperators)
	for text, want := range map[string]string{
		"1":        "001-01-1",
		"7":        "440-10-7",
		"440-10-2": "440-10-2",
		"2":        "eNB 2 is ambiguous: write one of 001-01-2, 440-10-2",
		"3":        "eNB 3 is not in the network",
		"001-01-7": "eNB 001-01-7 is not in the network",
		"-1":       `eNB "-1" is not MCC-MNC-ID`,
	} {
		enb, err := network.ParseENB(" " + text)
		if err == nil && enb.String() != want || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %s, %v", text, enb, err)
		}
	}
}

func TestSelect(t *testing.T) {
	network := read(t, twoOperators)
	for text, want := range map[string]string{
		`{"areas": ["01236", "01236"], "cells": ["440-10-512", "001-01-257"]}`: "[001-01-257 001-01-513 440-10-512]",
		`{"tais": ["001-01-2"], "eais": [5]}`:                                  "[001-01-257 001-01-513 001-01-514]",

		`{"areas": []}`:                "the target is empty",
		`{"areas": ["01236", "1202"]}`: `areas[1]: area "1202" is not in the network; did you mean "01202"?`,
		`{"areas": [""]}`:              `areas[0]: area "" is not in the network, which has 01202, 01236, 13101`,
		`{"cells": ["001-01-2"]}`:      "cells[0]: cell 001-01-2 is not in the network; eNB 001-01-2 has the cells 001-01-513, 001-01-514",
		`{"cells": ["002-01-2"]}`:      "cells[0]: cell 002-01-2 is not in the network, whose cells",
		`{"tais": ["001-01-9"]}`:       "tais[0]: tracking area 001-01-9 is not in the network, which has 001-01-1, 001-01-2, 440-10-9",
		`{"eais": [5, 6]}`:             "eais[1]: emergency area 6 is not in the network, which has 0, 5",
	} {
		var target topology.Target
		if err := json.Unmarshal([]byte(text), &target); err != nil {
			t.Fatal(err)
		}
		cells, err := network.Select(target)
		got := fmt.Sprint(cells)
		if refusal, ok := errors.AsType[*topology.TargetError](err); ok {
			got = refusal.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func cellAt(number int, lat, lon, radiusM float64) topology.Cell {
	enb := pws.ENBID{PLMN: testPLMN, ID: uint32(number)}
	return topology.Cell{ID: enb.Cell(1), ENB: enb, Lat: lat, Lon: lon, RadiusM: radiusM}
}

func TestNewRefusesBadCells(t *testing.T) {
	foreign, wide := cellAt(2, 0, 0, 1), cellAt(2, 0, 0, 1)
	foreign.ENB.ID = 3
	wide.EAI = new(pws.MaxEAI + 1)
	for want, cells := range map[string][]topology.Cell{
		"at least one cell": nil,
		"listed twice":      {cellAt(1, 0, 0, 1), cellAt(2, 0, 0, 1), cellAt(1, 1, 1, 1)},
		"20 bits":           {cellAt(1<<20, 0, 0, 1)},
		"that of its eNB":   {foreign},
		"emergency area":    {wide},
		"latitude":          {cellAt(1, math.NaN(), 0, 1)},
		"longitude":         {cellAt(1, 0, -181, 1)},
		"radius":            {cellAt(1, 0, 0, math.Inf(1))},
	} {
		if _, err := topology.New(cells); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNewKeepsItsOwnCopy(t *testing.T) {
	cells := []topology.Cell{cellAt(2, 0, 0, 1), cellAt(1, 0, 0, 1)}
	cells[0].EAI = new(pws.EAI(4))
	network, err := topology.New(cells)
	if err != nil {
		t.Fatal(err)
	}
	*cells[0].EAI, cells[0].Lat = 5, 6
	if kept := network.Cells()[1]; *kept.EAI != 4 || kept.Lat != 0 || cells[0].ENB.ID != 2 {
		t.Errorf("got %+v from %+v", kept, cells)
	}
}

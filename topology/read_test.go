package topology_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"etwsd/internal/lab/scenario"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	header   = "mcc,mnc,enb,cell,tac,lat,lon,radius_m,area,eai\n"
	firstRow = "001,01,27,1,2,41.83,140.678,300,01236,7\n"
)

var testPLMN = pws.PLMN{0x00, 0xf1, 0x10}

func read(t *testing.T, text string) *topology.Network {
	t.Helper()
	network, err := topology.Read(strings.NewReader(text), "cells.csv")
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func TestReadCell(t *testing.T) {
	full := topology.Cell{
		ID: pws.CellID{PLMN: testPLMN, ECI: 6913}, ENB: pws.ENBID{PLMN: testPLMN, ID: 27}, TAI: pws.TAI{PLMN: testPLMN, TAC: 2},
		EAI: new(pws.EAI(7)), Area: "01236", Lat: 41.83, Lon: 140.678, RadiusM: 300,
	}
	bare := full
	bare.EAI, bare.RadiusM = nil, 250
	for text, want := range map[string]topology.Cell{
		header + firstRow: full,
		header + "1,1,27,1,2,41.83,140.678,300,01236,7":                                     full,
		header + "1.0,1.0,27.0,1.0,2.0,41.83,140.678,300.0,01236,7.0":                       full,
		header + "1,1,27,1,2,41.83,140.678,300,1236,7":                                      full,
		header + "001,01,27,1,2,41.83,140.678,300,1236.0,7":                                 full,
		header + "001,01,27,1,2,41.83,140.678,,01236,":                                      bare,
		"Area;Longitude;Latitude;TAC;Cell;eNB;MNC;MCC\n01236;140,678;41,83;2;1;27;01;001\n": bare,
	} {
		if got := read(t, text).Cells(); !reflect.DeepEqual(got, []topology.Cell{want}) {
			t.Errorf("%q: got %+v", text, got)
		}
	}
}

func TestReadErrors(t *testing.T) {
	for row, want := range map[string]string{
		firstRow:                              `cell: "1" makes a duplicate: cell 001-01-6913 of eNB 001-01-27 is already on line 2`,
		"0011,01,1,1,2,41,140,250,01236,7":    `mcc: "0011" has more than three digits`,
		"001,x,1,1,2,41,140,250,01236,7":      `mnc: "x" is not a code of digits`,
		"310,4,1,1,2,41,140,250,01236,7":      `mnc: "4" has lost its leading zeros, and under MCC 310 it may be 04 or 004`,
		"001,01,1048576,1,2,41,140,9,01236,7": `enb: "1048576" is not a whole number from 0 to 1048575`,
		"001,01,1,256,2,41,140,250,01236,7":   `cell: "256" is not a whole number from 0 to 255`,
		"001,01,1,1,65536,41,140,250,01236,7": `tac: "65536" is not a whole number from 0 to 65535`,
		"001,01,1,1,2,41,140,9,1202,16777216": `eai: "16777216" is not a whole number from 0 to 16777215`,
		"001,01,1,1,2,140,41,250,01236,7":     `lat: "140" is not a latitude from -90 to 90; are lat and lon swapped?`,
		"001,01,1,1,2,4183,140,250,01236,7":   `lat: "4183" is not a latitude`,
		"001,01,1,1,2,41,181,250,01236,7":     `lon: "181" is not a longitude`,
		"001,01,1,1,2,41,NaN,250,01236,7":     `lon: "NaN" is not a number`,
		"001,01,1,1,2,41,140,0,01236,7":       `radius_m: "0" is not a length above 0`,
		"001,01,1,1,2,41,140,#N/A,01236,7":    `radius_m: "#N/A" is a spreadsheet's error mark`,
		"001,01,1,1,2,41,140,250,,7":          `area: "" is no value`,
		"001,01,1,1,2,48,11,250,1236,7":       `area: "1236" is written "01236" on line 2`,
		"001,01,1,1,2,41,140,250,1.2E+03,7":   `area: "1.2E+03" was saved as a number`,
		"1,1,1,1,2,48,11,250,1202,7":          `area: "1202" may be 01202 without its leading zero`,
	} {
		_, err := topology.Read(strings.NewReader(header+firstRow+row), "cells.csv")
		if err == nil || !strings.HasPrefix(err.Error(), "cells.csv:3: column "+want) {
			t.Errorf("%s: got %v, want %s", row, err, want)
		}
	}
}

func TestLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cells.csv")
	if _, err := topology.Load(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for a missing file", err)
	}
	if err := os.WriteFile(path, []byte(scenario.TopologyCSV), 0o600); err != nil {
		t.Fatal(err)
	}
	if network, err := topology.Load(path); err != nil || len(network.Cells()) != 31 {
		t.Errorf("got %v", err)
	}
	if _, err := topology.LoadRegions(path); err == nil || !strings.HasPrefix(err.Error(), path+":1: missing column scheme, code") {
		t.Errorf("got %v for a topology read as regions", err)
	}
}

func readRegions(rows string) (*topology.Regions, error) {
	return topology.ReadRegions(strings.NewReader(scenario.RegionsCSV+rows), "regions.csv")
}

func TestRegions(t *testing.T) {
	regions, err := readRegions("JMA_Tsunami,102.0,01100\njma-tsunami,102,01202\nSAME,002016,01236\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		table        *topology.Regions
		scheme, code string
		want         []string
	}{
		{regions, topology.SchemeJMATsunami, "102", []string{"01100", "01202", "01236"}},
		{regions, topology.SchemeJMATsunami, "106", nil},
		{regions, "SAME", "002016", []string{"01236"}},
		{nil, topology.SchemeJMATsunami, "102", nil},
	} {
		if got := test.table.Areas(test.scheme, test.code); !slices.Equal(got, test.want) {
			t.Errorf("%s %s: got %v", test.scheme, test.code, got)
		}
	}
	abroad := read(t, header+"001,01,1,1,2,48,11,250,1236,7\n001,01,2,1,2,48,11,250,Ost,7")
	if got := regions.AreasIn(abroad, "same", "2016"); !slices.Equal(got, []string{"1236"}) {
		t.Errorf("got %v, want the network's own spelling", got)
	}
	if got := regions.Gaps(abroad); len(got) != 2 || got[0] != "no jma-tsunami region holds the areas Ost" {
		t.Errorf("got %q", got)
	}
}

func TestRegionErrors(t *testing.T) {
	for row, want := range map[string]string{
		"jma-tsunamy,102,01236": `scheme: "jma-tsunamy" is not one of JMA's schemes`,
		"102,jma-tsunami,01236": `scheme: "102" is a code`,
		"jma-tsunami,01236,102": `code: "01236" is not a JMA tsunami region`,
		"jma-eew,east,01236":    `code: "east" is not a code of digits`,
		"jma-eew,9012,01236":    `code: "9012" is not a JMA sub-area`,
	} {
		if _, err := readRegions(row); err == nil || !strings.HasPrefix(err.Error(), "regions.csv:6: column "+want) {
			t.Errorf("%s: got %v, want %s", row, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(header + firstRow)
	f.Add("title\n" + strings.ReplaceAll(header+firstRow, ",", ";"))
	f.Add(scenario.RegionsCSV)
	f.Add(openCellID)
	f.Add(cellPoints)
	f.Add(jmaTable)
	f.Fuzz(func(t *testing.T, text string) {
		_, regionsErr := topology.ReadRegions(strings.NewReader(text), "f.csv")
		network, networkErr := topology.Read(strings.NewReader(text), "f.csv")
		for _, err := range []error{regionsErr, networkErr} {
			if err != nil && !strings.HasPrefix(err.Error(), "f.csv:") {
				t.Fatalf("no file in %v", err)
			}
		}
		if networkErr != nil {
			return
		}
		placed := slices.DeleteFunc(slices.Clone(network.Cells()), func(cell topology.Cell) bool { return cell.Area == "" })
		if all, err := network.Cover(topology.Target{Areas: network.Areas()}); err != nil || len(all) != len(placed) {
			t.Fatalf("the areas hold %d of %d cells: %v", len(all), len(network.Cells()), err)
		}
	})
}

func TestKindsOfENB(t *testing.T) {
	const header = "mcc,mnc,enb,enb_kind,cell,tac,lat,lon\n"
	network, err := topology.Read(strings.NewReader(header+"001,01,27,,1,1,41,140\n001,01,6914,Home,0,1,41,140\n001,01,27,short,1023,1,41,140\n001,01,27,long,1,1,41,140\n"), "cells.csv")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, cell := range network.Cells() {
		got = append(got, cell.ENB.String()+" "+cell.ID.String())
	}
	if want := "001-01-27-long 001-01-3457, 001-01-27 001-01-6913, 001-01-6914-home 001-01-6914, 001-01-27-short 001-01-28671"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
	for row, want := range map[string]string{"001,01,27,long,128,1,41,140": "0 to 127", "001,01,27,pico,1,1,41,140": "enb_kind"} {
		if _, err := topology.Read(strings.NewReader(header+row), "cells.csv"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", row, err, want)
		}
	}
}

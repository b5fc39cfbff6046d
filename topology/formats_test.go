package topology_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"etwsd/internal/lab/scenario"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/topology"
)

const (
	openCellID = `radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal
GSM,440,10,1,5,,140.7,41.8,1000,1,1,1,1,0
LTE,1,1,2,6913,77,140.678,41.83,300,1,1,1,1,0
NR,440,10,1,68719476735,,140.7,41.8,1000,1,1,1,1,0
LTE,1,1,3,6913,77,140.678,41.83,300,1,1,1,1,0
LTE,1,1,2,2147483647,77,140.678,41.83,300,1,1,1,1,0
`
	cellPoints = `{"features": [
{"type": "Feature", "geometry": {"type": "Point", "coordinates": [140.678, 41.83, 12]},
 "properties": {"MCC": 1, "mnc": "01", "enb": 27, "cell": 1, "tac": 2, "radius_m": 300, "area": 1236, "eai": 7, "name": null}}
], "type": "FeatureCollection"}`
	jmaTable = "106,渡島地方東部,おしま,0120200,函館市,はこだてし,0120200,美原,みはら\n106,渡島地方東部,おしま,0123600,北斗市,ほくとし,0123620,中央,ちゅうおう\n" +
		"106,渡島地方東部,おしま,0123600,北斗市,ほくとし,0123621,本町,ほんちょう\n"
)

func packed(t testing.TB, text string) string {
	var data bytes.Buffer
	writer, err := gzip.NewWriterLevel(&data, gzip.BestSpeed)
	nt.Must(t, err)
	_, err = io.WriteString(writer, text)
	nt.Must(t, err)
	nt.Must(t, writer.Close())
	return data.String()
}

func savedForms(t *testing.T, clean string) map[string]string {
	encode := func(form encoding.Encoding, text string) string {
		encoded, err := form.NewEncoder().String(text)
		nt.Must(t, err)
		return encoded
	}
	fullWidth := strings.Map(func(char rune) rune {
		if char >= '0' && char <= '9' {
			return char - '0' + '０'
		}
		return char
	}, clean)
	zeroless := regexp.MustCompile(`(?m)(^|,)0+(\d)`).ReplaceAllString(clean, "$1$2")
	tabs := strings.ReplaceAll(clean, ",", "\t")
	return map[string]string{
		"byte order mark": "\ufeff" + clean,
		"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), tabs),
		"Shift_JIS":       encode(japanese.ShiftJIS, "基地局の一覧表\n"+fullWidth),
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"tabs":            tabs,
		"decimal commas":  strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"title":           "Export of 2030,,,\n\n" + clean,
		"empty rows":      strings.ReplaceAll(clean, "\n", "\n,,\n\n"),
		"upper case":      strings.ToUpper(clean),
		"lower case":      strings.ToLower(clean),
		"full width":      fullWidth,
		"dropped zeros":   zeroless,
		"gzip":            packed(t, clean),
	}
}

func TestSavedFormsOfCellLists(t *testing.T) {
	_, headless, _ := strings.Cut(openCellID, "\n")
	for _, clean := range []string{scenario.TopologyCSV, openCellID, headless} {
		for name, text := range savedForms(t, clean) {
			nt.Equal(t, name, read(t, text).Cells(), read(t, clean).Cells())
		}
	}
}

func TestSavedFormsOfRegionTables(t *testing.T) {
	for _, clean := range []string{scenario.RegionsCSV, jmaTable} {
		want, err := topology.ReadRegions(strings.NewReader(clean), "clean")
		nt.Must(t, err)
		nt.Equal(t, "areas", want.Areas(topology.SchemeJMAEarlyWarning, "106"), []string{"01202", "01236"})
		for name, text := range savedForms(t, clean) {
			got, err := topology.ReadRegions(strings.NewReader(text), name)
			nt.Must(t, err)
			nt.Equal(t, name, got, want)
		}
	}
}

func TestOpenCellIDCountsWhatItSkips(t *testing.T) {
	network, want := read(t, openCellID), read(t, header+firstRow).Cells()[0]
	want.Area, want.EAI = "", nil
	nt.Equal(t, "cells", network.Cells(), []topology.Cell{want})
	nt.Equal(t, "notes", network.Notes()[:3], []string{
		"skipped 2 rows of other radios (1 GSM, 1 NR)",
		`skipped 1 bad rows; the first is cells.csv:6: column cell: "2147483647" is not a whole number from 0 to 268435455`,
		"skipped 1 rows that repeat a cell",
	})
}

func TestGeoJSONPoints(t *testing.T) {
	nt.Equal(t, "cells", read(t, cellPoints).Cells(), read(t, header+firstRow).Cells())
}

func TestBadCellLists(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(cellPoints, "140.678, 41.83", "41.83, 140.678", 1): `f:2: column lat: "140.678" is not a latitude from -90 to 90; are lat and lon swapped?`,
		strings.Replace(cellPoints, `"tac": 2,`, "", 1):                    "f:2: missing column tac",
		strings.Replace(cellPoints, "Point", "Polygon", 1):                 "f:2: a cell must be a Point",
		strings.Replace(cellPoints, "140.678", "null", 1):                  `f:2: column lon: "" is no value`,
		"L7E,1,1,2,1,,140,41,9\nLTE,1,1,2,2,,140,41,9":                     "f:1: this row holds data",
		cellPoints[:120]:           "f:3: the JSON is malformed or cut short",
		`{"type": "Topology"}`:     "f:1: the file is not a GeoJSON FeatureCollection",
		packed(t, openCellID)[:90]: "f: the gzip data is cut short",
		openCellID + "LTE,1,1":     "f:7: the row has only 3",
	} {
		if _, err := topology.Read(strings.NewReader(text), "f"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	nt.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func areasOf(t *testing.T, positions, areasPath string) (areas []string) {
	text := "mcc,mnc,enb,cell,tac,lat,lon\n"
	for i, position := range strings.Fields(positions) {
		text += fmt.Sprintf("440,10,%d,1,1,%s\n", i, position)
	}
	network, err := topology.LoadWithAreas(write(t, text), areasPath)
	nt.Must(t, err)
	for _, cell := range network.Cells() {
		areas = append(areas, cell.Area)
	}
	return areas
}

func TestBoundariesAssignAreas(t *testing.T) {
	const enclave = "[[140.4,41.4],[140.6,41.4],[140.6,41.6],[140.4,41.6],[140.4,41.4]]"
	path := write(t, `{"type": "FeatureCollection", "features": [
{"properties": {"N03_007": 1236}, "geometry": {"type": "Polygon", "coordinates": [[[140,41],[141,41],[141,42],[140,42],[140,41]], `+enclave+`]}},
{"properties": {"N03_007": null}, "geometry": null},
{"properties": {"N03_007": "01202"}, "geometry": {"type": "MultiPolygon", "coordinates": [[`+enclave+`]]}}]}`)
	nt.Equal(t, "inland, in the enclave, off the coast, at sea", areasOf(t, "41.1,140.1 41.5,140.5 40.999,140.5 40.99,140.5", path), []string{"01236", "01202", "01236", ""})
}

func TestPublicFiles(t *testing.T) {
	geo := testenv.Shared(t, "samples/geo")
	nt.Equal(t, "the two city halls", areasOf(t, "41.7687,140.7291 41.8241,140.6530", filepath.Join(geo, "N03-21_01_210101.json")), []string{"01202", "01236"})
	regions, err := topology.LoadRegions(filepath.Join(geo, "AreaForecastLocalE_AreaInformationCity_PointSeismicIntensity.csv"))
	nt.Must(t, err)
	nt.Equal(t, "sub-area 106", regions.AreasIn(nt.Scenario(t), topology.SchemeJMAEarlyWarning, "106"), []string{"01202", "01236"})
	if _, err := topology.Load(filepath.Join(geo, "opencellid-sample.csv.gz")); err == nil || !strings.Contains(err.Error(), "no LTE cell: skipped 999 rows") {
		t.Errorf("got %v", err)
	}
}

// Every row is an LTE cell, which is the worst case. process-MB is all the
// memory that the process has taken from the system, the input included.
func BenchmarkOpenCellID(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			var text strings.Builder
			for _, i := range random.Perm(rows) {
				fmt.Fprintf(&text, "LTE,440,10,%d,%d,0,%.6f,%.6f,%d,12,1,1459692342,1702166400,0\n",
					i/500, i/3<<8|i%3, 130+15*random.Float64(), 31+14*random.Float64(), 500+random.IntN(3000))
			}
			data := packed(b, text.String())
			for b.Loop() {
				network, err := topology.Read(strings.NewReader(data), "export")
				nt.Must(b, err)
				nt.Equal(b, "cells", len(network.Cells()), rows)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "process-MB")
		})
	}
}

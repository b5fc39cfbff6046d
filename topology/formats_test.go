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

func TestFlawedBoundariesAreReadAsTheyWereMeant(t *testing.T) {
	const square = "[[140,41],[141,41],[141,42],[140,42],[140,41]]"
	file := func(polygons ...string) string {
		var features []string
		for i, rings := range polygons {
			features = append(features, fmt.Sprintf(`{"properties": {"code": "%c"}, "geometry": {"type": "Polygon", "coordinates": [%s]}}`, 'a'+i, rings))
		}
		return write(t, `{"type": "FeatureCollection", "features": [`+strings.Join(features, ",\n")+"]}")
	}
	for name, test := range map[string]struct {
		path, positions string
		want            []string
	}{
		"an enclave without a hole":  {file(square, "[[140.4,41.4],[140.6,41.4],[140.6,41.6],[140.4,41.6]]"), "41.1,140.1 41.5,140.5", []string{"a", "b"}},
		"a gap of 80 m":              {file(square, "[[141.001,41],[142,41],[142,42],[141.001,42]]"), "41.5,141.0002 41.5,141.0008", []string{"a", "b"}},
		"a bow tie":                  {file("[[140,41],[141,42],[141,41],[140,42]]"), "41.5,140.1 41.5,140.9 41.1,140.5", []string{"a", "a", ""}},
		"a ring that winds twice":    {file("[[140,41],[141,41],[141,42],[140,42],[140,41],[141,41],[141,42],[140,42]]"), "41.5,140.5", []string{"a"}},
		"a ring that is given twice": {file(square + "," + square), "41.5,140.5", []string{"a"}},
		"the same ring, reversed":    {file(square + ",[[141,42],[141,41],[140,41],[140,42],[141,42]]"), "41.5,140.5", []string{"a"}},
		"the hole first":             {file("[[140.4,41.4],[140.6,41.4],[140.6,41.6],[140.4,41.6]]," + square), "41.1,140.1 41.5,140.5", []string{"a", ""}},
		"an island among the holes":  {file(square + ",[[142,41],[143,41],[143,42]]"), "41.5,140.5 41.1,142.8", []string{"a", "a"}},
		"an islet with no ground":    {file(square, "[[142,41],[142.5,41],[143,41]]"), "41.5,140.5 41,142.5", []string{"a", ""}},
	} {
		nt.Equal(t, name, areasOf(t, test.positions, test.path), test.want)
	}
	tangle := "[" + strings.Repeat("[140,41],[141,42],", 2000) + "[141,41]]"
	_, err := topology.LoadWithAreas(write(t, header+"001,01,0,1,1,41.5,140.5,250,a,\n"), file(square, tangle))
	if err == nil || !strings.Contains(err.Error(), ":2: area b: it is too tangled") {
		t.Errorf("got %v", err)
	}
}

func TestAnAreaWithoutACellIsKnownWhereACellCoversIt(t *testing.T) {
	network := nt.Mapped(t, header+"001,01,0,1,1,41.5,140.5,5000,,\n", nt.Boxes(map[string][4]float64{
		"town": {140, 41, 140.52, 42}, "village": {140.52, 41, 140.6, 42}, "far": {140.6, 41, 141, 42},
	}))
	nt.Equal(t, "areas", network.Areas(), []string{"town", "village"})
	cells, err := network.Select(topology.Target{Areas: []string{"village"}})
	nt.Must(t, err)
	nt.Equal(t, "the village's cells", cells, nt.Cells(0))
	_, err = network.Select(topology.Target{Areas: []string{"far"}})
	nt.Equal(t, "the error", fmt.Sprint(err), `areas[0]: area "far" has a boundary, but no cell of the network covers any of it`)
	nt.Equal(t, "areas without ground", network.WithoutGround().Areas(), []string{"town"})
}

func TestANetworkThatOverlapsTooMuchIsRefused(t *testing.T) {
	heap := func(apartDegrees float64) error {
		cells := make([]topology.Cell, 10_001)
		for i := range cells {
			cells[i] = cellAt(i, 41+apartDegrees*float64(i/100), 140+apartDegrees*float64(i%100), 20_000)
		}
		_, err := topology.New(cells)
		return err
	}
	nt.Must(t, heap(0)) // one mast
	if err := heap(0.001); err == nil || !strings.Contains(err.Error(), "cell 001-01-1, at 41, 140, lies under the coverage of 10001 masts, and the limit is 10000") {
		t.Errorf("got %v", err)
	}
}

func TestTheTsunamiTableOfJapan(t *testing.T) {
	regions, err := topology.LoadRegions("../examples/jma-tsunami-regions.csv")
	nt.Must(t, err)
	count, areas := 0, map[string]bool{}
	for code := range 1000 {
		listed := regions.Areas(topology.SchemeJMATsunami, fmt.Sprint(code))
		for _, area := range listed {
			areas[area] = true
		}
		count += min(len(listed), 1)
	}
	nt.Equal(t, "regions and municipalities", []int{count, len(areas)}, []int{66, 681})
	nt.Equal(t, "region 102", regions.AreasIn(nt.Scenario(t), topology.SchemeJMATsunami, "102"), []string{"01202", "01236"})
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

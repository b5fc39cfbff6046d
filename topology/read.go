package topology

import (
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"etwsd/internal/textfile"
	"etwsd/pws"
)

var cellColumns = []textfile.Column{
	{Name: "mcc"},
	{Name: "mnc"},
	{Name: "enb", Aliases: []string{"enb_id"}},
	{Name: "cell"},
	{Name: "tac"},
	{Name: "lat", Aliases: []string{"latitude"}},
	{Name: "lon", Aliases: []string{"longitude", "lng", "long"}},
	{Name: "radius_m", Optional: true},
	{Name: "area"},
	{Name: "eai", Optional: true},
}

// Load reads a topology file.
func Load(path string) (*Network, error) { return load(path, Read) }

func load[T any](path string, read func(io.Reader, string) (*T, error)) (*T, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	return read(file, path)
}

// Read reads a topology in CSV, one cell a row (see docs/files.md). It stops at
// the first bad row, with an error that begins with name and the line.
func Read(r io.Reader, name string) (*Network, error) {
	rows, err := textfile.ReadTable(r, name, cellColumns)
	if err != nil {
		return nil, err
	}
	cells := make([]Cell, len(rows))
	lineOf := make(map[pws.CellID]int, len(rows))
	areas := areaSpellings{}
	for i, row := range rows {
		cell := readCell(row, areas)
		if first, repeated := lineOf[cell.ID]; repeated {
			row.Failf("cell", "makes a duplicate: cell %s of eNB %s is already on line %d", cell.ID, cell.ENB, first)
		}
		if err := row.Err(); err != nil {
			return nil, err
		}
		cells[i], lineOf[cell.ID] = cell, row.Line
	}
	return New(cells)
}

func readCell(row *textfile.Row, areas areaSpellings) Cell {
	plmn, zerosDropped := readPLMN(row)
	enb := pws.ENBID{PLMN: plmn, ID: row.Uint("enb", 1<<pws.MacroENB.Bits()-1)}
	cell := Cell{
		ID:  enb.Cell(row.Uint("cell", math.MaxUint8)),
		ENB: enb,
		TAI: pws.TAI{PLMN: plmn, TAC: uint16(row.Uint("tac", math.MaxUint16))},
	}
	cell.Lat, cell.Lon = readPosition(row)
	if row.Has("radius_m") {
		if cell.RadiusM = row.Metres("radius_m"); cell.RadiusM <= 0 {
			row.Failf("radius_m", "is not a length above 0; leave it empty for %d m", defaultRadiusM)
		}
	}
	cell.Area = areas.read(row)
	if zerosDropped && len(cell.Area) == municipalityDigits-1 && textfile.IsDigits(cell.Area) && cell.Area[0] != '0' {
		row.Failf("area", "may be 0%s without its leading zero, since the row's mcc or mnc has lost its own; format the three columns as text and write them in full", cell.Area)
	}
	if row.Has("eai") {
		cell.EAI = new(pws.EAI(row.Uint("eai", uint32(pws.MaxEAI))))
	}
	return cell
}

// threeDigitMNCCountries are the MCCs under which an MNC of 1 may be 001.
var threeDigitMNCCountries = []string{
	"302", "310", "311", "312", "313", "314", "315", "316", "334", "338", "342", "344",
	"346", "348", "354", "356", "358", "360", "365", "366", "376", "405", "708", "722", "732", "750",
}

// readPLMN puts back the zeros that a spreadsheet drops from 001 and 01, and
// reports whether it had to.
func readPLMN(row *textfile.Row) (plmn pws.PLMN, zerosDropped bool) {
	digits := func(column string, least int) string {
		text := row.Digits(column)
		if len(text) > 3 {
			row.Failf(column, "has more than three digits")
		}
		zerosDropped = zerosDropped || len(text) < least
		return strings.Repeat("0", max(0, least-len(text))) + text
	}
	mcc, mnc := digits("mcc", 3), digits("mnc", 2)
	if len(row.Digits("mnc")) == 1 && slices.Contains(threeDigitMNCCountries, mcc) {
		row.Failf("mnc", "has lost its leading zeros, and under MCC %s it may be %s or 0%[2]s; write it in full", mcc, mnc)
	}
	plmn, err := pws.NewPLMN(mcc, mnc)
	if err != nil {
		row.Failf("mnc", "does not make a PLMN: %v", err)
	}
	return plmn, zerosDropped
}

func readPosition(row *textfile.Row) (lat, lon float64) {
	lat, lon = row.Degrees("lat"), row.Degrees("lon")
	switch {
	case math.Abs(lat) > 90 && math.Abs(lat) <= 180 && math.Abs(lon) <= 90:
		row.Failf("lat", "is not a latitude from -90 to 90; are lat and lon swapped?")
	case math.Abs(lat) > 90:
		row.Failf("lat", "is not a latitude from -90 to 90")
	case math.Abs(lon) > 180:
		row.Failf("lon", "is not a longitude from -180 to 180")
	}
	return lat, lon
}

// municipalityDigits is the length of a JIS X 0402 code.
const municipalityDigits = 5

// mangledCode is a code that a spreadsheet took for a number: 1236.0 or 1,236.
var mangledCode = regexp.MustCompile(`^(\d+[.,]0+|\d{1,3}([, ]\d{3})+|\d[.,]\d+[eE]\+\d+)$`)

// areaSpellings holds the first row for each areaKey of a file. Two spellings
// of one code would split a town, and a warning would miss a part of it.
type areaSpellings map[string]*textfile.Row

func (s areaSpellings) read(row *textfile.Row) string {
	area := row.Text("area")
	switch first := s[areaKey(area)]; {
	case first == nil:
		s[areaKey(area)] = row
		if mangledCode.MatchString(area) {
			row.Failf("area", "was saved as a number; format the column as text and write the code in full")
		}
	case first.Text("area") != area:
		row.Failf("area", "is written %q on line %d. %s", first.Text("area"), first.Line, spellingAdvice)
	}
	return area
}

package topology

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"etwsd/internal/text/textfile"
	"etwsd/pws"
)

var cellColumns = []textfile.Column{
	{Name: "mcc"},
	{Name: "mnc"},
	{Name: "enb", Aliases: []string{"enb_id"}},
	{Name: "enb_kind", Optional: true},
	{Name: "cell"},
	{Name: "tac"},
	{Name: "lat", Aliases: []string{"latitude"}},
	{Name: "lon", Aliases: []string{"longitude", "lng", "long"}},
	{Name: "radius_m", Optional: true},
	{Name: "area", Optional: true},
	{Name: "eai", Optional: true},
}

// cellList gathers the cells of a file in our own columns. It stops at a bad
// row, because a skipped cell would never be warned.
type cellList struct {
	cells     []Cell
	lineOf    map[pws.CellID]int
	spellings map[string]spelling // by areaKey
	restored  int
	// placed is set where boundaries will give the cells their areas.
	placed bool
}

type spelling struct {
	area string
	line int
}

func newCellList(placed bool) *cellList {
	return &cellList{lineOf: map[pws.CellID]int{}, spellings: map[string]spelling{}, placed: placed}
}

func (l *cellList) add(row *textfile.Row) {
	cell := l.readCell(row)
	if first, repeated := l.lineOf[cell.ID]; repeated {
		row.Failf("cell", "makes a duplicate: cell %s of eNB %s is already on line %d", cell.ID, cell.ENB, first)
	}
	l.cells, l.lineOf[cell.ID] = append(l.cells, cell), row.Line
}

func (l *cellList) result() (cells []Cell, notes []string) {
	if l.restored > 0 {
		notes = append(notes, fmt.Sprintf("put back the leading zero of the municipality code in %d rows", l.restored))
	}
	return l.cells, notes
}

var enbKinds = map[string]pws.ENBKind{"macro": pws.MacroENB, "home": pws.HomeENB, "short": pws.ShortMacroENB, "long": pws.LongMacroENB}

func readKind(row *textfile.Row) pws.ENBKind {
	if !row.Has("enb_kind") {
		return pws.MacroENB
	}
	kind, known := enbKinds[strings.ToLower(row.Text("enb_kind"))]
	if !known {
		row.Failf("enb_kind", "is not macro, home, short or long")
	}
	return kind
}

func (l *cellList) readCell(row *textfile.Row) Cell {
	plmn, zerosDropped := readPLMN(row)
	enb := pws.ENBID{PLMN: plmn, Kind: readKind(row)}
	enb.ID = row.Uint("enb", 1<<enb.Kind.Bits()-1)
	cell := Cell{
		ID:  enb.Cell(row.Uint("cell", 1<<(pws.HomeENB.Bits()-enb.Kind.Bits())-1)),
		ENB: enb,
		TAI: pws.TAI{PLMN: plmn, TAC: uint16(row.Uint("tac", math.MaxUint16))},
	}
	cell.Lat, cell.Lon = readPosition(row)
	if row.Has("radius_m") {
		if cell.RadiusM = row.Metres("radius_m"); cell.RadiusM <= 0 {
			row.Failf("radius_m", "is not a length above 0; leave it empty for %d m", defaultRadiusM)
		}
	}
	if row.Has("area") || !row.Lacks("area") && !l.placed {
		cell.Area = l.readArea(row, cell, zerosDropped)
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
var mangledCode = regexp.MustCompile(`^(\d+[.,]00?|\d{1,3}([, ]\d{3})+|\d[.,]\d+[eE]\+\d+)$`)

var pointZero = regexp.MustCompile(`[.,]00?$`)

// zeroLedPrefectures bounds Hokkaido to Tochigi, whose codes are 01 to 09.
var zeroLedPrefectures = orb.Bound{Min: orb.Point{139, 35.7}, Max: orb.Point{149, 45.6}}

// zerolessMunicipality is a prefecture from 1 to 9 and a municipality from 100 to 799.
var zerolessMunicipality = regexp.MustCompile(`^[1-9][1-7]\d\d$`)

func readAreaCode(row *textfile.Row, column string) string {
	area := row.Text(column)
	if !textfile.IsDigits(area) && mangledCode.MatchString(area) {
		if strings.ContainsAny(area, "eE") {
			row.Failf(column, "was saved as a number and has lost digits; format the column as text and write the code in full")
		}
		area = strings.NewReplacer(",", "", " ", "").Replace(pointZero.ReplaceAllString(area, ""))
	}
	return strings.Clone(area) // a field would keep its whole line in memory
}

// readArea puts back a dropped zero where the cell's position proves it. Two
// spellings of one code would split a town, and a warning would miss a part of it.
func (l *cellList) readArea(row *textfile.Row, cell Cell, zerosDropped bool) string {
	area := readAreaCode(row, "area")
	switch {
	case len(area) != municipalityDigits-1 || !textfile.IsDigits(area) || area[0] == '0':
	case zerolessMunicipality.MatchString(area) && zeroLedPrefectures.Contains(orb.Point{cell.Lon, cell.Lat}):
		area = "0" + area
		l.restored++
	case zerosDropped:
		row.Failf("area", "may be 0%s without its leading zero, since the row's mcc or mnc has lost its own; format the three columns as text and write them in full", area)
	}
	first, seen := l.spellings[areaKey(area)]
	if !seen {
		first = spelling{area, row.Line}
		l.spellings[areaKey(area)] = first
	}
	if first.area != area {
		row.Failf("area", "is written %q on line %d. %s", first.area, first.line, spellingAdvice)
	}
	return first.area
}

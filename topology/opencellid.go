package topology

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"etwsd/internal/text/textfile"
	"etwsd/pws"
)

// maxRangeM is as far as LTE's timing advance reaches.
const maxRangeM = 100_000

var radios = []string{"GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT"}

// openCellIDLayout is also Mozilla's. The files for one country have no header.
var openCellIDLayout = textfile.Layout{
	Columns: []textfile.Column{
		{Name: "radio"}, {Name: "mcc"}, {Name: "net", Aliases: []string{"mnc"}},
		{Name: "area", Aliases: []string{"tac", "lac"}}, {Name: "cell", Aliases: []string{"cid", "cellid"}},
		{Name: "lon", Aliases: []string{"longitude"}}, {Name: "lat", Aliases: []string{"latitude"}}, {Name: "range", Optional: true},
	},
	Order: []string{"radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range"},
	IsRow: func(fields []string) bool { return slices.Contains(radios, strings.ToUpper(fields[0])) },
}

// openCellIDList gathers the LTE cells of an export. Phones reported them, so
// every export has bad rows: they are skipped and counted.
type openCellIDList struct {
	cells       []Cell
	seen        map[uint64]struct{}
	plmns       map[[2]uint32]pws.PLMN
	otherRadios map[string]int
	bad         int
	firstBad    error
	repeated    int
	shortened   int
	padded      []pws.PLMN
}

func newOpenCellIDList() *openCellIDList {
	return &openCellIDList{seen: map[uint64]struct{}{}, plmns: map[[2]uint32]pws.PLMN{}, otherRadios: map[string]int{}}
}

func (l *openCellIDList) add(row *textfile.Row) {
	switch radio := strings.ToUpper(row.Text("radio")); {
	case radio == "LTE":
	case slices.Contains(radios, radio):
		l.otherRadios[radio]++
		return
	default:
		row.Failf("radio", "is not a known radio")
	}
	cell := l.readCell(row)
	if err := row.TakeErr(); err != nil {
		if l.bad++; l.firstBad == nil {
			l.firstBad = err
		}
		return
	}
	if _, repeated := l.seen[sortKey(cell.ID)]; repeated {
		l.repeated++
		return
	}
	if cell.RadiusM > maxRangeM {
		cell.RadiusM = maxRangeM
		l.shortened++
	}
	l.cells, l.seen[sortKey(cell.ID)] = append(l.cells, cell), struct{}{}
}

func (l *openCellIDList) readCell(row *textfile.Row) Cell {
	const cellBits, localBits = 28, 8
	plmn, eci := l.readPLMN(row), row.Uint("cell", 1<<cellBits-1)
	cell := Cell{
		ID: pws.CellID{PLMN: plmn, ECI: eci}, ENB: pws.ENBID{PLMN: plmn, ID: eci >> localBits},
		TAI: pws.TAI{PLMN: plmn, TAC: uint16(row.Uint("area", math.MaxUint16))},
	}
	cell.Lat, cell.Lon = readPosition(row)
	if row.Has("range") {
		cell.RadiusM = max(row.Metres("range"), 0)
	}
	return cell
}

// readPLMN gives the MNC, which the export holds as a number, the length that
// is usual in its country.
func (l *openCellIDList) readPLMN(row *textfile.Row) pws.PLMN {
	key := [2]uint32{row.Uint("mcc", 999), row.Uint("net", 999)}
	plmn, known := l.plmns[key]
	if known || row.Err() != nil {
		return plmn
	}
	mcc, digits := fmt.Sprintf("%03d", key[0]), 2
	if slices.Contains(threeDigitMNCCountries, mcc) {
		digits = 3
	}
	plmn, _ = pws.NewPLMN(mcc, fmt.Sprintf("%0*d", digits, key[1])) // both are in range
	if digits == 3 && key[1] < 100 {
		l.padded = append(l.padded, plmn)
	}
	l.plmns[key] = plmn
	return plmn
}

func (l *openCellIDList) result() (cells []Cell, notes []string) {
	note := func(count int, format string, args ...any) {
		if count > 0 {
			notes = append(notes, fmt.Sprintf(format, append([]any{count}, args...)...))
		}
	}
	var others []string
	total := 0
	for _, radio := range slices.Sorted(maps.Keys(l.otherRadios)) {
		others, total = append(others, fmt.Sprintf("%d %s", l.otherRadios[radio], radio)), total+l.otherRadios[radio]
	}
	note(total, "skipped %d rows of other radios (%s)", strings.Join(others, ", "))
	note(l.bad, "skipped %d bad rows; the first is %v", l.firstBad)
	note(l.repeated, "skipped %d rows that repeat a cell")
	note(l.shortened, "cut the range of %d cells to %d m", maxRangeM)
	note(len(l.padded), "took %d MNCs to have three digits: %s", listSome(l.padded))
	return l.cells, notes
}

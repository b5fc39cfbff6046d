package topology

import (
	"io"
	"slices"
	"strings"

	"etwsd/internal/textfile"
)

// SchemeJMATsunami is the scheme of JMA's tsunami forecast regions.
const SchemeJMATsunami = "jma-tsunami"

const schemeJMAEarlyWarning = "jma-eew"

var regionColumns = []textfile.Column{{Name: "scheme"}, {Name: "code"}, {Name: "area"}}

// Regions maps an issuer's region codes to a network's area codes. It is
// immutable, and a nil table is an empty one.
type Regions struct {
	areas     map[region][]string
	spellings areaSpellings
}

type region struct{ scheme, code string }

// LoadRegions reads a region table from a file.
func LoadRegions(path string) (*Regions, error) { return load(path, ReadRegions) }

// ReadRegions reads a region table in CSV (see docs/files.md). It stops at the
// first bad row, with an error that begins with name and the line.
func ReadRegions(r io.Reader, name string) (*Regions, error) {
	rows, err := textfile.ReadTable(r, name, regionColumns)
	if err != nil {
		return nil, err
	}
	regions := &Regions{areas: map[region][]string{}, spellings: areaSpellings{}}
	for _, row := range rows {
		key := readRegion(row)
		regions.areas[key] = append(regions.areas[key], regions.spellings.read(row))
		if err := row.Err(); err != nil {
			return nil, err
		}
	}
	for key, areas := range regions.areas {
		slices.Sort(areas)
		regions.areas[key] = slices.Clip(slices.Compact(areas))
	}
	return regions, nil
}

// readRegion is strict with JMA's schemes: a row that no telegram can match
// would lose a warning without a word.
func readRegion(row *textfile.Row) region {
	key := region{scheme: schemeKey(row.Text("scheme")), code: row.Text("code")}
	switch {
	case key.scheme == SchemeJMATsunami:
		if key.code = row.Digits("code"); len(key.code) != 3 {
			row.Failf("code", "is not a JMA tsunami region, which has three digits, such as 102")
		}
	case key.scheme == schemeJMAEarlyWarning:
		key.code = row.Digits("code")
	case textfile.IsDigits(key.scheme):
		row.Failf("scheme", "is a code, not a scheme such as %s; are the columns in the header's order?", SchemeJMATsunami)
	case strings.HasPrefix(key.scheme, "jma") || strings.Contains(key.scheme, "tsunami"):
		row.Failf("scheme", "is not one of JMA's schemes, %s and %s", SchemeJMATsunami, schemeJMAEarlyWarning)
	}
	return key
}

var schemeSeparators = strings.NewReplacer("_", "-", " ", "-")

func schemeKey(scheme string) string { return schemeSeparators.Replace(strings.ToLower(scheme)) }

// Areas lists the area codes of a region, sorted. The scheme's letter case does
// not count. The slice must not be changed.
func (r *Regions) Areas(scheme, code string) []string {
	if r == nil {
		return nil
	}
	return r.areas[region{scheme: schemeKey(scheme), code: code}]
}

// Check fails where the table and the network spell one area in two ways, such
// as 1236 and 01236. Neither file shows that alone, and the area would get no
// warnings. Areas that the network simply lacks are fine: one table can serve a
// whole country.
func (r *Regions) Check(network *Network) error {
	if r == nil {
		return nil
	}
	for _, area := range network.areas {
		if first := r.spellings[areaKey(area)]; first != nil && network.byArea[first.Text("area")] == nil {
			row := *first // a row keeps its error, and the table must not change
			row.Failf("area", "is written %q in the topology. %s", area, spellingAdvice)
			return row.Err()
		}
	}
	return nil
}

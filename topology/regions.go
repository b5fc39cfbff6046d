package topology

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"etwsd/internal/text/textfile"
)

const (
	// SchemeJMATsunami is the scheme of JMA's tsunami forecast regions.
	SchemeJMATsunami = "jma-tsunami"
	// SchemeJMAEarlyWarning is that of the sub-areas of its earthquake early warnings.
	SchemeJMAEarlyWarning = "jma-eew"
)

// ownSchemes are those whose codes are the network's own area codes.
var ownSchemes = []string{"area", "jis", "jisx0402", "jis-x-0402", "jis-x0402", "n03-007"}

var regionLayout = textfile.Layout{Columns: []textfile.Column{{Name: "scheme"}, {Name: "code"}, {Name: "area"}}}

// jmaLayout is JMA's table of sub-areas, municipalities and seismic stations.
var jmaLayout = textfile.Layout{
	Columns: []textfile.Column{{Name: "sub_area"}, {Name: "city"}},
	Order:   []string{"sub_area", "name", "kana", "city"},
	IsRow: func(fields []string) bool {
		subArea, city := pointZero.ReplaceAllString(fields[0], ""), pointZero.ReplaceAllString(fields[3], "")
		return len(subArea) == 3 && textfile.IsDigits(subArea) && !textfile.IsDigits(fields[1]) && jmaCity.MatchString(city)
	},
}

// jmaCity is a municipality's code and two more digits, with or without its zero.
var jmaCity = regexp.MustCompile(`^\d{6,7}$`)

// Regions maps an issuer's region codes to a network's area codes. It is
// immutable, and a nil table is an empty one.
type Regions struct {
	areas map[region][]string
}

type region struct{ scheme, code string }

func newRegion(scheme, code string) region { return region{schemeKey(scheme), areaKey(code)} }

// LoadRegions reads region tables from files, and joins them.
func LoadRegions(paths ...string) (*Regions, error) {
	joined := &Regions{areas: map[region][]string{}}
	for _, path := range paths {
		regions, err := load(path, ReadRegions)
		if err != nil {
			return nil, err
		}
		for key, areas := range regions.areas {
			joined.areas[key] = append(joined.areas[key], areas...)
		}
	}
	return joined.sorted(), nil
}

// ReadRegions reads a region table, ours or JMA's (see docs/reference/files.md). It stops
// at the first bad row, with an error that begins with name and the line.
func ReadRegions(r io.Reader, name string) (*Regions, error) {
	file, err := textfile.Open(r, name)
	if err != nil {
		return nil, err
	}
	layout, read := regionLayout, readRegionRow
	if !file.Has(regionLayout) && file.Has(jmaLayout) {
		layout, read = jmaLayout, readJMARow
	}
	regions := &Regions{areas: map[region][]string{}}
	err = file.EachRow(layout, func(row *textfile.Row) {
		key, area := read(row)
		key = newRegion(key.scheme, key.code)
		regions.areas[key] = append(regions.areas[key], area)
	})
	if err != nil {
		return nil, err
	}
	return regions.sorted(), nil
}

func (r *Regions) sorted() *Regions {
	for key, areas := range r.areas {
		slices.Sort(areas)
		r.areas[key] = slices.Clip(slices.Compact(areas))
	}
	return r
}

func readRegionRow(row *textfile.Row) (region, string) {
	key, area := readRegion(row), readAreaCode(row, "area")
	if strings.HasPrefix(key.scheme, "jma") && zerolessMunicipality.MatchString(area) {
		area = "0" + area
	}
	return key, area
}

func readJMARow(row *textfile.Row) (region, string) {
	key, city := region{SchemeJMAEarlyWarning, row.Digits("sub_area")}, row.Digits("city")
	if len(key.code) != 3 {
		row.Failf("sub_area", "is not a JMA sub-area, which has three digits")
	}
	if !jmaCity.MatchString(city) {
		row.Failf("city", "is not a JMA city code, which has seven digits")
		return key, ""
	}
	city = "0" + city[:len(city)-2]
	return key, city[len(city)-municipalityDigits:]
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
	case key.scheme == SchemeJMAEarlyWarning:
		if key.code = row.Digits("code"); len(key.code) != 3 {
			row.Failf("code", "is not a JMA sub-area, which has three digits, such as 106")
		}
	case textfile.IsDigits(key.scheme):
		row.Failf("scheme", "is a code, not a scheme such as %s; are the columns in the header's order?", SchemeJMATsunami)
	case strings.HasPrefix(key.scheme, "jma") || strings.Contains(key.scheme, "tsunami"):
		row.Failf("scheme", "is not one of JMA's schemes, %s and %s", SchemeJMATsunami, SchemeJMAEarlyWarning)
	}
	return key
}

var schemeSeparators = strings.NewReplacer("_", "-", " ", "-")

func schemeKey(scheme string) string { return schemeSeparators.Replace(strings.ToLower(scheme)) }

// Areas lists the area codes of a region, sorted. Letter case and leading zeros
// do not count in the scheme and the code. The slice must not be changed.
func (r *Regions) Areas(scheme, code string) []string {
	if r == nil {
		return nil
	}
	return r.areas[newRegion(scheme, code)]
}

// AreasIn lists those of a region's areas that a network has, as it spells them.
// The others are no fault: one table can serve a whole country.
func (r *Regions) AreasIn(network *Network, scheme, code string) (areas []string) {
	listed := r.Areas(scheme, code)
	if slices.Contains(ownSchemes, schemeKey(scheme)) {
		listed = append(slices.Clip(listed), code)
	}
	for _, area := range listed {
		if !network.hasArea(area) {
			area = network.spelt[areaKey(area)]
		}
		if area != "" {
			areas = append(areas, area)
		}
	}
	slices.Sort(areas)
	return slices.Compact(areas)
}

// Gaps names the network's areas that JMA's telegrams cannot reach.
func (r *Regions) Gaps(network *Network) (notes []string) {
	if r == nil {
		return nil
	}
	for _, scheme := range []string{SchemeJMATsunami, SchemeJMAEarlyWarning} {
		reached := map[string]bool{}
		for key, areas := range r.areas {
			for _, area := range areas {
				reached[areaKey(area)] = reached[areaKey(area)] || key.scheme == scheme
			}
		}
		if missed := slices.DeleteFunc(slices.Clone(network.areas), func(area string) bool { return reached[areaKey(area)] }); len(missed) > 0 {
			notes = append(notes, fmt.Sprintf("no %s region holds the areas %s", scheme, listSome(missed)))
		}
	}
	return notes
}

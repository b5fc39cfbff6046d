package jma_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"etwsd/internal/feeds/jma"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestTextPutsEachRegionUnderItsGrade(t *testing.T) {
	west, iwate := jma.Region{Code: "102", Name: "北海道太平洋沿岸西部"}, jma.Region{Code: "210", Name: "岩手県", Major: true}
	for _, test := range []struct {
		regions []jma.Region
		want    []string // without the advice
	}{
		{[]jma.Region{west}, []string{"津波警報", "【津波警報】北海道太平洋沿岸西部"}},
		{[]jma.Region{iwate}, []string{"大津波警報", "【大津波警報】岩手県"}},
		{[]jma.Region{west, iwate}, []string{"大津波警報・津波警報", "【大津波警報】岩手県", "【津波警報】北海道太平洋沿岸西部"}},
		{
			[]jma.Region{{Code: "100"}, {Code: "101", Name: "𠮷浜"}, {Code: "102", Name: strings.Repeat("長", 700)}},
			[]string{"津波警報", "【津波警報】区域100、区域101、区域102"},
		},
	} {
		lines := strings.Split(builtInText(test.regions), "\n")
		if !strings.Contains(lines[1], "高台") || !slices.Equal(slices.Concat(lines[:1], lines[2:]), test.want) {
			t.Errorf("got %q, want %q", lines, test.want)
		}
	}
}

func TestAnOperatorsTemplates(t *testing.T) {
	templates, err := jma.ReadTemplates(strings.NewReader("\ufeff{{define \"tsunami\"}}\r\n逃げて {{.Regions}}\r\n{{end}}"), "f")
	nt.Must(t, err)
	for body, want := range map[string]string{newWarning: "逃げて 甲、乙", earlyWarning("106"): "緊急地震速報\n内浦湾で地震発生。強い揺れに備えてください。\n【対象地域】甲、乙"} {
		text, err := templates.Text(parse(t, body), []jma.Region{{Name: "甲"}, {Name: "乙"}})
		nt.Must(t, err)
		nt.Equal(t, "text", text, want)
	}
	for text, want := range map[string]string{
		"逃げて": "neither",
		`{{define "tsunami"}}a{{end}}{{define "quake"}}b{{end}}`: `"quake"`,
		`{{define "tsunami"}}{{.Height}}{{end}}`:                 "Height",
		`{{define "tsunami"}}🌊{{end}}`:                           "U+1F30A",
		`{{define "tsunami"}}{{.Major}}{{end}}`:                  "empty",
		"\n{{define":                                             "f:2",
	} {
		if _, err := jma.ReadTemplates(strings.NewReader(text), "f"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestLongTextCountsTheRegionsThatItCannotName(t *testing.T) {
	const total = 120
	for majors := 1; majors < total; majors += 7 {
		var regions []jma.Region
		for i := range total {
			regions = append(regions, jma.Region{Name: fmt.Sprintf("太平洋沿岸%03d部", i), Major: i < majors})
		}
		text := builtInText(regions)
		if _, err := pws.EncodeText(text); err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(text, "\n")
		namedMajors := checkList(t, strings.TrimPrefix(lines[2], "【大津波警報】"), regions[:majors])
		namedOthers := checkList(t, strings.TrimPrefix(lines[3], "【津波警報】"), regions[majors:])
		if namedOthers == 0 || namedMajors < majors && namedOthers > 1 {
			t.Errorf("names %d of %d major regions and %d others", namedMajors, majors, namedOthers)
		}
	}
}

// checkList wants whole names, then a true count of the rest.
func checkList(t *testing.T, list string, regions []jma.Region) (named int) {
	t.Helper()
	entries := strings.Split(list, "、")
	for named < len(entries) && entries[named] == regions[named].Name {
		named++
	}
	if named < len(regions) && !slices.Equal(entries[named:], []string{fmt.Sprintf("ほか%d区域", len(regions)-named)}) {
		t.Errorf("%d regions are listed as %s", len(regions), list)
	}
	return named
}

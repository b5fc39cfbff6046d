package jma

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"etwsd/pws"
)

const (
	maxTextChars = pws.MaxPages * pws.PageOctets / 2
	// maxNameChars is well above JMA's longest name, of 11 characters.
	maxNameChars = 40

	// "A tsunami is coming. Leave the coast and rivers, and evacuate at once to
	// high ground or an evacuation building. Do not return until it is lifted."
	advice = "津波が来ます。海岸や川から離れ、ただちに高台や避難ビルへ避難してください。解除まで戻らないでください。"
)

// section is the regions of one grade, of which the first few are named.
type section struct {
	title string
	names []string
	named int
}

// Text writes the warning that phones show: the grades, the advice, and each
// region under its own grade. It is empty for no regions.
//
// It always fits in 15 pages of UCS-2. Where all the names do not, whole names
// give way to a count, from the end of the lower grade first; each grade keeps
// its heading and one name.
func Text(regions []Region) string {
	var sections []*section
	for _, major := range []bool{true, false} {
		next := &section{title: "津波警報"}
		if major {
			next.title = "大津波警報"
		}
		for _, region := range regions {
			if region.Major == major {
				next.names = append(next.names, region.displayName())
			}
		}
		if next.named = min(len(next.names), maxTextChars); next.named > 0 {
			sections = append(sections, next)
		}
	}
	if len(sections) == 0 {
		return ""
	}
	text := compose(sections)
	for i := len(sections) - 1; i >= 0; i-- {
		for sections[i].named > 1 && utf8.RuneCountInString(text) > maxTextChars {
			sections[i].named--
			text = compose(sections)
		}
	}
	return text
}

func compose(sections []*section) string {
	var titles, lists []string
	for _, next := range sections {
		list := "【" + next.title + "】" + strings.Join(next.names[:next.named], "、")
		if rest := len(next.names) - next.named; rest > 0 {
			list += fmt.Sprintf("、ほか%d区域", rest) // "and N more regions"
		}
		titles, lists = append(titles, next.title), append(lists, list)
	}
	return strings.Join(titles, "・") + "\n" + advice + "\n" + strings.Join(lists, "\n")
}

// displayName falls back on the code, so that a bad name cannot stop a warning.
func (r Region) displayName() string {
	unshowable := func(char rune) bool { return char >= utf8.RuneError || unicode.IsControl(char) }
	for _, name := range []string{r.Name, "津波予報区" + r.Code} {
		if name != "" && utf8.RuneCountInString(name) <= maxNameChars && !strings.ContainsFunc(name, unshowable) {
			return name
		}
	}
	return "津波予報区"
}

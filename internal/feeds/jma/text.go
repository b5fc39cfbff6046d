package jma

import (
	_ "embed" // for the built-in templates
	"fmt"
	"io"
	"slices"
	"strings"
	"text/template"
	"unicode"
	"unicode/utf8"

	"etwsd/internal/text/textfile"
	"etwsd/pws"
)

const (
	maxTextChars = pws.MaxPages * pws.PageOctets / 2
	// maxNameChars is well above JMA's longest name, of 11 characters.
	maxNameChars = 40

	tsunamiTemplate    = "tsunami"
	earthquakeTemplate = "earthquake"
)

//go:embed text.tmpl
var builtInText string

var builtIn = &Templates{template.Must(template.New("").Parse(builtInText))}

// Templates writes what phones show. Nil stands for the built-in ones.
type Templates struct{ set *template.Template }

// fields is what a template may use. The lists are names joined by 、.
type fields struct{ Grades, Major, Warning, Regions, Hypocentre string }

// ReadTemplates reads an operator's templates, and tries them out. One that the
// file does not define stays built in.
func ReadTemplates(r io.Reader, name string) (*Templates, error) {
	file, err := textfile.Open(r, name)
	if err != nil {
		return nil, err
	}
	text, err := file.Text()
	if err != nil {
		return nil, err
	}
	set, err := template.New(name).Parse(text)
	if err != nil {
		return nil, err
	}
	known := []string{tsunamiTemplate, earthquakeTemplate}
	if !slices.ContainsFunc(known, func(kind string) bool { return set.Lookup(kind) != nil }) {
		return nil, fmt.Errorf(`%s: the file has neither {{define %q}} nor {{define %q}}`, name, known[0], known[1])
	}
	for _, defined := range set.Templates() {
		if !slices.Contains(append(known, name), defined.Name()) {
			return nil, fmt.Errorf("%s: the template %q is neither %s nor %s", name, defined.Name(), known[0], known[1])
		}
	}
	templates := &Templates{set}
	major, lesser := Region{Name: "岩手県", Major: true}, Region{Name: "福島県"}
	for _, kind := range known {
		for _, regions := range [][]Region{{major}, {lesser}, {major, lesser}} {
			text, err := templates.write(kind, "三陸沖", regions)
			if err == nil {
				_, err = pws.EncodeText(text)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: the template %q: %w", name, kind, err)
			}
		}
	}
	return templates, nil
}

// Text writes a telegram's warning for some regions. Where an operator's template
// fails, it gives the built-in text along with the error.
func (t *Templates) Text(telegram *Telegram, regions []Region) (string, error) {
	kind, hypocentre := tsunamiTemplate, ""
	if telegram.IsEarlyWarning() {
		kind = earthquakeTemplate
	}
	if showable(telegram.Hypocentre) {
		hypocentre = telegram.Hypocentre
	}
	text, err := t.write(kind, hypocentre, regions)
	if err != nil {
		text, _ = builtIn.write(kind, hypocentre, regions) // it has nothing that can fail
	}
	return text, err
}

// list is the regions of one grade, of which the first few are named.
type list struct {
	names []string
	named int
}

func (l list) String() string {
	text := strings.Join(l.names[:l.named], "、")
	if rest := len(l.names) - l.named; rest > 0 {
		text += fmt.Sprintf("、ほか%d区域", rest) // "and N more regions"
	}
	return text
}

// write keeps the text to 15 pages of UCS-2 if it can: whole names give way to a
// count, from the end of the lower grade first. Each grade keeps one name.
func (t *Templates) write(kind, hypocentre string, regions []Region) (string, error) {
	if t == nil || t.set.Lookup(kind) == nil {
		t = builtIn
	}
	var major, lesser list
	for _, region := range regions {
		grade := &lesser
		if region.Major {
			grade = &major
		}
		grade.names = append(grade.names, region.displayName())
		grade.named = min(len(grade.names), maxTextChars)
	}
	for {
		values := fields{Major: major.String(), Warning: lesser.String(), Hypocentre: hypocentre}
		values.Regions = strings.Trim(values.Major+"、"+values.Warning, "、")
		values.Grades = strings.Trim(strings.Repeat("大津波警報", min(major.named, 1))+"・"+strings.Repeat("津波警報", min(lesser.named, 1)), "・")
		var written strings.Builder
		err := t.set.ExecuteTemplate(&written, kind, values)
		switch text := strings.TrimSpace(written.String()); {
		case err != nil || utf8.RuneCountInString(text) <= maxTextChars || max(major.named, lesser.named) <= 1:
			return text, err
		case lesser.named > 1:
			lesser.named--
		default:
			major.named--
		}
	}
}

func showable(name string) bool {
	return name != "" && utf8.RuneCountInString(name) <= maxNameChars &&
		!strings.ContainsFunc(name, func(char rune) bool { return char >= utf8.RuneError || unicode.IsControl(char) })
}

// displayName falls back on the code, so that a bad name cannot stop a warning.
func (r Region) displayName() string {
	if showable(r.Name) {
		return r.Name
	}
	return "区域" + r.Code
}

package cap

import (
	"regexp"
	"slices"
	"strings"

	"etwsd/internal/feeds/xmldoc"
)

var (
	timeField = regexp.MustCompile(`^\d{4}-\d\d-\d\d(?:T|$)`)
	// otherSeparator is a semicolon or a bar that cannot be part of an identifier.
	otherSeparator = regexp.MustCompile(`(:\d\dZ?)[;|]|[;|](?: |$)`)
)

// readReferences ends a reference at a space or at its time, whichever comes first,
// since some issuers join them with commas.
func (a *Alert) readReferences(element *xmldoc.Element) {
	for word := range strings.FieldsSeq(closeCommas(otherSeparator.ReplaceAllString(element.Value(), "$1 "))) {
		fields := strings.Split(strings.TrimRight(word, ","), ",")
		for len(fields) >= 3 && timeField.MatchString(fields[2]) {
			a.References, fields = append(a.References, ID{fields[0], fields[1]}), fields[3:]
		}
		if len(fields) > 0 && fields[0] != "" {
			a.note(element.Errorf("%q is not sender,identifier,sent; each part is tried as an identifier", strings.Join(fields, ",")))
			a.guessReferences(fields)
		}
	}
}

func (a *Alert) guessReferences(fields []string) {
	if len(fields) > 1 && fields[0] != a.Sender {
		a.References = append(a.References, ID{fields[0], fields[1]})
	}
	for _, field := range slices.DeleteFunc(fields, func(field string) bool { return field == "" || field == a.Sender }) {
		a.References = append(a.References, ID{a.Sender, field})
	}
}

// closeCommas takes the spaces from around the commas of single-spaced text.
func closeCommas(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, " ,", ","), ", ", ",")
}

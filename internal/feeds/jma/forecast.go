package jma

import (
	"cmp"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

// grade is what a Kind code means for delivery.
type grade uint8

const (
	unknown grade = iota
	noThreat
	lifted
	advisory
	warning
	majorWarning
)

// grades follows JMA's code table 警報等情報要素／津波警報・注意報・予報.
var grades = map[string]grade{
	"00": noThreat,
	"50": lifted,
	"51": warning,
	"52": majorWarning,
	"53": majorWarning, // newly issued, or raised to
	"60": lifted,
	"62": advisory,
	"71": noThreat, // a slight change of sea level
	"72": lifted,
	"73": lifted,
}

func gradeOf(code *xmldoc.Element) grade { return grades[textfile.Clean(code.Value())] }

func (g grade) warns() bool { return g >= warning }

// forecast is one region's Item.
type forecast struct {
	code, name     string
	kind, lastKind grade
	// doubt is what could not be read.
	doubt *textfile.Error
}

// isNewWarning is NTT DOCOMO's rule: the Kind is one of the two warnings, and
// the LastKind is neither.
func (f forecast) isNewWarning() bool { return f.kind.warns() && !f.lastKind.warns() }

func readForecast(item *xmldoc.Element) forecast {
	code, codeErr := item.Required("Area/Code")
	kind, kindErr := item.Required("Category/Kind/Code")
	if err := cmp.Or(codeErr, kindErr); err != nil {
		return forecast{doubt: err}
	}
	if text := textfile.Clean(code.Value()); len(text) != 3 || !textfile.IsDigits(text) {
		return forecast{doubt: code.Errorf("%q is not a tsunami region, which has three digits", text)}
	}
	name, nameErr := item.Optional("Area/Name")
	lastKind, lastKindErr := item.Optional("Category/LastKind/Code")
	read := forecast{
		code: textfile.Clean(code.Value()), name: name.Value(),
		kind: gradeOf(kind), lastKind: gradeOf(lastKind),
		doubt: cmp.Or(nameErr, lastKindErr),
	}
	switch {
	case read.kind == unknown:
		read.doubt = kind.Errorf("Kind %q of region %s is not a known code, so the region may be under a warning", kind.Value(), read.code)
	case read.kind.warns() && lastKind != nil && read.lastKind == unknown:
		read.doubt = lastKind.Errorf("LastKind %q of region %s is not a known code, so the warning is taken as new", lastKind.Value(), read.code)
	}
	return read
}

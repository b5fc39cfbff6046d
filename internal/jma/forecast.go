package jma

import (
	"cmp"

	"etwsd/internal/textfile"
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

func (g grade) warns() bool { return g >= warning }

// forecast is one region's Item.
type forecast struct {
	code, name     string
	kind, lastKind grade
	// doubt is what could not be read.
	doubt *Error
}

// isNewWarning is NTT DOCOMO's rule: the Kind is one of the two warnings, and
// the LastKind is neither.
func (f forecast) isNewWarning() bool { return f.kind.warns() && !f.lastKind.warns() }

func readForecast(item *element) forecast {
	code, codeErr := item.required("Area/Code")
	kind, kindErr := item.required("Category/Kind/Code")
	if err := cmp.Or(codeErr, kindErr); err != nil {
		return forecast{doubt: err}
	}
	if text := code.value(); len(text) != 3 || !textfile.IsDigits(text) {
		return forecast{doubt: code.errorf("%q is not a tsunami region, which has three digits", text)}
	}
	name, nameErr := item.optional("Area/Name")
	lastKind, lastKindErr := item.optional("Category/LastKind/Code")
	read := forecast{
		code: code.value(), name: name.value(),
		kind: grades[kind.value()], lastKind: grades[lastKind.value()],
		doubt: cmp.Or(nameErr, lastKindErr),
	}
	switch {
	case read.kind == unknown:
		read.doubt = kind.errorf("Kind %q of region %s is not a known code, so the region may be under a warning", kind.value(), read.code)
	case read.kind.warns() && lastKind != nil && read.lastKind == unknown:
		read.doubt = lastKind.errorf("LastKind %q of region %s is not a known code, so the warning is taken as new", lastKind.value(), read.code)
	}
	return read
}

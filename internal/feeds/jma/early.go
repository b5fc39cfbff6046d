package jma

import (
	"slices"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

const subAreaBlock = "緊急地震速報（細分区域）"

// warnedKinds are the Kind codes of a warned sub-area: 31 in the Head, and the
// others in the Body.
var warnedKinds = []string{"31", "10", "11", "19"}

// readEarlyWarning takes every warned sub-area as new, whatever its LastKind:
// the event's state knows better which were served. The Head lists them; the
// Body stands in where it does not.
func (t *Telegram) readEarlyWarning(root *xmldoc.Element) *textfile.Error {
	name, _ := root.Optional("Body/Earthquake/Hypocenter/Area/Name") // the warning can do without
	t.Hypocentre = name.Value()
	warned := func(e *xmldoc.Element, path string) bool {
		return slices.ContainsFunc(e.All(path), func(kind *xmldoc.Element) bool { return slices.Contains(warnedKinds, textfile.Clean(kind.Value())) })
	}
	var areas []*xmldoc.Element
	for _, block := range root.All("Head/Headline/Information") {
		for _, item := range block.All("Item") {
			if block.Attribute("type") == subAreaBlock && warned(item, "Kind/Code") {
				areas = append(areas, item.All("Areas/Area")...)
			}
		}
	}
	if len(areas) == 0 {
		areas = slices.DeleteFunc(root.All("Body/Intensity/Forecast/Pref/Area"), func(area *xmldoc.Element) bool { return !warned(area, "Category/Kind/Code") })
	}
	for _, area := range areas {
		t.forecasts = append(t.forecasts, readSubArea(area))
	}
	switch {
	case len(areas) == 0:
		return root.Errorf("the early warning names no warned sub-area (%s), so it does not say whom to warn", subAreaBlock)
	case slices.ContainsFunc(t.forecasts, forecast.isNewWarning):
		return nil
	default:
		return t.forecasts[0].doubt
	}
}

func readSubArea(area *xmldoc.Element) forecast {
	code, err := area.Required("Code")
	if err != nil {
		return forecast{doubt: err}
	}
	text := textfile.Clean(code.Value())
	if len(text) != 3 || !textfile.IsDigits(text) {
		return forecast{doubt: code.Errorf("%q is not a sub-area, which has three digits", text)}
	}
	name, err := area.Optional("Name")
	return forecast{code: text, name: name.Value(), kind: warning, doubt: err}
}

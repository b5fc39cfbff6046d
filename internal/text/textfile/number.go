package textfile

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// provenFraction cannot be read as thousands, so it shows the decimal mark.
	provenFraction = regexp.MustCompile(`^[-+]?\d+(?:[.,]\d{3})*([.,])(\d{1,2}|\d{4,})$`)
	// oneGroup is 1,234 or 1.234: thousands in one country, a fraction in another.
	oneGroup = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,])\d{3}$`)
	// groupedForms capture the whole part and the fraction of 1,234,567.8 and its kin.
	groupedForms = []*regexp.Regexp{
		regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:,\d{3})+)(\.\d+)?$`),
		regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:\.\d{3})+)(,\d+)?$`),
		regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[ ']\d{3})+)([.,]\d+)?$`),
	}
	zeroFraction = regexp.MustCompile(`[.,]00?$`)
	groupMarks   = strings.NewReplacer(",", "", ".", "", " ", "", "'", "")
)

// findDecimalMark takes the mark that the file's own fractions agree on.
func findDecimalMark(rows []*Row, delimiter rune) string {
	if len(rows) == 0 {
		return ""
	}
	mark, other := "", ".,"
	wanted := slices.Collect(maps.Values(rows[0].table.position))
	for _, row := range rows {
		for _, at := range wanted {
			field := row.fields[at]
			if !strings.ContainsAny(field, other) {
				continue
			}
			if match := provenFraction.FindStringSubmatch(field); match != nil {
				if mark != "" {
					return ""
				}
				mark, other = match[1], strings.Trim(other, match[1])
			}
		}
	}
	if mark == "" && delimiter == ',' {
		return "."
	}
	return mark
}

// Degrees reads an angle. Angles have no thousands, so a comma in one is always
// a decimal mark.
func (r *Row) Degrees(column string) float64 {
	return r.parse(column, strings.TrimSuffix(r.Text(column), "°"), "a number of decimal degrees")
}

// Metres reads a length, with or without its unit.
func (r *Row) Metres(column string) float64 {
	return r.number(column, strings.TrimSpace(strings.TrimSuffix(r.Text(column), "m")))
}

// Digits reads a code of digits and keeps its leading zeros. It drops the .0
// that data tools give to whole numbers.
func (r *Row) Digits(column string) string {
	text := r.Text(column)
	if !IsDigits(text) {
		if text = zeroFraction.ReplaceAllString(text, ""); !IsDigits(text) {
			r.Failf(column, "is not a code of digits")
		}
	}
	return text
}

// IsDigits reports whether text is one or more decimal digits.
func IsDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// number reads a finite number that may have its thousands grouped.
func (r *Row) number(column, text string) float64 {
	if !strings.ContainsAny(text, ",. '") {
		return r.parse(column, text, "a number")
	}
	if match := oneGroup.FindStringSubmatch(text); match != nil {
		switch r.table.decimalMark {
		case match[1]:
			return r.parse(column, text, "a number")
		case "":
			r.Failf(column, "is ambiguous: %q may mark thousands or decimals; write the number without it", match[1])
		}
	}
	for _, form := range groupedForms {
		if match := form.FindStringSubmatch(text); match != nil {
			text = groupMarks.Replace(match[1]) + match[2]
			break
		}
	}
	return r.parse(column, text, "a number")
}

// Uint reads a whole number from 0 to limit, in decimal or, after 0x, in
// hexadecimal.
func (r *Row) Uint(column string, limit uint32) uint32 {
	if whole, err := strconv.ParseUint(r.value(column), 10, 32); err == nil && whole <= uint64(limit) {
		return uint32(whole)
	}
	var number float64
	text := strings.ToLower(r.Text(column))
	if digits, isHex := strings.CutPrefix(text, "0x"); isHex {
		whole, err := strconv.ParseUint(digits, 16, 64)
		if err != nil {
			r.Failf(column, "is not a hexadecimal number")
		}
		number = float64(whole)
	} else {
		// 1e3 may be hexadecimal, and 1.05E+06 has lost digits.
		if strings.Contains(text, "e") && strings.Trim(text, "0123456789abcdef.,+") == "" {
			r.Failf(column, "is not a whole number in plain digits; hexadecimal needs 0x")
		}
		number = r.number(column, text)
	}
	if number < 0 || number > float64(limit) || number != math.Trunc(number) {
		r.Failf(column, "is not a whole number from 0 to %d", limit)
		return 0
	}
	return uint32(number)
}

func (r *Row) parse(column, text, want string) float64 {
	number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	// ParseFloat also takes NaN, Inf and Go's own literals.
	if err != nil || strings.Trim(text, "0123456789+-.,eE") != "" {
		r.Failf(column, "is not %s", want)
		return 0
	}
	return number
}

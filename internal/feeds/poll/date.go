package poll

import (
	"regexp"
	"strings"
	"time"
)

var (
	// zoneOffsets has the names of RFC 822, and other common ones. Go would take those that it does not know for UTC.
	zoneOffsets = map[string]string{
		"UT": "+0000", "UTC": "+0000", "GMT": "+0000", "Z": "+0000",
		"EST": "-0500", "EDT": "-0400", "CST": "-0600", "CDT": "-0500", "MST": "-0700", "MDT": "-0600", "PST": "-0800", "PDT": "-0700",
		"AKST": "-0900", "AKDT": "-0800", "HST": "-1000", "WET": "+0000", "WEST": "+0100", "BST": "+0100", "CET": "+0100", "CEST": "+0200", "EET": "+0200", "EEST": "+0300",
		"WIB": "+0700", "JST": "+0900", "KST": "+0900", "AEST": "+1000", "AEDT": "+1100", "NZST": "+1200", "NZDT": "+1300",
	}
	weekdayOrComment = regexp.MustCompile(`^\pL+,|\(.*\)$`)
	dateLayouts      = []string{
		time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700",
		"2 Jan 2006 15:04:05 -0700", "2 Jan 2006 15:04 -0700", "2 Jan 06 15:04:05 -0700", "2 Jan 06 15:04 -0700", "2 Jan 2006 15:04:05 -07:00",
	}
)

// readDate reads a date of Atom or RSS, and gives zero for one whose zone is unknown.
func readDate(text string) time.Time {
	fields := strings.Fields(strings.ToUpper(weekdayOrComment.ReplaceAllString(text, "")))
	if last := len(fields) - 1; last > 0 && zoneOffsets[fields[last]] != "" {
		fields[last] = zoneOffsets[fields[last]]
	}
	for _, layout := range dateLayouts {
		if date, err := time.Parse(layout, strings.Join(fields, " ")); err == nil {
			return date.UTC()
		}
	}
	return time.Time{}
}

package cap

import (
	"strings"
	"time"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

var (
	zonedLayouts = []string{
		time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04Z07:00", "2006-01-02 15:04:05Z07:00",
		"2006-01-02 15:04:05 Z07:00", "2006-01-02 15:04:05 Z0700", "2006-01-02T15:04:05 Z07:00", "20060102T150405Z0700",
		"2006-01-02T15:04:05 UTC", "2006-01-02 15:04:05 UTC", "Mon, 2 Jan 2006 15:04:05 Z0700", "Mon, 2 Jan 2006 15:04:05 GMT",
	}
	localLayouts = []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", "2006/01/02 15:04:05", "20060102T150405"}
	// lastZone is where a clock time comes last, so that nothing is taken for older than it is.
	lastZone = time.FixedZone("", -12*60*60)
)

// readTime takes a time with no zone to be in the given one, and a bare date for its end.
func readTime(text string, zone *time.Location) (instant time.Time, zoned bool) {
	text = strings.ToUpper(textfile.Clean(text))
	for _, layout := range zonedLayouts {
		if instant, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return instant, true
		}
	}
	for _, layout := range localLayouts {
		if instant, err := time.ParseInLocation(layout, text, zone); err == nil {
			return instant, false
		}
	}
	if day, err := time.ParseInLocation(time.DateOnly, text, zone); err == nil {
		return day.AddDate(0, 0, 1), false
	}
	return time.Time{}, false
}

func (a *Alert) readSent(element *xmldoc.Element) {
	if sent, zoned := readTime(element.Value(), lastZone); zoned {
		a.zone = sent.Location()
	}
	a.Sent = a.readInstant(element)
}

// SentHasZone reports whether Sent is exact.
func (a *Alert) SentHasZone() bool { return a.zone != nil }

func (a *Alert) instant(parent *xmldoc.Element, name string) time.Time {
	if element := first(parent, name); element != nil {
		return a.readInstant(element)
	}
	return time.Time{}
}

// readInstant takes a time with no zone to be in that of sent. Where the alert would
// then have expired as it was sent, that was the wrong guess, and the latest is safest.
func (a *Alert) readInstant(element *xmldoc.Element) time.Time {
	instant, zoned := readTime(element.Value(), lastZone)
	if !zoned && a.zone != nil {
		if local, _ := readTime(element.Value(), a.zone); local.After(a.Sent) || element.Name.Local != "expires" {
			instant = local
		}
	}
	if instant.IsZero() {
		a.note(element.Errorf("%q is not a time, and is ignored", element.Value()))
	} else if !zoned {
		a.note(element.Errorf("%q has no zone, and is read as %s", element.Value(), instant.Format(time.RFC3339)))
	}
	return instant.UTC()
}

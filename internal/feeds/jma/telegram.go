// Package jma reads the Japan Meteorological Agency's XML telegrams, and picks
// the regions to warn: for a tsunami, by the rule of NTT DOCOMO's Area Mail.
package jma

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

const reportNamespace = "http://xml.kishou.go.jp/jmaxml1/"

const (
	statusLive  = "通常"
	statusDrill = "訓練"
	statusTest  = "試験"

	infoIssue      = "発表"
	infoCorrection = "訂正"
	infoWithdrawal = "取消"

	// warningTitle is that of VTSE40. JMA adds a letter for each later format,
	// so VTSE41's ends in "a".
	warningTitle = "津波警報・注意報・予報"
	// earlyWarningTitle is that of VXSE43 and the older VXSE40.
	earlyWarningTitle = "緊急地震速報（警報）"
)

// Telegram is what the delivery rule needs of a JMA report.
type Telegram struct {
	// Title is Control/Title, which tells the type of telegram.
	Title string
	// Status is 通常 (live), 訓練 (drill) or 試験 (test).
	Status string
	// InfoType is 発表 (issue), 訂正 (correction) or 取消 (withdrawal).
	InfoType string
	// EventID may be several ids, separated by single spaces.
	EventID string
	// Issued is Control/DateTime, in UTC.
	Issued time.Time
	// Hypocentre is the name of an early warning's source, if it gives one.
	Hypocentre string

	forecasts []forecast // of the two types that warn
}

// Live reports whether the telegram is real, and neither a drill nor a test.
func (t *Telegram) Live() bool { return t.Status == statusLive }

// IsEarlyWarning reports whether it is an earthquake early warning.
func (t *Telegram) IsEarlyWarning() bool {
	return strings.HasPrefix(strings.NewReplacer("(", "（", ")", "）").Replace(t.Title), earlyWarningTitle)
}

// CanWarn reports whether it is of a type that starts and stops warnings.
func (t *Telegram) CanWarn() bool {
	return strings.HasPrefix(t.Title, warningTitle) || t.IsEarlyWarning()
}

// IsTelegram reports whether a document is one of JMA's.
func IsTelegram(root *xmldoc.Element) bool {
	return root.Name.Space == reportNamespace && root.Name.Local == "Report"
}

// Read reads one telegram. Every error is a *textfile.Error.
//
// A tsunami warning telegram that cannot be shown to call for nothing is an
// error: one with no forecast, or with an unreadable region and no other to
// warn. Where there is another, its warning must not be lost, so Read succeeds
// and Decision.Doubts names what was unreadable.
func Read(root *xmldoc.Element) (*Telegram, error) {
	telegram, fault := readHeading(root)
	if fault == nil && telegram.CanWarn() {
		fault = telegram.readWarning(root)
	}
	if fault != nil {
		return nil, fault
	}
	return telegram, nil
}

func readHeading(root *xmldoc.Element) (*Telegram, *textfile.Error) {
	title, titleErr := root.Required("Control/Title")
	issued, issuedErr := root.Required("Control/DateTime")
	status, statusErr := root.Required("Control/Status")
	event, eventErr := root.Optional("Head/EventID")
	info, infoErr := root.Required("Head/InfoType")
	if err := cmp.Or(titleErr, issuedErr, statusErr, eventErr, infoErr); err != nil {
		return nil, err
	}
	// Taking a garbled status for a drill would lose a warning.
	if err := checkOneOf(status, statusLive, statusDrill, statusTest); err != nil {
		return nil, err
	}
	instant, err := time.Parse(time.RFC3339, issued.Value())
	if err != nil {
		return nil, issued.Errorf("%q is not a time with its zone, such as 2011-03-11T05:49:59Z", issued.Value())
	}
	telegram := &Telegram{Title: title.Value(), Status: status.Value(), InfoType: info.Value(), EventID: event.Value(), Issued: instant.UTC()}
	if telegram.CanWarn() { // other types have more words, such as 遅延
		return telegram, checkOneOf(info, infoIssue, infoCorrection, infoWithdrawal)
	}
	return telegram, nil
}

func checkOneOf(e *xmldoc.Element, words ...string) *textfile.Error {
	if slices.Contains(words, e.Value()) {
		return nil
	}
	return e.Errorf("%q is not one of %s", e.Value(), strings.Join(words, ", "))
}

// readWarning reads the Body, because the Head gives groups of regions and no
// LastKind.
func (t *Telegram) readWarning(root *xmldoc.Element) *textfile.Error {
	if t.InfoType == infoWithdrawal {
		return nil
	}
	if t.IsEarlyWarning() {
		return t.readEarlyWarning(root)
	}
	const path = "Body/Tsunami/Forecast/Item"
	var doubt *textfile.Error
	for _, item := range root.All(path) {
		next := readForecast(item)
		t.forecasts = append(t.forecasts, next)
		doubt = cmp.Or(doubt, next.doubt)
	}
	switch {
	case len(t.forecasts) == 0:
		within := append(root.All("Body"), root)[0]
		return &textfile.Error{Line: within.Line, Element: "Report/" + path, Message: "the tsunami warning telegram has no forecast, so it does not say whom to warn"}
	case slices.ContainsFunc(t.forecasts, forecast.isNewWarning):
		return nil
	default:
		return doubt
	}
}

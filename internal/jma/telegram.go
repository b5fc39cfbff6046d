// Package jma reads the Japan Meteorological Agency's XML telegrams, and picks
// the tsunami regions to warn by the rule of NTT DOCOMO's Area Mail.
package jma

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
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
)

// ErrNotJMA matches the error for a well-formed document with another root.
var ErrNotJMA = errors.New("not a JMA telegram")

// Error says where a telegram is wrong.
type Error struct {
	Line int
	// Element is a path such as Report/Control/Status, or empty outside the root.
	Element string
	Message string

	cause error
}

func (e *Error) Error() string {
	if e.Element == "" {
		return fmt.Sprintf("line %d: %s", e.Line, e.Message)
	}
	return fmt.Sprintf("line %d: %s: %s", e.Line, e.Element, e.Message)
}

// Unwrap lets errors.Is find ErrNotJMA.
func (e *Error) Unwrap() error { return e.cause }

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

	forecasts []forecast // of a tsunami warning telegram only
}

// Live reports whether the telegram is real, and neither a drill nor a test.
func (t *Telegram) Live() bool { return t.Status == statusLive }

func (t *Telegram) isTsunamiWarning() bool { return strings.HasPrefix(t.Title, warningTitle) }

// Parse reads one telegram. Every error is an *Error.
//
// A tsunami warning telegram that cannot be shown to call for nothing is an
// error: one with no forecast, or with an unreadable region and no other to
// warn. Where there is another, its warning must not be lost, so Parse succeeds
// and Decision.Doubts names what was unreadable.
func Parse(body []byte) (*Telegram, error) {
	root, err := readDocument(body)
	if err != nil {
		return nil, err
	}
	if root.name.Space != reportNamespace || root.name.Local != "Report" {
		foreign := root.errorf("%v: the root must be Report in the namespace %s, and is %s in %q", ErrNotJMA, reportNamespace, root.name.Local, root.name.Space)
		foreign.cause = ErrNotJMA
		return nil, foreign
	}
	telegram, fault := readHeading(root)
	if fault == nil && telegram.isTsunamiWarning() {
		fault = telegram.readWarning(root)
	}
	if fault != nil {
		return nil, fault
	}
	return telegram, nil
}

func readHeading(root *element) (*Telegram, *Error) {
	title, titleErr := root.required("Control/Title")
	issued, issuedErr := root.required("Control/DateTime")
	status, statusErr := root.required("Control/Status")
	event, eventErr := root.optional("Head/EventID")
	info, infoErr := root.required("Head/InfoType")
	if err := cmp.Or(titleErr, issuedErr, statusErr, eventErr, infoErr); err != nil {
		return nil, err
	}
	// Taking a garbled status for a drill would lose a warning.
	if err := checkOneOf(status, statusLive, statusDrill, statusTest); err != nil {
		return nil, err
	}
	instant, err := time.Parse(time.RFC3339, issued.value())
	if err != nil {
		return nil, issued.errorf("%q is not a time with its zone, such as 2011-03-11T05:49:59Z", issued.value())
	}
	telegram := &Telegram{Title: title.value(), Status: status.value(), InfoType: info.value(), EventID: event.value(), Issued: instant.UTC()}
	if telegram.isTsunamiWarning() { // other types have more words, such as 遅延
		return telegram, checkOneOf(info, infoIssue, infoCorrection, infoWithdrawal)
	}
	return telegram, nil
}

func checkOneOf(e *element, words ...string) *Error {
	if slices.Contains(words, e.value()) {
		return nil
	}
	return e.errorf("%q is not one of %s", e.value(), strings.Join(words, ", "))
}

// readWarning reads the Body, because the Head gives groups of regions and no
// LastKind.
func (t *Telegram) readWarning(root *element) *Error {
	if t.InfoType == infoWithdrawal {
		return nil
	}
	const path = "Body/Tsunami/Forecast/Item"
	var doubt *Error
	for _, item := range root.all(path) {
		next := readForecast(item)
		t.forecasts = append(t.forecasts, next)
		doubt = cmp.Or(doubt, next.doubt)
	}
	switch {
	case len(t.forecasts) == 0:
		within := append(root.all("Body"), root)[0]
		return &Error{Line: within.line, Element: "Report/" + path, Message: "the tsunami warning telegram has no forecast, so it does not say whom to warn"}
	case slices.ContainsFunc(t.forecasts, forecast.isNewWarning):
		return nil
	default:
		return doubt
	}
}

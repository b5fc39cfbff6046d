package api_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestOldAlerts(t *testing.T) {
	dated := func(sent, expires string) string {
		text := alert("a", "Alert", "", info("Tsunami", hokutoCode, "<expires>"+expires+"</expires>"))
		return regexp.MustCompile("<sent>.*</sent>").ReplaceAllString(text, "<sent>"+sent+"</sent>")
	}
	withNodes(t, true, func(r *rig) { // at midnight UTC
		for _, test := range [][3]string{
			{"2000-01-01T06:00:00+09:00", "2000-01-01T08:00:00", "It expired at"},
			{"1999-12-01 06:00", "1999-12-02", "It expired at"},
			{"1999-12-01T06:00:00Z", "soon", "cannot be read"},
			{"2000-01-01T08:50:00+09:00", "2000-01-01T01:00:00", "dry run"},
			{"1999-12-31T15:50:00", "1999-12-31T17:00:00", "dry run"},
			{"1999-12-01T06:00:00Z", "", "--max-age would hold it"},
		} {
			r.expectIn(saying(r.post(200, "?dry_run=true", dated(test[0], test[1]))), test[2])
		}
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode)))
		r.desk.Policy.MaxAge = 10 * time.Minute
		r.restart()
		r.expectIn(r.post(200, "", alert("b", "Update", "a", tsunamiInfo(hokutoCode+hakodateCode)))["reason"], "--max-age is 10m")
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
		r.post(200, "", alert("c", "Cancel", "b"))
		r.expectAlerting(alerting{})
	})
}

func TestWhatAnAreaMeans(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for area, want := range map[string]int{
			hokutoPolygon + hokutoCode:                                1,
			hokutoPolygon + "</area><area>" + hakodateCode:            17,
			"<circle>40.9,143.1 1.0</circle>" + hokutoCode:            15,
			"<polygon>40,143 40.1,143 40,143</polygon>" + hokutoCode:  15,
			"<polygon>north</polygon>" + hokutoPolygon + hakodateCode: 17,
			"<circle>41.83,-219.322 0.01</circle>":                    1,
			"<polygon>41,-181 41,-220 43,-220 43,-181</polygon>":      31,
			hokutoPolygon + "<geocode><valueName>EXCLUDE_POLYGON</valueName><value>41,140 41,141 43,141 43,140</value></geocode>": 1,
		} {
			nt.Equal(t, area, len(cellsOf(r.post(200, "?dry_run=true", alert("a", "Alert", "", tsunamiInfo(area))))), want)
		}
		r.expectIn(r.post(200, "", alert("a", "Alert", "", tsunamiInfo("<circle>40.9,143.1 5</circle>"+hokutoCode)))["reason"], "only the shape counts")
	})
}

func TestWhatIsLeftOutIsNamed(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		text := "<description>Go<br/><b>up</b>&#7;&nbsp;now\x1b</description><instruction>N/A</instruction>"
		answer := r.post(201, "", alert("a", "Alert", "", info("Tsunami", hokutoCode+farCode, text), strings.Replace(info("Flood", hakodateCode, ""), "Extreme", "Minor", 1)))
		nt.Equal[any](t, "text", answer["text"], "Tsunami\nGo\nup now")
		for _, want := range []string{"dropped from the document: U+0007, U+001B", `"Flood" has urgency Immediate, severity Minor`, "JIS 47201"} {
			r.expectIn(saying(answer), want)
		}
	})
}

package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

// Each lies within one cell: that of eNB 0, and that of eNB 15.
const (
	hokutoPolygon   = "<polygon>41.83,140.678 41.8301,140.678 41.83,140.6781 41.83,140.678</polygon>"
	hakodatePolygon = "<polygon>41.83,140.732 41.8301,140.732 41.83,140.7321 41.83,140.732</polygon>"
	hokutoCode      = "<geocode><valueName>JIS</valueName><value>01236</value></geocode>"
	hakodateCode    = "<geocode><valueName>JIS</valueName><value>01202</value></geocode>"
)

// alert is sent in the minute that its id's letter gives, and refers to other such ids.
func alert(id, msgType, references string, infos ...string) string {
	var listed []string
	for reference := range strings.FieldsSeq(references) {
		listed = append(listed, "city,"+reference+",1999-12-31T23:00:00-00:00")
	}
	return fmt.Sprintf(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>%s</identifier><sender>city</sender>
<sent>1999-12-31T23:%02d:00-00:00</sent><status>Actual</status><msgType>%s</msgType><scope>Public</scope><references>%s</references>
%s</alert>`, id, id[0]-'a', msgType, strings.Join(listed, " "), strings.Join(infos, "\n"))
}

func info(event, area, more string) string {
	return "<info><event>" + event + "</event><urgency>Immediate</urgency><severity>Extreme</severity><certainty>Likely</certainty>" + more + "<area>" + area + "</area></info>"
}

func tsunamiInfo(area string) string { return info("Tsunami Warning", area, "") }

func cellsOf(answer object) (cells []any) {
	for _, cell := range answer["cells"].([]any) {
		cells = append(cells, cell.(object)["cell"])
	}
	return cells
}

func TestAPolygonInEachCity(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		both := hokutoPolygon + hakodatePolygon
		for _, area := range []string{
			both, hokutoPolygon + "</area><area>" + hakodatePolygon, hokutoPolygon + "<polygon/><circle>41.83,140.732 0.01</circle>",
			strings.NewReplacer(" ", "\r\n\t", "<polygon>", "\n<polygon>\n  ", "</", "\n</").Replace(both),
			strings.ReplaceAll(both, ",", ", "), strings.ReplaceAll(both, ",", " ,\n"), strings.ReplaceAll(both, " ", "\u3000"),
		} {
			nt.Equal(t, area, cellsOf(r.post(200, "?dry_run=true", alert("a", "Alert", "", tsunamiInfo(area)))), []any{"001-01-1", "001-01-3841"})
		}
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(both)))
		r.expectAlerting(alerting{pws.Tsunami: 2})
	})
}

func TestAGeoJSONTarget(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", `{"type": "other", "target": {"geometry": {"type": "MultiPoint", "coordinates": [[140.678, 41.83], [140.732, 41.83]]}}}`)
		r.restart()
		r.expectAlerting(alerting{pws.Other: 2})
	})
}

func TestUpdateAndCancel(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode)))
		nt.Equal[any](t, "stopped", r.post(201, "", alert("c", "Update", "a", tsunamiInfo(hakodateCode)))["stopped"], []any{"1"})
		r.expectIn(r.post(200, "", alert("b", "Update", "a", tsunamiInfo(hokutoCode)))["reason"], "later message")
		r.post(200, "", strings.Replace(alert("d", "Cancel", "a c"), "Actual", "Exercise", 1))
		r.post(200, "", alert("d", "Update", "c", tsunamiInfo("")))
		r.expectAlerting(alerting{pws.Tsunami: inHakodate})
		r.restart()
		nt.Equal[any](t, "stopped", r.post(200, "", alert("e", "Cancel", "a", tsunamiInfo(hokutoCode)))["stopped"], []any{"2"})
		r.expectAlerting(alerting{})

		r.post(200, "", alert("g", "Cancel", "f"))
		r.expectIn(r.post(200, "", alert("f", "Alert", "", tsunamiInfo(hokutoCode)))["reason"], "later message")
		r.post(201, "", alert("i", "Update", "h", tsunamiInfo(hokutoCode)))
		r.post(200, "", alert("j", "Update", "i", info("Tsunami Cancellation", hokutoCode, "")))
		r.expectAlerting(alerting{})
	})
}

func TestAlertsThatStartNothing(t *testing.T) {
	live := alert("a", "Alert", "", tsunamiInfo(hokutoPolygon))
	withNodes(t, true, func(r *rig) {
		for i, test := range [][3]string{
			{"Actual", "Test", "status is Test"}, {"Actual", "exercise", "status is Exercise"}, {"Actual", "Draft", "status is Draft"},
			{">Alert", ">Cancel", "never starts"}, {"Public", "Private", "scope"}, {"Extreme", "Minor", "severity Minor"},
			{"<area>", "<expires>1999-12-31T23:30:00Z</expires><area>", "expired"}, {"140.678", "10", "none of our cells"},
		} {
			r.expectIn(r.post(200, "", strings.NewReplacer(test[0], test[1], ">a<", fmt.Sprint(">", i, "<")).Replace(live))["reason"], test[2])
		}
		r.expectIn(r.post(422, "", alert("b", "Alert", "", tsunamiInfo("<circle>140.678,41.83 1</circle>")))["detail"], "line 3, alert/info/area/circle: in \"140.678,41.83\" latitude and longitude look swapped")
		r.expectIn(r.post(400, "", strings.Replace(live, "Actual", "Real", 1))["detail"], "line 2, alert/status")
		r.expectNothingHappened()
	})
}

func TestLanguagesAndHazardsOfOneAlert(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		answer := r.post(201, "", alert("a", "Alert", "",
			info("Flood Warning", hokutoCode+hakodateCode, ""), tsunamiInfo(hokutoCode),
			info("津波警報", hokutoCode, "<language>ja-JP</language><expires>"+time.Now().Add(time.Hour).Format(time.RFC3339)+"</expires>")))
		nt.Equal(t, "the answer", []any{answer["text"], answer["timeout_s"], count(answer["also"])}, []any{"津波警報\n\nTsunami Warning", 3600.0, 1})
		r.expectAlerting(alerting{pws.Tsunami: inHokuto, pws.Other: inHakodate})
	})
}

func TestAnIssuersTextIsMadeToFit(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		long := "<headline>🌊</headline><description>" + strings.Repeat("波", 700) + "</description><instruction>高台へ</instruction>"
		answer := r.post(201, "", alert("a", "Alert", "", info("津波", hokutoCode, long)))
		nt.Equal[any](t, "text", answer["text"], "?\n"+strings.Repeat("波", 606)+"...\n高台へ")
		r.expectIn(answer["notes"].([]any)[0], "U+1F30A")
		r.expectIn(answer["notes"].([]any)[1], "shortened from 706 to 615")
		forPhones := "<parameter><valueName>CMAMtext</valueName><value>Go uphill</value></parameter>"
		nt.Equal[any](t, "text", r.post(201, "", alert("b", "Alert", "", info("津波", hokutoCode, long+forPhones)))["text"], "Go uphill")
	})
}

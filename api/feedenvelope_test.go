package api_test

import (
	"encoding/base64"
	"html"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func atom(contents ...string) string {
	return `<feed xmlns="http://www.w3.org/2005/Atom"><entry><content>` + strings.Join(contents, "</content></entry><entry><content>") + "</content></entry></feed>"
}

func edxl(status, content string) string {
	return `<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><distributionStatus>` + status + "</distributionStatus><contentObject>" + content + "</contentObject></EDXLDistribution>"
}

func TestAnAlertIsTheSameInEveryEnvelope(t *testing.T) {
	live := alert("a", "Alert", "", tsunamiInfo(hokutoCode))
	embedded := "<xmlContent><embeddedXMLContent>" + live + "</embeddedXMLContent></xmlContent>"
	withNodes(t, true, func(r *rig) {
		r.expectIn(r.post(200, "", edxl("Exercise", embedded))["reason"], "status is Exercise")
		r.expectIn(r.post(422, "", atom("see the link"))["detail"], "--poll")
		r.expectNothingHappened()
		r.post(201, "", atom(live, live))
		for _, form := range []string{
			live, atom(html.EscapeString(live)), atom(strings.Replace(live, "xmlns=", "was=", 1)), edxl("Actual", embedded), atom(html.EscapeString(edxl("Actual", embedded))),
			edxl("Actual", "<nonXMLContent><contentData>"+base64.StdEncoding.EncodeToString([]byte(live))+"</contentData></nonXMLContent>"),
			"<rss><channel><item><description><![CDATA[" + live + "]]></description></item></channel></rss>",
		} {
			again := r.post(200, "", form)
			nt.Equal(t, form, []any{again["id"], again["duplicate"]}, []any{"1", true})
		}
	})
}

func TestADrillsDistributionHoldsOnlyWhatItCarries(t *testing.T) {
	drill := alert("a", "Alert", "", info("Fire", hakodateCode, ""))
	for _, held := range []string{edxl("Test", drill), html.EscapeString(edxl("Exercise", drill)), edxl("<StatusKindDefault><Value>Test</Value></StatusKindDefault>", drill)} {
		withNodes(t, true, func(r *rig) {
			r.expectIn(saying(r.post(201, "", atom(held, edxl("Actual", alert("b", "Alert", "", tsunamiInfo(hokutoCode)))))), "Only Actual starts")
			r.expectAlerting(alerting{pws.Tsunami: inHokuto})
		})
	}
}

func TestABadAlertLosesNoOther(t *testing.T) {
	bad := strings.Replace(alert("a", "Alert", "", tsunamiInfo(hokutoCode)), "Actual", "Real", 1)
	feed := atom(bad, html.EscapeString(bad[:90]), "<p>News</p>", alert("b", "Alert", "", tsunamiInfo(hokutoCode)), alert("c", "Alert", "", info("Fire", hakodateCode, "")))
	withNodes(t, true, func(r *rig) {
		r.expectIn(r.post(400, "", atom(bad))["detail"], "alert/status")
		answer := r.ask(r.cbc, 201, "POST", "/v1/warnings", feed, "Idempotency-Key", "k").json
		for _, want := range []string{`"Real" is not one of`, "cut short", "enclose no alert"} {
			r.expectIn(saying(answer), want)
		}
		r.expectAlerting(alerting{pws.Tsunami: inHokuto, pws.Other: inHakodate})
		r.expectIn(r.ask(r.cbc, 200, "POST", "/v1/warnings", feed, "Idempotency-Key", "k").json["reason"], "duplicate")
		r.ask(r.cbc, 409, "POST", "/v1/warnings", atom(alert("d", "Cancel", "b")), "Idempotency-Key", "k")
	})
}

func TestAFeedsHistoryIsNotReplayedOnTheAir(t *testing.T) {
	start, hold := alert("a", "Alert", "", tsunamiInfo(hokutoCode+hakodateCode)), alert("b", "Update", "a", quietInfo(hokutoCode))
	withNodes(t, true, func(r *rig) {
		ended := atom(start, hold, alert("c", "Cancel", "b"))
		nt.Equal[any](t, "a dry run", r.post(200, "?dry_run=true", ended)["state"], "not_sent")
		r.post(200, "", ended)
		r.expectNothingHappened()
	})
	withNodes(t, true, func(r *rig) {
		r.post(201, "", atom(hold, start))
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
	})
}

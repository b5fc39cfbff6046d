package api_test

import (
	"fmt"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

func toHokuto(fields string) string { return `{"target": {"areas": ["01236"]}, ` + fields + `}` }

func TestTypesIdentifiersAndLanguages(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for fields, want := range map[string][]any{
			`"type": "Public_Safety", "text": "Boil water", "timeout_s": 600.0`: {"public_safety", 4396.0, 600.0},
			`"identifier": 4.372e3, "text": "Go", "timeout_s": 6e1`:             {"extreme", 4372.0, 60.0},
			`"identifier": 6400, "text": "Go"`:                                  {"custom", 6400.0, 600.0},
			`"identifier": 40961, "text": "Go"`:                                 {"custom", 40961.0, 600.0},
			`"identifier": 4353`:                                                {"tsunami", 4353.0, 600.0},
		} {
			answer := r.post(201, "", toHokuto(fields))
			nt.Equal(r.t, fields, []any{answer["type"], answer["message_id"], answer["timeout_s"]}, want)
		}
		long := strings.Repeat("a", 600)
		answer := r.post(200, "?dry_run=true", toHokuto(`"type": "tsunami", "text": "高台へ", "language": "ja",
			"translations": [{"language": "de", "text": "`+long+long+`"}, {"language": "en-GB", "text": "Go uphill"}]`))
		nt.Equal(r.t, "ETWS joins what fits", answer["text"], any("高台へ\n\nGo uphill"))
		r.expectIn(fmt.Sprint(answer["notes"]), "do not fit in it: de.")
	})
}

func TestBadContentIsNamed(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for fields, want := range map[string]string{
			`"text": "Go"`:                                     "type: is required, or identifier",
			`"type": "amber", "identifier": 4379`:              "identifier: stands in place of type",
			`"type": "amber"`:                                  "text: is required",
			`"type": "custom", "text": "Go"`:                   "type: expected value to be one of",
			`"identifier": 50, "text": "Go"`:                   "identifier: 50 is not one that TS 23.041 gives",
			`"identifier": 43264, "text": "Go"`:                "one of this CBC's own",
			`"type": "other", "text": "Go\u0007"`:              `text: character 3 is the control character U+0007 ('\a')`,
			`"type": "other", "timeout_s": 1.5`:                "timeout_s: expected integer",
			`"type": "amber", "text": "Go", "language": "eng"`: "language: \"eng\" does not begin",
			`"type": "amber", "text": "Go", "language": "en", "translations": [{"language": "en-GB", "text": "Go"}]`: "translations[0].language: the warning has a text in en already",
			`"type": "amber", "text": "Go", "translations": [{"language": "es", "text": "\u001b"}]`:                  "translations[0].text: character 1",
		} {
			r.expectIn(r.post(422, "", toHokuto(fields))["detail"], want)
		}
		for body, status := range map[string]int{
			`{"type": "other", "target": {"eais": [4294967296]}}`: 422, `{"type": "other", "target": {"geometry": {"type": 1}}}`: 422,
			`{"type": "other", "timeout_s": 1e999}`: 400, `{"type": "other", "target": {"geometry": {"type": "Feature", "geometry": []}}}`: 422, `[]`: 422,
		} {
			if detail := r.post(status, "", body)["detail"].(string); strings.Contains(detail, "Go ") || strings.Contains(detail, "unmarshal") {
				r.t.Errorf("%s gives %s", body, detail)
			}
		}
		r.expectNothingHappened()
	})
}

func TestAWarningThatOutlivesPhonesMemoryIsNoted(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		const twoHours = `"type": "tsunami", "timeout_s": 7200`
		nt.Equal(r.t, "within a day", r.post(200, "?dry_run=true", toHokuto(twoHours))["notes"], nil)
		for plmn, want := range map[string]string{"440,10": "phones in Japan may forget its serial number after 1h0m0s", "440,20": "Android phones on 440-20"} {
			r.centre.Topology = nt.Network(r.t, "mcc,mnc,enb,cell,tac,lat,lon,area\n"+plmn+",1,1,1,41.8,140.7,01236\n")
			r.restart()
			r.expectIn(fmt.Sprint(r.post(200, "?dry_run=true", toHokuto(twoHours))["notes"]), want)
		}
	})
}

package api_test

import (
	"slices"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

const farCode = "<geocode><valueName>JIS</valueName><value>47201</value></geocode>"

func quietInfo(area string) string {
	return info("Tsunami Warning", area, parameter("BLOCKCHANNEL", "CMAS"))
}

func endedInfo(area string) string {
	return info("Tsunami Warning", area, "<responseType>AllClear</responseType>")
}

func reversedCopy(posts []string) []string {
	posts = slices.Clone(posts)
	slices.Reverse(posts)
	return posts
}

func TestAWarningGoesOnWhereItIsStillHeld(t *testing.T) {
	const all, shapes = hokutoCode + hakodateCode + farCode, hokutoPolygon + hakodatePolygon
	const westCircle, eastCircle = "<circle>41.83,140.678 0.05</circle>", "<circle>41.83,140.7323 0.05</circle>"
	const county = "<geocode><valueName>SAME</valueName><value>006001</value></geocode>"
	// Messages whose ids begin with one letter are of one instant.
	cancel := func(id, area string) string { return alert(id, "Cancel", "a", tsunamiInfo(area)) }
	hold := func(id, area string) string { return alert(id, "Update", "a", quietInfo(area)) }
	for name, test := range map[string]struct {
		area string
		then []string
		enbs string
	}{
		"cancel of a part":         {all, []string{cancel("b", hakodateCode)}, "0-14"},
		"cancel of another's":      {all, []string{cancel("b", farCode)}, "0-30"},
		"cancel of each part":      {all, []string{cancel("b1", hakodateCode), cancel("b2", hokutoCode)}, ""},
		"update, then cancel":      {all, []string{hold("b1", hokutoCode), cancel("b2", hakodateCode)}, "0-14"},
		"two updates":              {all, []string{hold("b1", hokutoCode), hold("b2", hakodateCode)}, "0-30"},
		"one of them ends":         {all, []string{hold("b1", hokutoCode), hold("b2", hakodateCode), alert("c", "Cancel", "b1")}, "15-30"},
		"held only elsewhere":      {all, []string{hold("b", farCode)}, ""},
		"held in more":             {hokutoCode, []string{hold("b", all)}, "0-14"},
		"ended and held":           {all, []string{alert("b", "Update", "a", endedInfo(hakodateCode), quietInfo(hokutoCode))}, "0-14"},
		"ended and repeated":       {all, []string{alert("b", "Update", "a", endedInfo(hakodateCode), tsunamiInfo(hokutoCode))}, "0-14"},
		"minor change":             {all, []string{alert("b", "Update", "a", info("Tsunami", all, parameter("profile:CAP-CP:0.4:MinorChange", "text")))}, "0-30"},
		"one of two polygons":      {shapes, []string{cancel("b", hokutoPolygon)}, "15"},
		"one of two small circles": {westCircle + eastCircle, []string{cancel("b", westCircle)}, "15"},
		"one, drawn wider":         {westCircle + eastCircle, []string{cancel("b", "<circle>41.83,140.678 0.06</circle>")}, "15"},
		"one polygon of a county":  {shapes + county, []string{cancel("b", hokutoPolygon+county)}, "15"},
		"an epicentre far away":    {westCircle + eastCircle, []string{cancel("b", "<circle>40,145 0</circle>")}, ""},
		"all codes, one polygon":   {shapes + all, []string{cancel("b", hokutoPolygon+all)}, ""},
		"a revised epicentre":      {westCircle, []string{cancel("b", eastCircle)}, ""},
		"polygon beside the code":  {shapes + all, []string{cancel("b1", hokutoPolygon+hakodateCode), hold("b2", hokutoPolygon+hokutoCode)}, "0"},
		"all-clear as an Alert":    {all, []string{alert("b", "Alert", "a", endedInfo(all))}, ""},
		"held, then ended in part": {all, []string{hold("b", all), alert("c", "Cancel", "b", tsunamiInfo(hakodateCode))}, "0-14"},
		"the rest later":           {all, []string{cancel("b", hakodateCode), alert("c", "Cancel", "a")}, ""},
	} {
		for _, profile := range []string{"etws", "wea"} {
			t.Run(name+"/"+profile, func(t *testing.T) {
				for _, posts := range [][]string{test.then, reversedCopy(test.then)} {
					withProfile(t, profile, func(r *rig) {
						r.post(201, "", alert("a", "Alert", "", tsunamiInfo(test.area)))
						want := r.aired()
						for _, next := range posts {
							r.post(200, "", next)
							r.restart()
						}
						if want[0].enbs = enbsIn(test.enbs); want[0].enbs == nil {
							want = nil
						}
						nt.Equal(r.t, "on the air", r.aired(), want)
					})
				}
				withProfile(t, profile, func(r *rig) {
					r.accept(atom(append(test.then, alert("a", "Alert", "", tsunamiInfo(test.area)))...))
					var got []int
					for _, warning := range r.aired() {
						got = append(got, warning.enbs...)
					}
					nt.Equal(r.t, "from one feed", got, enbsIn(test.enbs))
				})
			})
		}
	}
}

// texts lists what is on the air, in order.
func (r *rig) texts() (texts []string) {
	for _, warning := range r.aired() {
		texts = append(texts, warning.text)
	}
	return slices.Sorted(slices.Values(texts))
}

func TestAnEndingStopsOnlyTheEventThatItNames(t *testing.T) {
	event := func(name string) string { return info(name, hokutoCode, "") }
	const tsunami, flood, flash = "Tsunami Warning", "Flood Warning", "Flash Flood Warning"
	for ending, want := range map[string][]string{
		alert("b", "Cancel", "a", event(flood)):                                             {flash, tsunami},
		alert("b", "Update", "a", event("Flood Warning Cancelled")):                         {flash, tsunami},
		alert("b", "Update", "a", event("Tsunami Cancellation")):                            {flash, flood},
		alert("b", "Cancel", "a", event("津波警報")):                                            {flash, flood},
		alert("b", "Update", "a", info(flash, "", "<responseType>AllClear</responseType>")): {flood, tsunami},
		alert("b", "Cancel", "a", event("Wind Advisory")):                                   {flash, flood, tsunami},
		alert("b", "Cancel", "a", event(flood), info(tsunami, hakodateCode, "")):            {flash, tsunami},
		alert("b", "Cancel", "a", event("Cancellation")):                                    nil,
	} {
		start := alert("a", "Alert", "", event(tsunami), event(flood), event(flash), event("Wind Advisory"))
		for _, posts := range [][]string{{start, ending}, {ending, start}} {
			withProfile(t, "wea", func(r *rig) {
				r.accept(posts[0])
				r.restart()
				r.accept(posts[1])
				nt.Equal(r.t, ending, r.texts(), want)
			})
		}
	}
}

func TestEachEventOfAnAlertEndsByItself(t *testing.T) {
	event := func(name string) string { return info(name, hokutoCode, "") }
	headed := func(name, headline string) string { return info(name, hokutoCode, "<headline>"+headline+"</headline>") }
	advisory := func(name string) string { return graded("Minor Future Likely", event(name)) }
	const flood, tornado, tsunami = "Flood Warning", "Tornado Warning", "Tsunami Warning"
	minorFlood := info(flood, hokutoCode, parameter("profile:CAP-CP:0.4:MinorChange", "text"))
	for name, test := range map[string]struct{ posts, want []string }{
		"the graver ends": {[]string{alert("a", "Alert", "", event(tsunami), event(flood)), alert("b", "Cancel", "a", event(tsunami))}, []string{flood}},
		"an added advisory ends": {[]string{
			alert("a", "Alert", "", event(flood)), alert("b", "Update", "a", minorFlood, advisory("Wind Advisory")), alert("c", "Cancel", "b", advisory("Wind Advisory")),
		}, []string{flood}},
		"an added warning ends": {[]string{
			alert("a", "Alert", "", event(flood)), alert("b", "Update", "a", minorFlood, event(tornado)), alert("c", "Cancel", "b", event(tornado)),
		}, []string{flood}},
		"a blocked update renames it": {[]string{alert("a", "Alert", "", event(flood)), alert("b", "Update", "a", quietInfo(hokutoCode))}, []string{flood}},
		"the all-clear names the cause": {[]string{
			alert("a", "Alert", "", event(tsunami), advisory("Earthquake Information")), alert("b", "Cancel", "a", headed("All Clear", "All clear after the earthquake")),
		}, nil},
		"the headline ends more than the event": {[]string{
			alert("a", "Alert", "", event(tsunami), advisory("Tsunami Advisory")), alert("b", "Cancel", "a", headed("Tsunami Advisory", "Tsunami warning and advisory cancelled")),
		}, nil},
	} {
		for _, profile := range []string{"etws", "wea"} {
			withProfile(t, profile, func(r *rig) {
				for _, next := range test.posts {
					r.accept(next)
					r.restart()
				}
				nt.Equal(r.t, name+" under "+profile, r.texts(), test.want)
			})
		}
	}
}

func TestADoubtfulUpdateNeverMerelyStops(t *testing.T) {
	headed := func(headline string) string {
		return info("Tsunami Warning", hokutoCode, "<headline>"+headline+"</headline>")
	}
	const rise = "Warning lifted; Evacuation Order for Zone 3"
	for update, want := range map[string][]string{
		headed(rise): {rise}, graded("Moderate Immediate Likely", headed(rise)): {"Run"}, headed("This is a test"): {"Run"}, headed("Warning lifted"): nil,
	} {
		withNodes(t, true, func(r *rig) {
			r.post(201, "", alert("a", "Alert", "", headed("Run")))
			r.accept(alert("b", "Update", "a", update))
			nt.Equal(r.t, update, r.texts(), want)
		})
	}
}

func TestALateAlertGoesOutWhereItIsStillOwed(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(200, "", alert("b1", "Cancel", "a", tsunamiInfo(hakodateCode)))
		r.post(200, "", alert("b2", "Update", "a", quietInfo(hokutoCode)))
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode+hakodateCode)))
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
		r.post(200, "", alert("c", "Cancel", "b2"))
		r.expectAlerting(alerting{})
	})
}

func TestAWarningThatASiblingStoppedGoesOutAgain(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode+farCode)))
		r.post(200, "", alert("b1", "Update", "a", quietInfo(farCode)))
		r.expectIn(saying(r.post(201, "", alert("b2", "Update", "a", quietInfo(hokutoCode)))), "goes out anew")
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
	})
}

func TestAMinorChangeToAnAlertThatNeverCameGoesOut(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", alert("b", "Update", "a", info("Tsunami", hokutoCode, parameter("profile:CAP-CP:0.4:MinorChange", "text"))))
		r.expectIn(r.post(200, "", alert("d", "Cancel", "c"))["reason"], "has been received, so it stops nothing. These warnings stay on the air: 1.")
	})
}

func TestALimitedTokenCannotMoveAWarningOutOfItsAreas(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		as, _ := r.withTokens()
		as("hokuto", 201, "POST", "/v1/warnings", alert("a", "Alert", "", tsunamiInfo(hokutoCode)))
		as("hokuto", 200, "POST", "/v1/warnings", alert("b", "Update", "a", quietInfo(hokutoCode+hakodateCode)))
		r.expectAlerting(alerting{pws.Tsunami: inHokuto})
	})
}

func TestARepeatedUpdateThatCarriesAWarningOnStartsNone(t *testing.T) {
	for name, block := range map[string]string{
		"a minor change": info("Tsunami", hokutoCode+hakodateCode, parameter("profile:CAP-CP:0.4:MinorChange", "text")),
		"less ground":    tsunamiInfo(hokutoCode),
		"a flag":         quietInfo(hokutoCode + hakodateCode),
	} {
		withNodes(t, true, func(r *rig) {
			r.post(201, "", alert("a", "Alert", "", tsunamiInfo(hokutoCode+hakodateCode)))
			r.post(200, "", alert("b", "Update", "a", block))
			r.post(200, "", alert("b", "Update", "a", block))
			nt.Equal(t, name, count(r.get("/v1/warnings")["warnings"]) == 1 && r.get("/v1/warnings/1")["state"] == "active", true)
		})
	}
}

package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func withProfile(t *testing.T, profile string, test func(*rig)) {
	withNodes(t, true, func(r *rig) {
		r.desk.Policy.Profile = profile
		r.restart()
		test(r)
	})
}

func parameter(name, value string) string {
	return "<parameter><valueName>" + name + "</valueName><value>" + value + "</value></parameter>"
}

func sameCode(code string) string {
	return "<eventCode><valueName>SAME</valueName><value>" + code + "</value></eventCode>"
}

func graded(grades, block string) string {
	words := strings.Fields(grades)
	return strings.NewReplacer("Extreme", words[0], "Immediate<", words[1]+"<", "Likely", words[2]).Replace(block)
}

func TestWhatAnAlertBecomesUnderEachProfile(t *testing.T) {
	const low = "Minor Future Possible"
	for _, test := range []struct {
		grades, event, more string
		etws, cmas          pws.MessageID
	}{
		{"Extreme Immediate Observed", "Earthquake and Tsunami", "", 4353, 4371},
		{"Extreme Expected Likely", "Gempa", "<headline>Peringatan dini tsunami</headline>", 4353, 4374},
		{"Severe Immediate Likely", "Earthquake and Tsunami", "<headline>No tsunami threat</headline>", 4352, 4376},
		{"Severe Expected Observed", "Landslide", "<headline>Slopes fail after the earthquake</headline>", 4356, 4377},
		{"Extreme Immediate Likely", "National Emergency", sameCode("EAN"), 4356, 4370},
		{"Moderate Immediate Likely", "Tornado", parameter("layer:SOREM:2.0:WirelessImmediate", "Yes"), 4356, 4376},
		{low, "Child Abduction", sameCode("CAE"), 0, 4379},
		{low, "Boil Water", parameter("WEAHandling", "Public Safety"), 0, 4396},
		{low, "Required Weekly Test", sameCode("RWT") + parameter("WEAHandling", "WEA Test"), 0, 4398},
		{low, "Required Monthly Test", sameCode("RMT"), 0, 4380},
		{low, "Flood", "", 0, 0},
		{"Extreme Immediate Likely", "Tornado", parameter("layer:SOREM:2.0:WirelessImmediate", "No"), 0, 0},
		{"Extreme Immediate Likely", "Tornado", "<headline>Tornado drill</headline>" + parameter("WEAHandling", "Imminent Threat"), 4356, 4372},
		{"Extreme Immediate Likely", "Tornado", "<headline>All clear</headline>" + parameter("WirelessImmediate", "Yes"), 4356, 4372},
		{"Extreme Immediate Likely", "Tornado", "<headline>All clear</headline><responseType>Shelter</responseType>", 4356, 4372},
		{"Extreme Immediate Likely", "Tornado", "<headline>Tornado drill</headline>", 0, 0},
		{"Extreme Immediate Likely", "Tornado", parameter("CMAMtext", "THIS IS A TEST. No action is needed."), 0, 0},
	} {
		for profile, want := range map[string]pws.MessageID{"etws": test.etws, "wea": test.cmas, "eu-alert": test.cmas} {
			withProfile(t, profile, func(r *rig) {
				live := alert("a", "Alert", "", graded(test.grades, info(test.event, hokutoCode, test.more)))
				r.post(200, "", strings.Replace(live, "Actual", "Exercise", 1))
				r.expectNothingHappened()
				r.accept(live)
				var got pws.MessageID
				for _, warning := range r.aired() {
					got += warning.id
				}
				nt.Equal(r.t, profile+" "+test.event+test.more, got, want)
			})
		}
	}
}

func TestTranslationsOfAnAlert(t *testing.T) {
	in := func(language, headline string) string {
		return info("Tsunami", hokutoCode, "<language>"+language+"</language><headline>"+headline+"</headline>")
	}
	withProfile(t, "wea", func(r *rig) {
		r.post(200, "", alert("a", "Alert", "", in("en", "Tsunami"), in("de", "Probealarm")))
		answer := r.post(201, "", alert("b", "Alert", "", in("spa", "Aléjese"), in("en-US", strings.Repeat("Go up. ", 60)), in("es-MX", "Suba"), in("haw", "E hele")))
		r.expectIn(saying(answer), "left out: es-MX, haw")
		got := r.aired()
		nt.Equal(t, "on the air", []any{len(got), got[0].id, utf8.RuneCountInString(got[0].text), got[1].id, got[1].text}, []any{2, pws.MessageID(4372), 359, pws.MessageID(4385), "Aléjese"})
	})
	withProfile(t, "eu-alert", func(r *rig) {
		r.post(201, "", alert("a", "Alert", "", in("de", "Sofort weg"), in("en", "Leave")))
		nt.Equal(t, "the issuer's first language", r.aired()[0].text, "Sofort weg")
	})
}

func TestUnderCMASEachHazardGoesOutInItsGravestForm(t *testing.T) {
	withProfile(t, "wea", func(r *rig) {
		r.post(201, "", alert("a", "Alert", "", graded("Severe Immediate Likely", tsunamiInfo(hokutoCode+hakodateCode)), tsunamiInfo(hokutoCode),
			graded("Severe Expected Likely", info("Fire", hokutoCode, ""))))
		got := map[pws.MessageID][]int{}
		for _, warning := range r.aired() {
			got[warning.id] = warning.enbs
		}
		nt.Equal(t, "eNBs", got, map[pws.MessageID][]int{4372: enbsIn("0-14"), 4378: enbsIn("0-14"), 4376: enbsIn("15-30")})
	})
}

func TestTranslationsArePairedByTheirEvent(t *testing.T) {
	in := func(language, event, more string) string {
		return info(event, hokutoCode, "<language>"+language+"</language>"+more)
	}
	for want, infos := range map[string][]string{
		"Flood Warning: Aviso de inundación": {in("en", "Flood Warning", ""), in("en", "Tornado Warning", ""), in("es", "Aviso de tornado", ""), in("es", "Aviso de inundación", "")},
		"Gas Leak: Fuga de gas":              {in("en", "Gas Leak", sameCode("HMW")), in("en", "Gunman", sameCode("CDW")), in("es", "Tirador", sameCode("CDW")), in("es", "Fuga de gas", sameCode("HMW"))},
	} {
		withProfile(t, "wea", func(r *rig) {
			answer := r.post(201, "", alert("a", "Alert", "", infos...))
			nt.Equal(r.t, "the first warning", fmt.Sprint(answer["text"], ": ", first(answer["translations"])["text"]), want)
		})
	}
}

func TestALesserBlockThatOutlivesAGraverOneHasItsTurn(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		until := func(life time.Duration) string {
			return "<expires>" + time.Now().Add(life).Format(time.RFC3339) + "</expires>"
		}
		r.post(201, "", alert("a", "Alert", "", info("Earthquake", hokutoCode, until(time.Minute)), info("Dam failure", hokutoCode, until(time.Hour))))
		r.expectAlerting(alerting{pws.Earthquake: inHokuto})
		time.Sleep(time.Minute)
		r.expectAlerting(alerting{pws.Other: inHokuto})
	})
}

func TestARiseToAMajorWarning(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		r.post(201, "", issue("09:00", "102:00:51"))
		r.expectIn(saying(r.post(200, "", issue("09:10", "102:51:53"))), "phones are not told: 102. --alert-upgrades")
	})
	withNodes(t, true, func(r *rig) {
		r.desk.Policy.AlertUpgrades = true
		r.restart()
		r.post(201, "", issue("09:00", "102:00:51"))
		// The telegram of the rise is lost, and the next one shows it.
		nt.Equal[any](t, "stopped", r.post(201, "", issue("09:20", "102:53:52"))["stopped"], []any{"1"})
		r.post(200, "", issue("09:10", "102:51:53"))
		r.post(200, "", issue("09:30", "102:52:52"))
		r.expectIn(r.aired()[0].text, "大津波警報")
		r.post(200, "", issue("09:40", "102:52:50"))
		r.expectAlerting(alerting{})
	})
}

package wording_test

import (
	"strings"
	"testing"

	"etwsd/internal/feeds/wording"
	nt "etwsd/internal/testkit/nodetest"
)

// The titles are made up and model-labelled. A bar parts the event from the headline.
func each(list string, check func(title wording.Title, name string)) {
	for line := range strings.Lines(strings.TrimSpace(list)) {
		event, headline, _ := strings.Cut(strings.TrimSpace(line), "|")
		check(wording.Title{Event: event, Headline: headline}, strings.TrimSpace(line))
	}
}

func TestDrillsAndEndingsAreKnown(t *testing.T) {
	each(`Test
		Tsunami Warning|TEST TEST TEST
		Tsunami Warning|Typhoon Paeng [TEST]
		Required Weekly Test
		Tsunami Warning|TEST TEST TEST Tsunami Warning
		Tsunami Warning|THIS_MESSAGE_IS_FOR_TEST_PURPOSES_ONLY
		Tsunami Warning|TEST_Tsunami Warning
		Tsunami Warning|Tsunami Warning Test
		Civil Emergency|This is a test of the Emergency Alert System. This is not an actual emergency
		Alert|Test of the national alert service. No action needed
		Alert|Exercise Pacific Wave 26
		Alarm|Zkouška sirén
		Alarm|Probe-Alarm
		Tsunami Warning|This is only a test
		Tsunami Warning|This is not a real emergency, this is a drill
		Tsunami Warning|Annual tsunami drill in the harbour
		Tsunami Warning|Exercise Pacific Wave
		Civil Emergency|Test of the national warning system
		Civil Emergency|ADR Test Message
		Tsunami Warning|For test purposes only
		Tsunami Warning|Harbour drill today
		Gefahr|Probealarm im Hafenviertel
		Gefahr|ÜBUNG - Deichbruch
		Gefahr|Bundesweiter Warntag 2099
		Gefahr|Katastrophenschutzübung
		Alerte|EXERCICE : alerte tsunami
		Alerte|Ceci est un test
		Sismo|Simulacro nacional
		Alerta|Mensaje de prueba
		Allerta|Esercitazione maremoto
		NL-Alert|Testbericht
		Tsunami|Latihan evakuasi
		津波警報|【訓練】高台へ避難してください
		地震|地震速報演練
		地震|系統測試
		지진|민방위 훈련
		Цунами|Проверка системы оповещения`, func(title wording.Title, name string) {
		nt.Equal(t, name, wording.Drill(title), wording.Stated)
	})
	each(`Tsunami Cancellation
		Tsunami Warning Cancelled
		Tornado Warning|The Tornado Warning has been cancelled and is no longer in effect
		Flood Warning|Flood warning no longer in force: River Avon
		Flood Warning|The Flood Warning has been cancelled for the Red River at Fargo
		Varoitus|Vaara ohi
		Warning|Tsunami Warning Cancellation issued
		Warning|Cancellation of Severe Weather Warning issued for Perth
		Tsunami Warning|Final Tsunami Warning: threat has now passed
		津波警報|津波警報解除を発表
		津波警報|津波警報は解除されました。引き続き注意してください
		Warnung|Entwarnung: Warnung vor Rauch besteht nicht mehr
		Alerte rouge|Alerte rouge levée
		Tsunami Warning|End of the tsunami warning
		Tsunami Warning|The tsunami Warning is canceled for the coastal areas of Alaska
		Tsunami Cancellation|The tsunami warning is canceled for the coast from Brookings, Oregon to Neah Bay, Washington
		Tsunami Warning|Tsunami warning cancelled for Oregon, Cape Blanco to Florence
		Flood Warning|Flood warning lifted for Zone 1, Zone 2 to Zone 5
		Flood Warning|Flood warning lifted for Bay Ward, District No. 4
		Tsunami Warning|The tsunami threat has passed 14:05 UTC
		Tsunami Warning|CANCELLED: Tsunami warning
		Tsunami Warning|Cancellation of the tsunami warning
		Tsunami Warning|All-clear for the harbour
		Tsunami Warning|The tsunami threat has passed
		Tsunami Warning|Tsunami warning lifted, advisory remains in effect
		Tsunami Warning|Tsunami warning and advisory cancelled
		Tsunami Warning|Warning cancelled. Strong currents continue
		Tsunami Warning|Warning cancelled. No warning remains in effect
		Tsunami|Tsunami advisory cancelled
		Flood Warning|Flood warning no longer in force
		Tsunami Warning|There is no longer a tsunami threat
		Tsunami Warning|The warning issued at 09:00 has been lifted
		tornado|tornado warning ended
		Sturmflut|Entwarnung: Sturmflut
		Sturmflut|Die Warnung ist aufgehoben
		tsunami|Fin d’alerte tsunami
		tornade|avertissement de tornade terminé
		Tsunami|Se cancela la alerta de tsunami
		Maremoto|Cessato allarme
		Tsunami|Peringatan dini tsunami telah berakhir
		海嘯|海嘯警報解除
		海嘯|解除海嘯警報
		津波警報|津波警報を解除しました
		津波警報|津波警報を解除し津波注意報に切り替えました
		지진해일|지진해일 경보 해제
		Цунами|Отбой угрозы цунами`, func(title wording.Title, name string) {
		nt.Equal(t, name, wording.Ending(title), wording.Stated)
	})
}

func TestRealWarningsThatSpeakOfDrillsAndEndings(t *testing.T) {
	each(`Tsunami Warning|This is not a drill
		Tsunami Warning|THIS IS NOT A TEST - GO NOW
		Tsunami Warning|Exercise Pacific Wave: go to high ground
		Flood Warning|Flooding on the Itchen, Test, and Avon
		Tornado Warning|Flood warning cancelled
		Dam Failure|Warning lifted. It is not safe to return
		Evacuation Order|Evacuation warning lifted
		Tsunami Warning|This isn’t an exercise
		Tsunami Warning|No drill: leave the coast
		Tsunami Warning|Tsunami drill cancelled, real tsunami coming
		Flood Warning|Flood warning: River Test at Romsey
		Flood Warning|Test Valley is flooding
		Flood Warning|Exercise extreme caution
		Fire Warning|Explosion at test facility
		Fire Warning|Chemical leak during evacuation drill
		Sturmflut|Dies ist keine Übung
		Sturmflut|Kein Probealarm!
		Waldbrand|Brand auf dem Truppenübungsplatz. Keine Übung
		Tsunami|Ceci n'est pas un exercice
		Tsunami|Il ne s'agit pas d'un test
		Tsunami|Esto no es un simulacro
		Tsunami|Isto não é um simulado
		Maremoto|Non è un'esercitazione
		Tsunami|Ini bukan latihan
		Deprem|Bu bir tatbikat değildir
		津波警報|これは訓練ではありません
		火災|演習場で火災
		海嘯|這不是演習
		海嘯|海嘯警報(非演習)
		지진|훈련이 아닙니다
		Цунами|Это не учения
		Tsunami Warning|Do not return before the all-clear
		Tsunami Warning|Wait for the all clear
		Tsunami Warning|The warning remains in effect until cancelled
		Tsunami Warning|Advisory cancelled, warning continues
		Tsunami Warning|Advisory cancelled and warning continues
		Tsunami Warning|Tsunami watch cancelled
		Tsunami|Tsunami advisory cancelled and upgraded to a warning
		Tsunami Warning|The warning has not been lifted
		Tsunami Warning|The danger is not over. No all-clear yet
		Tsunami Warning|Warning cancelled for Hakodate but remains in effect for Hokuto
		Tsunami Warning|All clear in Hakodate. Evacuate Hokuto now
		Tsunami Warning|Tsunami warning partially lifted
		Tsunami Warning|Tsunami is over 3 m high
		Evacuation Order|Evacuation order lifted from Zone A, moved to Zone C
		Flood Warning|The flood has passed 4 metres
		Wildfire Warning|Wildfire is now over 5,000 acres
		Evacuation Order|Evacuation order lifted for Zone A, expanded to Zone C
		Tsunami Warning|Tsunami warning cancelled for Oregon, not for Washington
		Typhoon Warning|Typhoon warning: all flights cancelled
		Typhoon Warning|Ferries cancelled due to typhoon warning
		Flood Warning|Flood warning: levee breach, and water is over the road
		Flood Warning|Flood warning for the north end of the valley, cancelled trains
		Tsunami Warning|This is not the scheduled tsunami drill
		Tsunami Warning|The all-clear has not been given
		Tsunami Warning|All-clear revoked
		Flood Warning|Flood warning replaces cancelled flood watch
		Sturmflut|Es handelt sich nicht um einen Probealarm
		Sturmflut|Entwarnung erfolgt über Sirenen
		Sturmflut|Noch keine Entwarnung
		Sturmflut|Bis zur Entwarnung im Haus bleiben
		Tsunami|Restez en hauteur jusqu'à la fin d'alerte
		Tsunami|No regrese hasta que la alerta sea cancelada
		津波警報|警報が解除されるまで戻らないでください
		津波警報|津波注意報解除 津波警報は継続
		津波警報|津波警報の一部解除
		海嘯|警報解除前請勿返回`, func(title wording.Title, name string) {
		nt.Equal(t, name, max(wording.Drill(title), wording.Ending(title)), wording.Mentioned)
	})
}

func TestNoWarningIsHeldForAWord(t *testing.T) {
	each(`Tsunami Warning|Tsunami Watch cancelled, Tsunami Warning now
		Tsunami Warning|Tsunami Advisory cancelled. Tsunami Warning for the whole coast
		Flash Flood Warning|Flash Flood Warning: the creek is over its banks
		Flash Flood Warning|Flood warning water is over the road
		Flash Flood Emergency|Flash Flood Emergency as river is over the levee
		Evacuation Order|Evacuation Warning lifted; Evacuation Order for Zone 3
		Evacuation Order|Shelter-in-place order cancelled - EVACUATE NOW
		Evacuation Order|Shelter-in-place order lifted, residents must evacuate immediately
		Hurricane Warning|Hurricane Warning: all flights, ferries and trains are cancelled
		Hurricane Warning|Hurricane Warning - Schools closed, classes cancelled
		Typhoon Warning|Typhoon warning prompts cancellation of all ferries
		Tsunami Warning|Tsunami warning for Sendai, lifted for Iwate
		Wildfire Warning|Bushfire Emergency Warning - End of Smith Road, Kinglake
		Gas Leak|End of Mill Lane evacuation
		Inondation|Alerte rupture de la levée
		Levee Failure|Evacuation order for homes behind the levee
		Flash Flood Warning|Flash Flood Warning for failure of the Pajaro River levee
		Flood Warning|Flood Warning: Levee breach
		Hazardous Materials Warning|Gas drill on fire near Route 9
		Boil Water|Water tests of the supply show cyanide
		Civil Danger Warning|Live fire exercise has started a wildfire: evacuate
		Fire Warning|Wildfire at Army training exercise: leave now
		Flood Warning|Flood warning: Test Valley
		Flood Warning|Severe Flood Warning: Lower Test at Romsey
		Flood Warning|River Test flood warning
		Heat|Extreme heat warning: exercise indoors only
		Heat|Extreme heat warning. Avoid outdoor exercise
		Tsunami Warning|This is NOT a false alarm
		Tsunami Warning|Real tsunami, not the drill planned for today
		Tsunami Warning|Tsunami drill cancelled. Real tsunami coming
		Tsunami Warning|Drill over. This is a real tsunami warning
		Tsunami Warning|REAL EVENT - NOT EXERCISE
		Tsunami Warning|This is not, repeat not, a drill
		Tsunami Warning|Drill? No. Leave the coast now
		大津波警報|津波警報を解除し、大津波警報を発表しました
		大津波警報|津波警報解除 大津波警報発表
		避難指示|高齢者等避難を解除し、避難指示を発令
		緊急安全確保|避難指示を解除し緊急安全確保を発令しました
		津波警報|警報が解除されるまで戻らないでください
		津波警報|これは訓練ではなく本当の津波です
		避難指示|職業訓練校付近で火災 避難指示
		避難指示|農業試験センター 火災
		津波警報|訓練を中止し直ちに高台へ
		Großbrand|Großbrand auf Truppenübungsplatz
		Hochwasser|Hochwasser: Noch keine Entwarnung
		Hochwasser|Entwarnung aufgehoben - Deich gebrochen
		Gefahr|Chemieunfall bei Feuerwehrübung: Fenster schließen
		Bombe|Evakuierung bis zur Entwarnung
		Alerta de tsunami|Esto no es simulacro
		Alerta de tsunami|Sismo real, no se trata del simulacro nacional
		Alerta Roja|Se cancela Alerta Amarilla y declara Alerta Roja por incendio forestal
		Alerta Roja|SENAPRED cancela Alerta Amarilla y declara Alerta Roja para Valparaíso
		Allerta rossa|Revocata allerta arancione, emessa allerta rossa
		Vigilance rouge|Fin de vigilance orange, passage en vigilance rouge
		Alerte rouge|Alerte orange levée, alerte rouge déclenchée
		Unwetterwarnung|Warnung vor Sturm aufgehoben, neue Unwetterwarnung vor Orkan
		호우경보|호우주의보 해제, 호우경보 발령
		대피|실제상황 훈련 아님
		海嘯警報|这不是演习
		颱風警報|颱風警報 航班取消
		颱風警報|颱風警報期間航班取消
		Tornado Warning|Severe Thunderstorm Warning has expired; Tornado Warning until 5 PM
		Tornado Warning|Tornado Warning for Lifted Rock
		Blizzard Warning|Blizzard Warning in effect, Winter Storm Warning is cancelled`, func(title wording.Title, name string) {
		nt.Equal(t, name, max(wording.Drill(title), wording.Ending(title)) == wording.Stated, false)
	})
}

func TestWhatTheBodySaysOfADrill(t *testing.T) {
	for _, test := range []struct {
		headline, forPhones, body string
		want                      wording.Finding
	}{
		{"Tsunami drill", "", "Plans have changed. This is not a drill.", wording.Mentioned},
		{"Tsunami drill", "", "This is not, repeat not, a drill.", wording.Mentioned},
		{"Tsunami drill", "", "This is a drill. If this were not a drill you would evacuate.", wording.Stated},
		{"Test alert", "", "If this was not a test, you would get instructions.", wording.Stated},
		{"Probealarm", "", "Wenn dies keine Übung wäre, ...", wording.Stated},
		{"", "THIS IS A TEST. No action is needed.", "", wording.Stated},
		{"", "This is a test of the emergency alert system", "", wording.Stated},
		{"", "Leave now. The siren test is at noon.", "", wording.Mentioned},
		{"Tsunami", "", "This is only a test.", wording.Mentioned},
		{"Tsunami", "", "Go up. Take your test kit.", wording.Absent},
	} {
		title := wording.Title{Event: "Tsunami Warning", Headline: test.headline, ForPhones: test.forPhones, Body: []string{test.body}}
		nt.Equal(t, test.headline+test.forPhones+test.body, wording.Drill(title), test.want)
	}
}

func TestLanguagesOfATitle(t *testing.T) {
	nt.Equal(t, "French", wording.Ending(wording.Title{Language: "fr", Headline: "Évacuation levée"}), wording.Stated)
	nt.Equal(t, "English", wording.Ending(wording.Title{Language: "en", Headline: "Evacuation: levee"}), wording.Absent)
	nt.Equal(t, "one translation says more", wording.Ending(wording.Title{Headline: "Entwarnung"}, wording.Title{Headline: "All clear in Hakodate. Evacuate Hokuto"}), wording.Mentioned)
}

func TestTheHazardThatIsWarnedOf(t *testing.T) {
	quakeOnly, tsunami := wording.Hazards{Earthquake: true, NoTsunami: true}, wording.Hazards{Tsunami: true}
	for title, want := range map[string]wording.Hazards{
		"Earthquake, no tsunami threat": quakeOnly, "Earthquake: a tsunami is not expected": quakeOnly, "Gempa M6 tidak berpotensi TSUNAMI": quakeOnly,
		"Sismo sin riesgo de tsunami": quakeOnly, "Erdbeben, keine Tsunamigefahr": quakeOnly, "この地震による津波の心配はありません": {NoTsunami: true},
		"Do not wait for the tsunami": tsunami, "Not a drill tsunami coming": tsunami, "A tsunami cannot be ruled out": tsunami, "지진해일": tsunami,
		"A tsunami warning has not been issued": {NoTsunami: true}, "Tsunami isn't expected": {NoTsunami: true}, "津波警報は発表されていません": {NoTsunami: true},
		"A tsunami warning has not been lifted": tsunami,
		"Tsunami not yet observed":              tsunami, "Landslide after the earthquake": {}, "Earthquake and Tsunami": {Tsunami: true, Earthquake: true},
	} {
		nt.Equal(t, title, wording.HazardsOf(title), want)
	}
}

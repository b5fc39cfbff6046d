package wording_test

import (
	"strings"
	"testing"

	"etwsd/internal/feeds/wording"
	nt "etwsd/internal/testkit/nodetest"
)

// The titles are made up and model-labelled. A bar parts the event from the headline.
func each(list string, check func(titles []string, name string)) {
	for line := range strings.Lines(strings.TrimSpace(list)) {
		check(strings.Split(strings.TrimSpace(line), "|"), strings.TrimSpace(line))
	}
}

func TestDrillsAndEndingsAreKnown(t *testing.T) {
	each(`Test
		Tsunami Warning|TEST TEST TEST
		Tsunami Warning|Typhoon Paeng [TEST]
		Required Weekly Test
		Tsunami Warning|This is only a test
		Tsunami Warning|This is not a real emergency, this is a drill
		Tsunami Warning|Annual tsunami drill in the harbour
		Tsunami Warning|Exercise Pacific Wave: go to high ground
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
		Цунами|Проверка системы оповещения`, func(titles []string, name string) {
		nt.Equal(t, name, wording.Drill(titles, nil), wording.Stated)
	})
	each(`Tsunami Cancellation
		Tsunami Warning Cancelled
		Tsunami Warning|The tsunami Warning is canceled for the coastal areas of Alaska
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
		Цунами|Отбой угрозы цунами`, func(titles []string, name string) {
		nt.Equal(t, name, wording.Ending(titles), wording.Stated)
	})
}

func TestRealWarningsThatSpeakOfDrillsAndEndings(t *testing.T) {
	each(`Tsunami Warning|This is not a drill
		Tsunami Warning|THIS IS NOT A TEST - GO NOW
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
		海嘯|警報解除前請勿返回`, func(titles []string, name string) {
		nt.Equal(t, name, max(wording.Drill(titles, nil), wording.Ending(titles)), wording.Mentioned)
	})
	nt.Equal(t, "denied in the body", wording.Drill([]string{"Tsunami drill"}, []string{"Plans have changed. This is not a drill."}), wording.Mentioned)
}

func TestTheHazardThatIsWarnedOf(t *testing.T) {
	quakeOnly, tsunami := wording.Hazards{Earthquake: true, NoTsunami: true}, wording.Hazards{Tsunami: true}
	for title, want := range map[string]wording.Hazards{
		"Earthquake, no tsunami threat": quakeOnly, "Earthquake: a tsunami is not expected": quakeOnly, "Gempa M6 tidak berpotensi TSUNAMI": quakeOnly,
		"Sismo sin riesgo de tsunami": quakeOnly, "Erdbeben, keine Tsunamigefahr": quakeOnly, "この地震による津波の心配はありません": {NoTsunami: true},
		"Do not wait for the tsunami": tsunami, "Not a drill tsunami coming": tsunami, "A tsunami cannot be ruled out": tsunami, "지진해일": tsunami,
		"Tsunami not yet observed": tsunami, "Landslide after the earthquake": {}, "Earthquake and Tsunami": {Tsunami: true, Earthquake: true},
	} {
		nt.Equal(t, title, wording.HazardsOf(title), want)
	}
}

package wording

import (
	"regexp"
	"strings"
)

var (
	tsunamiName    = regexp.MustCompile(`tsunami\w*|maremoto|津波|海嘯|海啸|지진 ?해일|쓰나미|цунами`)
	earthquakeName = regexp.MustCompile(`earthquake|seisme|tremblement de terre|\bsismo|sismic[ao]|terremoto|erdbeben|gempa|deprem|地震|지진|землетрясени`)

	// The words between a denial and the tsunami are listed, since "do not wait for
	// the tsunami" denies nothing.
	deniedTsunami = regexp.MustCompile(
		words(`no not non without kein\w* ohne pas aucune? sans sin nao sem nessun[ao]? senza geen tidak tak tanpa descarta\w*`, `нет без`) +
			`(?: ` + words(`an? any the of to for threat risk danger expected likely generate cause destructive significant widespread local pacific wide
				gefahr eines fur de d'un risque menace alerte hay existe ha se espera genera generar un una um riesgo peligro amenaza alerta reune las condiciones necesarias para
				risco di rischio pericolo allerta berpotensi potensi ada menimbulkan ancaman`, `угрозы`) + `){0,8} (?:` + tsunamiName.String() + `)` +
			`|(?:` + tsunamiName.String() + `)(?: ` + words(`is are was threat risk danger warnings? alerts? has have been will`, "") + `){0,3} ` +
			words(`(?:not|\w+n't)_(?:been_|be_|being_)?(?:expected|anticipated|generated|likely|issued|required|in_effect) unlikely none$ ausgeschlossen nicht_(?:zu_)?erwarte\w+ descartad[oa] (?:tehlikesi|riski)_yok\w*`, `не_ожида`) +
			`|津波警報[はも]?発表(?:されて|して)い(?:ません|ない)|津波(?:被害)?の?(?:心配|おそれ|恐れ|影響|危険)?[はも]?(?:ありません|ない|なし|無し)` +
			`|(?:無|无|沒有|没有|不會|不会|未)(?:引發|引发|發生|发生|產生|产生)?(?:海嘯|海啸)|해일 ?(?:우려|위험|가능성)?[은는이가]? ?없`)
)

// Hazards is what a title says of the two hazards that ETWS tells apart.
type Hazards struct {
	Tsunami, Earthquake bool
	// NoTsunami is set where it rules a tsunami out.
	NoTsunami bool
}

// HazardsOf reads one title. An earthquake that is only the cause of another
// hazard does not count, and nor does a tsunami whose warning is over.
func HazardsOf(title string) (found Hazards) {
	for _, next := range clausesOf(title) {
		_, ended := next.end()
		switch {
		case !tsunamiName.MatchString(next.text) && !strings.Contains(next.text, "해일"):
		case deniedTsunami.MatchString(next.text):
			found.NoTsunami = true
		case tsunamiName.MatchString(next.text) && !ended:
			found.Tsunami = true
		}
		// In Korean a tsunami is an "earthquake wave".
		if !next.cause && earthquakeName.MatchString(tsunamiName.ReplaceAllString(next.text, " ")) {
			found.Earthquake = true
		}
	}
	return found
}

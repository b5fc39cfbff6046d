package wording

import (
	"regexp"
	"strings"
)

// Topics is a set of the broad kinds of hazard, by which events are told apart across
// languages. It is stored, so a new kind goes at the end.
type Topics uint16

var topicNames = []*regexp.Regexp{
	tsunamiName,
	earthquakeName,
	regexp.MustCompile(words(`flood\w* hochwasser\w* \w*flut\w* uberschwemmung\w* inondations? crues? inundac\w+ enchentes? alluvion\w+ overstroming\w* banjir`, `洪水 氾濫 浸水 홍수 наводнени паводо?к`)),
	regexp.MustCompile(words(`tornad\w+`, `竜巻 龍捲 龙卷 смерч`)),
	regexp.MustCompile(words(`\w*fires? \w*brand\w* feuer feux? incendi\w+ kebakaran yangin\w*`, `火災 火灾 山火 화재 산불 пожар`)),
	regexp.MustCompile(words(`\w*storms? winds? gales? hurricanes? typhoons? cyclon\w+ \w*sturm\w* orkan\w* gewitter\w* tempetes? orages? vents? ouragans? tormentas? vientos? huracan\w* ciclon\w* tempest\w+ badai`, `暴風 台風 颱風 台风 태풍 강풍 шторм ураган`)),
	regexp.MustCompile(words(`blizzards? snow\w* winter schnee\w* neige hivernale nieve nevadas? invernal neve`, `大雪 暴雪 風雪 대설`)),
	regexp.MustCompile(words(`heat hitze\w* chaleur canicule calor caldo`, `高温 高溫 폭염`)),
	regexp.MustCompile(words(`volcan\w* vul[ck]an\w* eruption erupcion`, `噴火 火山 화산 вулкан`)),
	regexp.MustCompile(words(`landslides? mudslides? erdrutsch\w* glissements? deslizam\w+ frana longsor`, `土砂 土石流 산사태 оползе?н`)),
}

// TopicsOf gives those that a title names, whatever it says of them.
func TopicsOf(title string) (found Topics) {
	text := fold(title)
	for i, name := range topicNames {
		if name.MatchString(text) {
			found |= 1 << i
		}
		if name == tsunamiName {
			text = name.ReplaceAllString(text, " ") // in Korean a tsunami is an "earthquake wave"
		}
	}
	return found
}

// SubjectsOf is TopicsOf without those that are only a cause, as in "all clear after the earthquake".
func SubjectsOf(title string) (found Topics) {
	for _, next := range clausesOf(title) {
		if !next.cause {
			found |= TopicsOf(next.text)
		}
	}
	return found
}

// Excludes reports whether both sets are known, and share nothing.
func (t Topics) Excludes(other Topics) bool { return t != 0 && other != 0 && t&other == 0 }

// BareName is an event's name without the words that end it, so that "Gas Leak
// Cancelled" is known for "Gas Leak".
func BareName(event string) string {
	var names []string
	for _, next := range clausesOf(event) {
		names = append(names, strings.Fields(anyEnding.ReplaceAllString(next.text, " "))...)
	}
	return strings.Join(names, " ")
}

package wording

import (
	"regexp"
	"slices"
)

const (
	orange = `orange naranja laranja arancione oranje`
	red    = `red rote? rouge roj[ao] vermelh[ao] ross[ao] rood`
)

// The words by which a title raises an alarm.
var (
	warningNoun = regexp.MustCompile(words(`warnings? alerts? alarm\w* orders? emergency boil_(?:water_)?notice evacuations? lockdown shelter_in_place \w*warnung\w* evakuierung\w* raumung
		alertes? avertissements? ordre confinement vigilance_(?:orange|rouge) alertas? aviso orden ordem allerta allarme ordinanza evacuacion evacuacao evacuazione
		\w*waarschuwing evacuatie \w*varning peringatan evakuasi uyari\w* ostrzezeni\w+`,
		`警報 警报 预警 預警 警戒(?:情報)? 避難指示 避難勧告 避難命令 高齢者等避難 緊急安全確保 速報 경보 대피_?명령 тревог\pL* предупрежд\pL* эвакуаци\pL*`))
	lesserNoun = regexp.MustCompile(words(`advisory advisories watch watches statements? vorabinformation veille vigilance vigilancia`, `注意報 予報 주의보`))

	callToAct = regexp.MustCompile(words(`evacuate flee leave (?:take|seek|find)_(?:\w+_)?(?:cover|shelter|refuge) ^shelter ^run (?:go|move|run|get|head|climb)_(?:to|up\w*|in\w*|out|away)
			(?:stay|remain|keep)_(?:in\w*|out|away|off|on|at|clear) (?:do_not|don't)_(?:return|go|enter|drink|drive) act_now must immediately (?:close|shut)_(?:all_)?(?:doors|windows)
			verlassen schliessen aufsuchen meiden sofort evacuez evacuer quittez fuyez restez abritez confinez immediat\w* evacuen? evacuar alejese refugiese salga inmediat\w*
			saia imediat\w* evacuare allontan\w+ verlaat sluit segera mengungsi`,
		`避難して 避難せよ 避難を 避難$ 逃げ 高台 直ちに ただちに 今すぐ 立即 撤離 撤离 疏散 즉시 대피하 대피_?바 대피$ немедленно покиньте`))
	stillOn = regexp.MustCompile(words(`continu\w+ remains? still in_(?:effect|force|place) issued extended declared ^(?:ordered|maintained|active)_(?:in|for) reinstated reissued now new
		weiter\w* bleibt besteht gilt neue? jetzt en_vigueur maintenue? reste sigue vigente mantiene permane\w+ resta blijft masih tetap`, `継続 発表 発令 引き続き 持續 持续 仍 維持 维持 發布 发布 유지 발령 сохраня`))
	raised = regexp.MustCompile(words(`upgraded shift\w+ moves moving spread\w* approach\w+ imminent escalated raised superseded in_error mistake\w* por_(?:error|engano) per_errore reinstated hochgestuft irrtumlich erreur eleva\w* naik`, `引き?上 誤報 升級 升级 격상 상향`))

	// calm is all that may stand beside a drill or an ending without raising a doubt, but for names.
	calm = regexp.MustCompile(words(`safe(?:ly)? (?:may|can)_(?:now_)?(?:return|go|resume) resum\w+ reopen\w* normal restored repaired resolved contained extinguished receded? caution currents
		no_(?:further_)?(?:action|threat|danger|risk|need) not_(?:an?_)?(?:real|actual) disregard ignore thank\w* final update keine?_(?:\w+_)?(?:gefahr|handlung\w*) aucune? ninguna? nenhuma? nessun[ao]? geen`,
		`注意してください ご注意 必要は?ありません ご協力 안전`))

	gradeColour = words(orange+" "+red, "")
	anyColour   = regexp.MustCompile(gradeColour)
	// colourInName is as in "Red River" and "for Baton Rouge".
	colourInName = regexp.MustCompile(gradeColour + ` \w|` + qualifier + `(?: \S+){0,3} ` + gradeColour)
	namesLevel   = regexp.MustCompile(warningNoun.String() + `|` + lesserNoun.String() + `|` + stillOn.String() + `|` + words(`level code \w*stufe niveau nivel livello`, ""))

	// grades are the words that set a warning above a plain one, from the lowest.
	grades = []*regexp.Regexp{
		regexp.MustCompile(words(orange, `橙色`)),
		regexp.MustCompile(words(`orders? ordre orden ordem major (?:flood|tornado)_emergency emergency_warning `+red, `大津波 特別警報 避難指示 红色 紅色`)),
		regexp.MustCompile(`緊急安全確保`),
	}
)

func isCalm(c clause) bool {
	at := calm.FindStringIndex(c.text)
	return at != nil && !negated.MatchString(c.text[:at[0]])
}

// rankOf orders the warnings that a text may name. It is 0 where it names none.
func rankOf(text string) int {
	if colourInName.MatchString(text) && !namesLevel.MatchString(text) {
		text = anyColour.ReplaceAllString(text, "")
	}
	for i, grade := range slices.Backward(grades) {
		if grade.MatchString(text) {
			return 3 + i
		}
	}
	switch {
	case warningNoun.MatchString(text):
		return 2
	case lesserNoun.MatchString(text):
		return 1
	default:
		return 0
	}
}

// NamesWarning reports whether an event is a warning by its name.
func NamesWarning(event string) bool { return byNameWarning.MatchString(fold(event)) }

// NamesLesser reports whether an event is by its name only a product that is no call to act.
func NamesLesser(event string) bool {
	return byNameLesser.MatchString(fold(event)) && !NamesWarning(event)
}

var (
	byNameWarning = regexp.MustCompile(words(`warning`, `警報`))
	byNameLesser  = regexp.MustCompile(words(`information statement advisory watch`, `注意報 津波情報 地震情報`))
)

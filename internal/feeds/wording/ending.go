package wording

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// allClear needs no subject.
	allClear = words(`all_?clear ^false_alarm no_longer_(?:an?_|any_)?(?:\w+_)?(?:threat|danger) entwarnung fin_d'alerte cessato_allarme faran_over faren_er_over`, `отбои`)
	// ends may be said of a warning, and as well of a ferry.
	ends = words(`cancell?(?:ation|ed)? lifted ended expired withdrawn rescinded revoked terminated discontinued ^end_of
		(?:is|are|now)_over threat_over has_(?:now_|largely_)?passed no_longer_(?:in_(?:effect|force)|valid|active|applies|exists) ^removed
		aufgehoben aufhebung beendet vorbei ^ende annulee?s? annulation levee?s?$ ^levee_d[eu] est_levee? terminee?s? ^fin_d[eu]l?
		cancelad[oa]s? cancelacion cancelamento cancela finalizad[oa]s? finaliza levantad[oa]s? se_levanta ^fim_d[eoa] encerrad[oa]
		revocat[oa] revoca annullat[oa] cessat[oa] ingetrokken opgeheven ^einde berakhir diakhiri dicabut pengakhiran kaldirildi iptal odwolan\w+`,
		`解除 取消 取り消 終了 結束 结束 해제 취소 종료 отмен`)
	anyEnding = regexp.MustCompile(allClear + "|" + ends)
	sureEnd   = regexp.MustCompile(allClear + `|^(?:now )?` + ends + `(?:しました|されました)?$`)

	// putOff makes an ending one that has not come, or not everywhere.
	putOff = regexp.MustCompile(
		words(`until till unless before when once if wait\w* await\w* pending not no never \w+n't cannot will may could to_be partly partial(?:ly)?
			bis bevor vor_der sobald warten nicht keine? noch teilweise jusqu\w* avant attend\w* pas partie?l\w* hasta antes espere parcial\w* ate nao fino prima non
			tot niet geen sampai hingga sebelum belum tidak`, `一部 部分 尚未 未 沒有 没有 直到 等待 일부 (?:^|_)(?:до|не)_`) + `.*(?:` + anyEnding.String() + `)` +
			`|(?:` + anyEnding.String() + `)(?:.{0,8}(?:まで|迄|ていません|ていない|ではありません|ではない|を待|前|까지|않)|.* ` + words(`in_part except abwarten edilmedi`, "") + `)` +
			`|` + allClear + `.* ` + words(`will not follows pending revoked withdrawn rescinded cancell?ed in_error erfolgt folgt steht_noch zuruckgenommen`, "") +
			`|warning and (?:all )?(?:\w+ )?` + words(`schools? classes flights? trains? ferr\w+ services? events?`, ""))

	warningNoun = regexp.MustCompile(words(`warnings? alerts? alarm\w* orders? emergency evacuations? \w*warnung\w* evakuierung alertes? avertissements? alertas? allerta allarme
		evacuacion waarschuwing \w*varning peringatan uyari\w* ostrzezeni\w+`, `警報 警报 预警 預警 警戒 避難指示 避難勧告 速報 경보 тревог предупрежд`))
	lesserNoun = regexp.MustCompile(words(`advisory advisories watch watches statements? vorabinformation veille vigilancia`, `注意報 予報 주의보`))
	dangerNoun = regexp.MustCompile(words(`threat danger risk message \w*gefahr menace amenaza peligro pericolo ancaman`, `危険 威脅 威胁 угроз`))

	stillOn = regexp.MustCompile(words(`continu\w+ remains? still in_(?:effect|force|place) issued extended upgraded replaced_by_a_\w*_?warning
		weiter\w* bleibt besteht gilt en_vigueur maintenue? reste sigue vigente mantiene permane\w+ resta blijft masih tetap`, `継続 発表中 発令中 引き続き を発表 持續 持续 仍 維持 维持 유지 сохраня`))
	bareStillOn = regexp.MustCompile(`^(?:and |it )?` + words(`remains? still continues in_(?:effect|force) bleibt gilt reste sigue`, ""))
	raised      = regexp.MustCompile(words(`upgraded replaced superseded`, "") + `.* warning|warning (?:replaces|supersedes)|警報[にへ](?:切り?替|引き?上)`)
	callToAct   = regexp.MustCompile(`^(?:and )?` + words(`evacuate leave_(?:now|immediately) take_(?:cover|shelter) (?:go|move|run|get)_to_high\w* evacuez evacue`, "") + `|避難して|逃げて|立即(?:撤離|撤离|疏散)`)
	// nextStatement follows an ending in the same clause.
	nextStatement = regexp.MustCompile(`(` + anyEnding.String() + `)(?: ` + words(`and und et y dan`, "") + ` |し)|(解除|해제) `)
)

// Ending finds whether the titles end a warning. They do not where they put the
// end off, or end something else, or keep a warning in force beside it.
func Ending(titles []string) Finding {
	var clauses []clause
	for _, next := range clausesOf(titles...) {
		clauses = append(clauses, next.split()...)
	}
	namesWarning := slices.ContainsFunc(clauses, func(next clause) bool { return warningNoun.MatchString(next.text) })
	finding := Absent
	for _, next := range clauses {
		if anyEnding.MatchString(next.text) {
			finding = max(finding, Mentioned)
		}
		if next.ends() && (!namesWarning || !next.onlyLesser()) {
			finding = Stated
		}
	}
	if finding == Stated && slices.ContainsFunc(clauses, clause.upholds) {
		return Mentioned
	}
	return finding
}

func (c clause) split() []clause {
	at := nextStatement.FindStringIndex(c.text)
	if at == nil || !stillOn.MatchString(c.text[at[1]:]) && !raised.MatchString(c.text[at[1]:]) {
		return []clause{c}
	}
	return []clause{{c.text[:at[1]], c.cause}, {c.text[at[1]:], c.cause}}
}

// endingFirst finds the subject that follows an ending, as in "cancellation of the warning".
var endingFirst = regexp.MustCompile(`^(?:\S+ ){0,4}?(?:` + warningNoun.String() + `|` + lesserNoun.String() + `|` + dangerNoun.String() + `|` + tsunamiName.String() + `)`)

func (c clause) ends() bool {
	at := anyEnding.FindStringIndex(c.text)
	if at == nil || c.cause || putOff.MatchString(c.text) {
		return false
	}
	before, after := c.text[:at[0]], strings.TrimSpace(c.text[at[1]:])
	return sureEnd.MatchString(c.text) || endingFirst.MatchString(after) || warningNoun.MatchString(before) || lesserNoun.MatchString(before) ||
		dangerNoun.MatchString(before) || hazardLast.MatchString(before)
}

// hazardLast is the subject of "Tsunami Cancellation" and of "Flood is over".
var hazardLast = regexp.MustCompile(`(?:` + tsunamiName.String() + `|` + earthquakeName.String() + `|` + words(`flood\w* \w*fire storm tornado hurricane typhoon cyclone`, "") + `) ?$`)

func (c clause) onlyLesser() bool {
	return lesserNoun.MatchString(c.text) && !warningNoun.MatchString(c.text)
}

// upholds reports whether the clause keeps a warning in force.
func (c clause) upholds() bool {
	switch {
	case raised.MatchString(c.text), callToAct.MatchString(c.text):
		return true
	case c.onlyLesser() || c.ends() || noneInForce.MatchString(c.text):
		return false
	default:
		return bareStillOn.MatchString(c.text) || warningNoun.MatchString(c.text) && stillOn.MatchString(c.text) && !byline.MatchString(c.text)
	}
}

var (
	noneInForce = regexp.MustCompile(`^` + words(`no there_(?:is|are)_no keine? aucune?`, "") + `|` + words(`nicht_mehr keine n'est_plus ya_no`, ""))
	// byline dates a product, as in "Flood Warning issued May 3", and says nothing of its state.
	byline = regexp.MustCompile(`issued (?:(?:on |at )?\d|(?:on )?[a-z]+ \d|by )`)
)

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

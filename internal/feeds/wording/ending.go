package wording

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// allClear needs no subject.
	allClear = words(`all_?clear ^false_alarm no_longer_(?:an?_|any_)?(?:\w+_)?(?:threat|danger) entwarnung fin_d'alerte cessato_allarme faran_over faren_er_over vaara_ohi`, `отбо[ий]`)
	// ends may be said of a warning, and as well of a ferry.
	ends = words(`cancell?(?:ation|ed)? lifted ended expired withdrawn rescinded revoked terminated discontinued ^end_of
		(?:is|are|now)_over over$ has_(?:now_|largely_)?passed no_longer_(?:in_(?:effect|force)|valid|active|applies|exists) ^removed
		aufgehoben aufhebung beendet vorbei ^ende (?:besteht|gilt)_nicht_mehr annulee?s? annulation levee?s? terminee?s? ^fin_d[eu]l?
		cancelad[oa]s? cancelacion cancelamento cancela finalizad[oa]s? finaliza levantad[oa]s? se_levanta ^fim_d[eoa] encerrad[oa]
		revocat[oa] revoca annullat[oa] cessat[oa] ingetrokken opgeheven ^einde berakhir diakhiri dicabut pengakhiran kaldirildi iptal odwolan\w+`,
		`解除 取消 取り消し? 終了 結束 结束 해제 취소 종료 отмен\pL*`)
	anyEnding    = regexp.MustCompile(allClear + "|" + ends)
	needsNothing = regexp.MustCompile(`^` + allClear + `$`)

	// putOff makes an ending one that has not come, or not everywhere.
	putOff = regexp.MustCompile(
		words(`until till unless before when once if wait\w* await\w* pending not no never \w+n't cannot will may could to_be partly partial(?:ly)?
			bis bevor vor_der sobald warten nicht keine? noch teilweise jusqu\w* avant attend\w* pas partie?l\w* hasta antes espere parcial\w* ate nao fino prima non
			tot niet geen sampai hingga sebelum belum tidak`, `一部 部分 尚未 未 沒有 没有 直到 等待 일부 (?:^|_)(?:до|не)_`) + `.*(?:` + anyEnding.String() + `)` +
			`|(?:` + anyEnding.String() + `)(?:.{0,8}(?:まで|迄|ません|ていない|ではない|を待|前|까지|않)|.* ` + words(`in_part except only abwarten edilmedi`, "") + `)` +
			`|` + allClear + `.* ` + words(`will not follows pending revoked withdrawn rescinded cancell?ed erfolgt folgt steht_noch zuruckgenommen aufgehoben`, ""))

	dangerNoun = words(`threat danger risk message \w*gefahr menace amenaza peligro pericolo ancaman`, `危険 威脅 威胁 угроз\pL*`)
	// endable is what a title may end: a warning, a danger, or a hazard as in "Tsunami Cancellation".
	endable = `(?:` + warningNoun.String() + `|` + lesserNoun.String() + `|` + dangerNoun + `|` + tsunamiName.String() + `|` + earthquakeName.String() + `|` +
		words(`flood\w* (?:wild|bush)?fire storm tornado hurricane typhoon cyclone`, "") + `)`
	// bystander is what else gets cancelled in bad weather.
	bystander = regexp.MustCompile(words(`schools? classes flights? trains? ferr(?:y|ies) buses sailings? events? games? drills? exercises? vols? vuelos? clases`, ""))

	auxiliary = words(`the this there it is are was were has have been now hereby all officially ist sind wurden? wird est sont a ete ha sido fue queda esta se foi e stat[ao] telah sudah`,
		`[をはがのも已가는를] すべて 全て 全面 正式 現已 现已`)
	// qualifier begins the words that say of what, where or when.
	qualifier = words(`for in at on of from across along near issued effective vor fur im von pour dans sur de du des d'\w+ en para por del no na em per di voor untuk`, `для по`)
	colour    = words(`yellow amber orange red jaune rouge amarilla naranja roja gialla arancione rossa meteo dini \w+ique`, "")

	// finite shows that an ending is itself the subject, as in "cancellation of the warning was premature".
	finite = regexp.MustCompile(words(`is are was were has have ist war wurde est etait fue`, ""))

	onlyAuxiliaries = only(auxiliary)
	// subjectFirst matches what comes before an ending that follows its subject.
	subjectFirst = regexp.MustCompile(endable + `(?: ` + colour + `)?(?: ` + qualifier + `(?: \S+)+?)?(?: ?` + auxiliary + `)* ?$`)
	// dangling ends the words before a noun or a name, and not before a verb.
	dangling = regexp.MustCompile(words(`the of for at near la le les du de der die das el`, "") + ` $`)
	// subjectNext matches what comes after an ending that leads, up to its subject.
	subjectNext = regexp.MustCompile(`^ ?(?:\S+ ){0,4}?\S{0,6}?` + endable + `(?: ?` + endable + `)*`)
	// knownSubject does so after "end of", which may as well begin an address.
	knownSubject = regexp.MustCompile(`^(?: ` + words(`the la le der des severe flash weather`, "") + `| ` + colour + `)* (?:l')?` + endable)
	beginsPlace  = regexp.MustCompile(`^(?:end|fin|fim|e[i]?nde)\b`)
	// plainTail is what may follow: a place, a time, a further clause or a verb's ending.
	plainTail = regexp.MustCompile(`^(?:$|[^ ]| [^a-z]| (?:` + qualifier + `|` + words(`and und et y dan by today tonight now early message notice worden edildi`, "") + `))`)

	// measure is a size, which only looks like an ending: "the fire is over 500 acres".
	measure = regexp.MustCompile(`^(?:(?:is|are|now) over \d|has (?:now )?passed \d[\d.,]* ?(?:[ck]?m|ft|feet|met(?:er|re)s?|acres|hectares)\b)`)
	// ownStatement shows that a clause is no mere place, as in "lifted for A, expanded to C".
	ownStatement = regexp.MustCompile(words(`for \w+ed_to not except fur nicht ausser pour pas sauf para no_[a-z]+ excepto per non voor niet untuk`, ""))

	placeNoun  = regexp.MustCompile(`^` + words(`river lake`, "") + `|` + words(`river creek county coast valley area district`, "") + `$`)
	namesPlace = regexp.MustCompile(qualifier)
	// A stretch of coast is one place: "from A (10 miles N of B) to C/D Line".
	coastGoesOn = regexp.MustCompile(`\)( to \p{Lu})`)
	sharedLine  = regexp.MustCompile(`\b(\p{Lu}\pL+)/(\p{Lu}\pL+ (?:Line|Border)(?:$|[,.]| \(| to \p{Lu}))`)

	// nextStatement follows an ending in the same clause.
	nextStatement = regexp.MustCompile(`(?:` + anyEnding.String() + `)(?: ` + words(`and und et y dan`, "") + ` |し|$)|(?:解除|해제) `)

	// A levee is a dyke in English, and an ending only in French.
	levee       = regexp.MustCompile(`\blevees?\b`)
	looksFrench = regexp.MustCompile(words(`alertes? avertissements? vigilance ordre est`, ""))

	bareStillOn = regexp.MustCompile(`^(?:and |it )?` + words(`remains? still continues in_(?:effect|force) bleibt gilt reste sigue`, ""))
	noneInForce = regexp.MustCompile(`^` + words(`no there_(?:is|are)_no keine? aucune?`, "") + `|` + words(`nicht_mehr keine n'est_plus ya_no`, ""))
	// byline dates a product, as in "Flood Warning issued May 3", and says nothing of its state.
	byline   = regexp.MustCompile(`issued (?:(?:on |at )?\d|(?:on )?[a-z]+ \d|by ).*`)
	nounLast = regexp.MustCompile(warningNoun.String() + `$`)
)

// Ending finds whether an alert's titles, each as a whole, plainly end a warning.
func Ending(titles ...Title) Finding { return inAnyLanguage(titles, Title.ending) }

// EndsMore reports whether a headline ends a graver warning than its event names.
func EndsMore(event, headline string) bool {
	rank := rankOf(fold(event))
	return rank > 0 && slices.ContainsFunc(clausesOf(headline), func(c clause) bool {
		found, plain := c.end()
		return plain && rankOf(found.subject) > rank
	})
}

// end is a clause that plainly ends something.
type end struct {
	// subject is the words that say what, and tail those that are left.
	subject, tail string
}

func (c clause) end() (found end, plain bool) {
	at := anyEnding.FindStringIndex(c.text)
	if at == nil || c.cause || putOff.MatchString(c.text) || bystander.MatchString(c.text) || measure.MatchString(c.text[at[0]:]) {
		return end{}, false
	}
	before, word, after := c.text[:at[0]], c.text[at[0]:at[1]], c.text[at[1]:]
	switch subject := subjectNext.FindString(after); {
	case needsNothing.MatchString(word) && before == "" && subject == after:
		return end{subject, ""}, true
	case needsNothing.MatchString(word):
		return end{before, after}, !warningNoun.MatchString(before) || subjectFirst.MatchString(before)
	case subjectFirst.MatchString(before) && !dangling.MatchString(before):
		return end{before, after}, plainTail.MatchString(after)
	case beginsPlace.MatchString(word) && !knownSubject.MatchString(after), rankOf(before) > 0:
		return end{}, false
	case subject != "" && len(strings.Fields(onlyAuxiliaries.ReplaceAllString(before, ""))) <= 2: // the issuer's name may lead
		return end{after, after[len(subject):]}, !finite.MatchString(after)
	default:
		return end{}, onlyAuxiliaries.MatchString(before) && (after == "" || after[0] != ' ')
	}
}

// statements parts a title's clauses again where one goes on after an ending.
func (t Title) statements(text string) (clauses []clause) {
	for _, next := range clausesOf(sharedLine.ReplaceAllString(coastGoesOn.ReplaceAllString(text, ",$1"), "$1 $2")) {
		if t.Language != "fr" && !looksFrench.MatchString(next.text) {
			next.text = levee.ReplaceAllString(next.text, "dyke")
		}
		if at := nextStatement.FindStringIndex(next.text); at != nil && rankOf(next.text[at[1]:]) > 0 && rankOf(next.text[:at[0]]) > 0 {
			clauses = append(clauses, clause{text: strings.TrimSpace(next.text[:at[1]]), cause: next.cause})
			next.text = next.text[at[1]:]
		}
		clauses = append(clauses, next)
	}
	return clauses
}

func (t Title) ending() Finding {
	event, headline := t.statements(t.Event), t.statements(t.Headline)
	var ended end
	var rest []clause
	// first is how many other clauses lead the first ending.
	first := -1
	for _, next := range slices.Concat(event, headline) {
		found, plain := next.end()
		if !plain {
			rest = append(rest, next)
			continue
		}
		if first < 0 {
			first = len(rest)
		}
		if rankOf(found.tail) > 1 && !noneInForce.MatchString(found.tail) || callToAct.MatchString(found.tail) || raised.MatchString(found.tail) {
			return contested
		}
		ended = end{ended.subject + " " + found.subject, ended.tail + found.tail}
	}
	switch {
	case first >= 0 && ended.leavesAlarm(rest, first, event):
		return contested
	case first >= 0:
		return Stated
	case slices.ContainsFunc(rest, says(anyEnding)):
		return Mentioned
	default:
		return Absent
	}
}

// admits reports whether a clause that names no warning is known to do no harm. Beside calm
// words, that is a short heading or place, more of a list of places, or the title after a bare ending.
func (e end) admits(c clause, leading bool) bool {
	const headingWords = 3
	switch {
	case isCalm(c):
		return true
	case stillOn.MatchString(c.text), !leading && !e.isBare() && ownStatement.MatchString(c.text):
		return false
	case leading || placeNoun.MatchString(c.text) && TopicsOf(c.text) == 0:
		return len(strings.Fields(c.text)) <= headingWords
	default:
		return e.isBare() || namesPlace.MatchString(e.tail) && (c.listed || strings.ContainsAny(c.text, "0123456789"))
	}
}

func (e end) isBare() bool { return onlyAuxiliaries.MatchString(e.subject) && e.tail == "" }

// leavesAlarm reports whether the rest of a title warns of anything. The event may name
// the warning that ends, and so may one heading: before the ending, or after a bare one.
func (e end) leavesAlarm(rest []clause, leading int, event []clause) bool {
	rank, headed := rankOf(e.subject), false
	for i, next := range rest {
		text := byline.ReplaceAllString(next.text, "")
		isEvent := i < len(event) && next == event[i]
		switch own := rankOf(text); {
		case noneInForce.MatchString(text):
		case raised.MatchString(text), bareStillOn.MatchString(text), bystander.MatchString(text) && rank == 0, callToAct.MatchString(text) && !isEvent:
			return true
		case own == 1 || next.cause && own == 0:
		case TopicsOf(text).Excludes(TopicsOf(e.subject)), rank > 0 && own > rank:
			return true
		case isEvent:
		case own == 0:
			if !e.admits(next, i < leading) {
				return true
			}
		case headed || stillOn.MatchString(text):
			return true
		case e.isBare(), i < leading && nounLast.MatchString(text):
			headed = true
		default:
			return true
		}
	}
	return false
}

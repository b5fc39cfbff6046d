package wording

import (
	"regexp"
	"slices"
)

var (
	// sureDrill has no other meaning in a warning's title.
	sureDrill = words(`probe_?(?:alarm|warnung)\w* test(?:alarm|warnung|meldung|nachricht|bericht|melding|varsel|larm)\w* warntag\w*
		(?:sirenen|system|funktions)(?:probe|test)\w* ubungs(?:alarm|warnung|meldung)\w* \w*(?:schutz|ungs|wehr|alarm|notfall|gross|stabs|warn)ubung proefalarm controlebericht
		(?:test(?:ing)?|training|exercise)_purposes practice_(?:alert|warning|message|alarm) ^simulated simulacros? simulado esercitazione tatbikat\w* uji_coba simulasi cwiczeni[ae] zkouska shakeout`,
		`訓練 训练 演習 演习 演練 演练 測試 测试 試験 テスト 훈련 테스트 (?:^|_)учени[яе] учебная тренировк\pL* проверка_систем\pL*`)
	// maybeDrill is also a river, a tool and what one does with caution.
	maybeDrill = words(`tests? testing drills? exerci[sc]es? essais? ubung prueba ejercicio exercicio teste prova oefening ovning ovelse latihan`, "")
	anyDrill   = regexp.MustCompile(sureDrill + "|" + maybeDrill)

	// rehearsed is what gets tested, and how often.
	rehearsed = words(`messages? alerts? alerte alerta alarm warning warnung notification broadcast system sirens? only emergency evacuation
		tsunami earthquake gempa hurricane tornado flood fire lockdown preparedness communications? wea eas ipaws cap
		weekly monthly quarterly annual national nationwide statewide local periodic routine scheduled required proficiency mensuel mensual nacional`, "")
	// filler leaves a drill's word standing alone, as in "this is only a test".
	filler = words(`this it it's is was an? the only just for of message dies das ist eine? nur ceci c'est est une? esto este es una solo isto e uma? questo dit een ini`,
		`これは です 放送 配信 這是 这是 입니다 상황 это`)
	// mark is a clause that makes a drill of all the text, which may then be that of a real warning.
	mark       = only(anyDrill.String() + `|` + filler)
	knownDrill = only(anyDrill.String() + `|` + filler + `|` + rehearsed)

	statedDrill = regexp.MustCompile(sureDrill +
		`|\bdrills?(?:$| ` + words(`today tomorrow at in on`, "") + `)` +
		`|` + rehearsed + ` ` + maybeDrill + `|` + maybeDrill + ` ` + rehearsed +
		`|` + words(`mensaje message mensagem messaggio alerta alerte`, "") + ` d[ei] ` + maybeDrill +
		`|^(?:an? )?` + maybeDrill + ` ` + words(`of for de d du des del della di do da der van today`, "") +
		`|^` + words(`exercise exercice ubung ejercicio exercicio oefening ovning ovelse latihan`, "") +
		`|` + words(`is ist est es e only just nur solo`, "") + ` (?:` + words(`an? eine? un[ae]? uma? een`, "") + ` )?` + maybeDrill + `(?:$| ` + words(`of de du der des del di and`, "") + `)`)

	// otherSense is a drill's word that names a place, a cause or a piece of advice.
	otherSense = regexp.MustCompile(`exercise ` + words(`(?:\w+_)?(?:caution|care|vigilance) restraint indoors outdoors inside outside`, "") +
		`|` + words(`river nuclear missile weapons? rocket water`, "") + ` ` + maybeDrill +
		`|` + maybeDrill + ` ` + words(`sites? facility range area grounds? rig ship valley results? cent(?:er|re) track flight nucleaire nuclear de_missile`, ""))
	// setting before a drill's word makes it the scene of something else.
	setting = regexp.MustCompile(`\S ` + words(`at in on near from by with bei beim auf an im nahe dans pres sur en cerca na no em nel bij saat`, "") + ` `)
	// A script without spaces shows by what follows the word whether it is part of a longer one.
	drillSuffix = regexp.MustCompile(`^(?:$|[ \d]|です|である|を?(?:実施|行)|のお知らせ|放送|配信|報|メ|通[知報]|[訊信消]息|警[報报]|中$|입니다|실시|상황|메시지|경보|문자)`)
	// incident is a word of something that has really happened.
	incident = regexp.MustCompile(words(`has have started caused sparked shows? found failed went wrong hit struck on_fire explo\w+ leak\w* injur\w+ accident\w* \w*unfall 
		suspend\w+ called_off abgebrochen abgesagt`, `中止 中断 事故 爆発 爆炸 중단 사고 прекращ`) + `|` + ends)
	// A hazard that leads must be the one that is rehearsed, and no subject of its own.
	hazardFirst = regexp.MustCompile(words(`tsunami earthquake hurricane tornado flood fire erdbeben brand seisme incendie sismo terremoto incendio`, "") + `.*`)
	// compound is a doubtful word that only qualifies the next, as in "test kits".
	compound = regexp.MustCompile(`\S ` + maybeDrill + ` (\S+)`)
	link     = regexp.MustCompile(`^(?:` + qualifier + `|` + words(`and not today tomorrow will by der della it`, "") + `)`)

	negation    = words(`not no \w+n't never kein\w* nicht nein pas nao non geen niet inte ingen ikke bukan nie`, `(?:^|_)не(?:_|$)`)
	negated     = regexp.MustCompile(negation)
	negatedLast = regexp.MustCompile(negation + `$`)
	deniedDrill = regexp.MustCompile(negation +
		`(?: ` + words(`an? the our today's just only merely longer part of scheduled planned annual um einen es e se trata tratta de del di un[ao]?' un[aoe]? uma? eine? nur sa jest d'une?`, "") + `){0,4}(?: (?:tsunami|earthquake|evacuation|fire|siren))? ?(?:` + anyDrill.String() + `)` +
		`|(?:` + anyDrill.String() + `)(?:放送|報)?(?:では|でわ|じゃ|で)(?:あり?ません|ござ|な[いく])` +
		`|(?:不是|並非|并非|非|不为|不為)(?:一次|一場|一场)?(?:` + anyDrill.String() + `)` +
		`|(?:` + anyDrill.String() + `) ?(?:상황)?[이가]? ?(?:아[닙님니닌]|degil)`)
	// supposed begins what would be, were it no drill. "If you think this is..." supposes nothing of the kind.
	supposed = regexp.MustCompile(`^(?:` + words(`if had were wenn falls ware si se als`, "") + `) ` + words(`this it dies das es ceci ce c'etait cela esto este no nao non isto questo dit`, "") +
		`|` + words(`would in_(?:an?|the_event|case) im_ernstfall en_cas en_caso`, `なければ 場合 如果 若`))
	realThing = regexp.MustCompile(words(`real actual genuine echte?[rs]? reel(?:le)? reale`, `実際 本物 本当 真實 真实 실제`))
	notReal   = regexp.MustCompile(negation + `|ありません|ではない|不是|並非|并非|아[닙님니닌]`)
)

// Drill finds whether an alert's titles, each as a whole, plainly make it a drill or a
// test. A denial, in them or in the body, outweighs all else.
func Drill(titles ...Title) Finding { return inAnyLanguage(titles, Title.drill) }

func (t Title) drill() Finding {
	event, headline, forPhones := clausesOf(t.Event), clausesOf(t.Headline), clausesOf(t.ForPhones)
	title, body := slices.Concat(event, headline), slices.Concat(forPhones, clausesOf(t.Body...))
	marked := slices.ContainsFunc(title, clause.marksDrill) || len(forPhones) > 0 && forPhones[0].opensDrill()
	switch {
	case slices.ContainsFunc(title, clause.deniesDrill):
		return contested
	case slices.ContainsFunc(body, clause.deniesDrill):
		if marked || slices.ContainsFunc(title, says(anyDrill)) {
			return contested
		}
		return Absent
	case marked || slices.ContainsFunc(title, clause.isDrill):
		if slices.ContainsFunc(title, clause.insists) || slices.ContainsFunc(forPhones, clause.callsItReal) || !marked && leavesAlarm(headline) {
			return contested
		}
		return Stated
	case slices.ContainsFunc(slices.Concat(title, forPhones), says(anyDrill)) || slices.ContainsFunc(body, clause.opensDrill):
		return Mentioned
	default:
		return Absent
	}
}

func (c clause) marksDrill() bool {
	// After a comma, a lone word may be one of a list of rivers.
	return !c.cause && anyDrill.MatchString(c.text) && mark.MatchString(c.text) && (!c.listed || statedDrill.MatchString(c.text))
}

// opensDrill reports whether a clause of running text says that it is a drill, and no more.
func (c clause) opensDrill() bool {
	return c.marksDrill() || c.isDrill() && knownDrill.MatchString(c.text)
}

// isDrill reports whether a drill is what the clause is about.
func (c clause) isDrill() bool {
	at := anyDrill.FindStringIndex(c.text)
	if at == nil || c.cause || otherSense.MatchString(c.text) || !statedDrill.MatchString(c.text) {
		return false
	}
	before := c.text[:at[0]]
	if next := compound.FindStringSubmatch(c.text); next != nil && !knownDrill.MatchString(next[1]) && !link.MatchString(next[1]) || !knownDrill.MatchString(hazardFirst.FindString(before)) {
		return false
	}
	return !setting.MatchString(before) && !negated.MatchString(before) && !callToAct.MatchString(before) && !incident.MatchString(c.text) && drillSuffix.MatchString(c.text[at[1]:])
}

func (c clause) deniesDrill() bool {
	return deniedDrill.MatchString(c.text) && !supposed.MatchString(c.text)
}

func (c clause) callsItReal() bool {
	return realThing.MatchString(c.text) && !notReal.MatchString(c.text) && !supposed.MatchString(c.text)
}

// insists reports whether a clause of a title takes the drill back, as in "Drill? No."
func (c clause) insists() bool { return c.callsItReal() || negatedLast.MatchString(c.text) }

// leavesAlarm reports whether a headline that tells of a drill says anything that is not
// known to do no harm. A heading may name the warning that is rehearsed, where the rest has
// only a drill's own words.
func leavesAlarm(headline []clause) bool {
	known := slices.ContainsFunc(headline, clause.opensDrill)
	told := slices.ContainsFunc(headline, clause.isDrill)
	for i, next := range headline {
		switch {
		case next.opensDrill(), supposed.MatchString(next.text):
		case callToAct.MatchString(next.text), incident.MatchString(next.text):
			return true
		case next.isDrill(), isCalm(next), !told && !warningNoun.MatchString(next.text):
		case i > 0 || !known || stillOn.MatchString(next.text):
			return true
		}
	}
	return false
}

package wording

import (
	"regexp"
	"slices"
)

var (
	// sureDrill has no other meaning in a warning's title.
	sureDrill = words(`probe_?(?:alarm|warnung)\w* test(?:alarm|warnung|meldung|nachricht|bericht|melding|varsel|larm)\w* warntag\w*
		(?:sirenen|system|funktions)(?:probe|test)\w* ubungs(?:alarm|warnung|meldung)\w* \w*(?:schutz|ungs|wehr|alarm|notfall|gross|stabs|warn)ubung proefalarm controlebericht
		(?:test(?:ing)?|training|exercise)_purposes practice_(?:alert|warning|message|alarm) ^simulated simulacros? simulado esercitazione tatbikat\w* uji_coba simulasi cwiczeni[ae] shakeout`,
		`訓練 训练 演習 演习 演練 演练 測試 测试 試験 テスト 훈련 테스트 (?:^|_)учени[яе] учебная тренировк проверка_систем`)
	// maybeDrill is also a river, a tool and what one does with caution.
	maybeDrill = words(`tests? testing drills? exerci[sc]es? essais? ubung prueba ejercicio exercicio teste prova oefening ovning ovelse latihan`, "")
	anyDrill   = regexp.MustCompile(sureDrill + "|" + maybeDrill)

	// rehearsed is what gets tested, and how often.
	rehearsed = words(`messages? alerts? alerte alerta alarm warning warnung notification broadcast system sirens? only emergency evacuation
		tsunami earthquake gempa hurricane tornado flood fire lockdown preparedness communications? wea eas ipaws cap
		weekly monthly quarterly annual national nationwide statewide local periodic routine scheduled required proficiency mensuel mensual nacional`, "")
	statedDrill = regexp.MustCompile(sureDrill +
		`|^(?:` + maybeDrill + ` ?\d* ?)+$` +
		`|\bdrills?(?:$| ` + words(`today tomorrow at in on`, "") + `)` +
		`|` + rehearsed + ` ` + maybeDrill + `|` + maybeDrill + ` ` + rehearsed +
		`|` + words(`mensaje message mensagem messaggio alerta alerte`, "") + ` d[ei] ` + maybeDrill +
		`|^(?:an? )?` + maybeDrill + ` ` + words(`of for de d du des del della di do da der van today`, "") +
		`|^` + words(`exercise exercice ubung ejercicio exercicio oefening ovning ovelse latihan`, "") +
		`|` + words(`is ist est es e only just nur solo`, "") + ` (?:` + words(`an? eine? un[ae]? uma? een`, "") + ` )?` + maybeDrill + `(?:$| ` + words(`of de du der des del di and`, "") + `)`)

	// otherSense is a drill's word that names a place, a cause or a piece of advice.
	otherSense = regexp.MustCompile(`exercise ` + words(`(?:\w+_)?(?:caution|care|vigilance) restraint`, "") +
		`|` + words(`river nuclear missile weapons? rocket water`, "") + ` ` + maybeDrill +
		`|` + maybeDrill + ` ` + words(`sites? facility range area grounds? rig ship valley results? cent(?:er|re) track flight nucleaire nuclear de_missile`, "") +
		`|(?:訓練|演習|試験|テスト|測試|测试|训练|演习|훈련)(?:中[のに]|場|场|所|施設|センター|機|会場|장)`)

	deniedDrill = regexp.MustCompile(
		words(`not no isn't kein\w* nicht pas nao non geen inte ingen ikke bukan nie`, `не`) +
			`(?: ` + words(`an? the our today's just only merely longer part of scheduled planned annual um einen es e se trata tratta de di un[ao]?' un[aoe]? uma? eine? nur sa jest d'une?`, "") + `){0,4}(?: (?:tsunami|earthquake|evacuation|fire|siren))? ?(?:` + anyDrill.String() + `)` +
			`|(?:` + anyDrill.String() + `)(?:放送|報)?(?:では|でわ|じゃ|で)(?:あり?ません|ござ|な[いく])` +
			`|(?:不是|並非|并非|非|不为|不為)(?:一次|一場|一场)?(?:` + anyDrill.String() + `)` +
			`|(?:` + anyDrill.String() + `) ?(?:상황)?[이가]? ?(?:아[닙님니닌]|degil)`)
)

// Drill finds whether the titles make an alert a drill or a test. A denial, in
// them or in the body, outweighs all else.
func Drill(titles, body []string) Finding {
	clauses := clausesOf(titles...)
	finding := Absent
	for _, next := range clauses {
		if !anyDrill.MatchString(next.text) {
			continue
		}
		finding = max(finding, Mentioned)
		if !next.cause && statedDrill.MatchString(otherSense.ReplaceAllString(next.text, "other")) {
			finding = Stated
		}
	}
	if finding != Stated {
		return finding
	}
	denies := func(next clause) bool { return deniedDrill.MatchString(next.text) }
	if slices.ContainsFunc(clauses, denies) || slices.ContainsFunc(clausesOf(body...), denies) || givesWay(clauses) {
		return Mentioned
	}
	return Stated
}

var (
	calledOff = regexp.MustCompile(words(`cancell?ed suspended called_off abgebrochen abgesagt annulee? cancelad[oa] suspendid[oa]`, `中止 取消`))
	realThing = regexp.MustCompile(words(`real actual echte?[rs]? reel(?:le)?`, `実際 本物 真實 真实 실제`))
)

// givesWay reports whether a drill is called off because the real thing has come.
func givesWay(clauses []clause) bool {
	at := slices.IndexFunc(clauses, func(next clause) bool { return anyDrill.MatchString(next.text) && calledOff.MatchString(next.text) })
	return at >= 0 && slices.ContainsFunc(clauses, func(next clause) bool {
		return !anyDrill.MatchString(next.text) && (realThing.MatchString(next.text) || next.upholds())
	})
}

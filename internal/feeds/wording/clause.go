// Package wording reads what the titles of an alert say, in the common languages:
// whether it is a drill, whether it ends a warning, and which hazard it warns of.
// A word alone proves nothing, since real warnings speak of drills and endings too.
package wording

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxTitleBytes bounds the work. CAP suggests 160 characters for a headline.
const maxTitleBytes = 2000

// clause is a stretch of a title with one statement, in folded letters.
type clause struct {
	text string
	// cause is set where it only says why or when, as "after the earthquake" does.
	cause bool
}

// words matches any of some patterns in Latin letters as whole words, and those of
// other scripts anywhere, since \b knows only ASCII. Spaces divide the patterns,
// and _ stands for a space.
func words(latin, others string) string {
	either := func(list string) string { return strings.ReplaceAll(strings.Join(strings.Fields(list), "|"), "_", " ") }
	if others == "" {
		return `(?:\b(?:` + either(latin) + `)\b)`
	}
	return `(?:\b(?:` + either(latin) + `)\b|` + either(others) + `)`
}

var (
	plainLetters = strings.NewReplacer("ß", "ss", "ı", "i", "ø", "o", "ł", "l", "’", "'", "‘", "'")
	clauseEnd    = regexp.MustCompile(`[.!?;:,|/()\[\]{}*#"«»“”„¡¿。、【】「」《》〈〉—–\n]+|(?:^| )-+(?: |$)|--+|` + words(`but however while now_that aber jedoch mais pero tetapi namun`, `但是 ですが ましたが`))
	withinNumber = regexp.MustCompile(`(\d)[.:,/](\d)`)
	causeFollows = regexp.MustCompile(words(`after following due_to because amid as during wegen nach wahrend apres suite_a pendant lors tras debido durante dopo apos akibat setelah pasca`, `после из-за`))
	causeBefore  = regexp.MustCompile(`による|により|に伴[うい]|のため|引發|引发|導致|导致`)
)

// fold gives lower case without accents, and with the usual width of each character.
func fold(text string) string {
	bare := strings.Map(func(char rune) rune {
		if char >= 0x300 && char <= 0x36f {
			return -1
		}
		return char
	}, norm.NFKD.String(text))
	return plainLetters.Replace(strings.ToLower(norm.NFC.String(bare)))
}

func clausesOf(titles ...string) (clauses []clause) {
	add := func(text string, cause bool) {
		if text = strings.Join(strings.Fields(strings.ReplaceAll(text, "-", " ")), " "); text != "" {
			clauses = append(clauses, clause{text, cause})
		}
	}
	for _, title := range titles {
		for _, stretch := range clauseEnd.Split(withinNumber.ReplaceAllString(fold(title[:min(len(title), maxTitleBytes)]), "$1$2"), -1) {
			if parts := causeBefore.Split(stretch, 2); len(parts) == 2 {
				add(parts[0], true)
				stretch = parts[1]
			}
			for i, part := range causeFollows.Split(stretch, -1) {
				add(part, i > 0)
			}
		}
	}
	return clauses
}

// Finding is how far some titles say a thing.
type Finding uint8

// A thing that is Mentioned is denied, or is spoken of in passing, or is in doubt.
const (
	Absent Finding = iota
	Mentioned
	Stated
)

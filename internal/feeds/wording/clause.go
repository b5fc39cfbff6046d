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
	// listed is set where it follows a comma, and may be one name among several.
	listed bool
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

// only matches a text that has nothing but some words and numbers.
func only(allowed string) *regexp.Regexp { return regexp.MustCompile(`^(?:[ \d]|` + allowed + `)*$`) }

var (
	plainLetters = strings.NewReplacer("ß", "ss", "ı", "i", "ø", "o", "ł", "l", "’", "'", "‘", "'", "_", " ")
	clauseEnd    = regexp.MustCompile(`[.!?;:|/()\[\]{}<>‹›*#"«»“”„¡¿。【】「」《》〈〉—–\n]+|(?:^| )-+(?: |$)|--+|` + words(`but however while now_that aber jedoch mais pero tetapi namun`, `但是 ですが ましたが`))
	comma        = regexp.MustCompile(`[,、]`)
	withinNumber = regexp.MustCompile(`(\d)[.:,/](\d)`)
	stress       = regexp.MustCompile(`[, -]+(?:i )?(?:repeat|wiederhole|repito|je repete)[, ]+(?:not|no|keine?|pas)\b[, -]*`)
	causeFollows = regexp.MustCompile(words(`after following due_to because amid as during wegen nach wahrend apres suite_a pendant lors tras despues debido durante dopo apos akibat setelah pasca`, `после из-за`))
	causeBefore  = regexp.MustCompile(`による|により|に伴[うい]|のため|引發|引发|導致|导致| 중 | 도중 `)
)

// fold gives lower case without accents, and with the usual width of each character.
func fold(text string) string {
	bare := strings.Map(func(char rune) rune {
		if char >= 0x300 && char <= 0x36f {
			return -1
		}
		return char
	}, norm.NFKD.String(text[:min(len(text), maxTitleBytes)]))
	return plainLetters.Replace(strings.ToLower(norm.NFC.String(bare)))
}

func clausesOf(titles ...string) (clauses []clause) {
	add := func(next clause) {
		if next.text = strings.Join(strings.Fields(strings.ReplaceAll(next.text, "-", " ")), " "); next.text != "" {
			clauses = append(clauses, next)
		}
	}
	for _, title := range titles {
		for _, sentence := range clauseEnd.Split(stress.ReplaceAllString(withinNumber.ReplaceAllString(fold(title), "$1$2"), " "), -1) {
			for at, stretch := range comma.Split(sentence, -1) {
				if parts := causeBefore.Split(stretch, 2); len(parts) == 2 {
					add(clause{parts[0], true, at > 0})
					stretch = parts[1]
				}
				for i, part := range causeFollows.Split(stretch, -1) {
					add(clause{part, i > 0, at > 0})
				}
			}
		}
	}
	return clauses
}

// says makes a test of clauses from a pattern.
func says(pattern *regexp.Regexp) func(clause) bool {
	return func(c clause) bool { return pattern.MatchString(c.text) }
}

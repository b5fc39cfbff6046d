package plain

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"etwsd/pws"
)

// swap replaces characters, and keeps the first few for a note.
type swap struct{ named []string }

func (s *swap) all(text string, with func(rune) (string, bool)) string {
	const mostNamed = 8
	var result strings.Builder
	for _, char := range text {
		other, replaced := with(char)
		if !replaced {
			result.WriteRune(char)
			continue
		}
		result.WriteString(other)
		if len(s.named) < mostNamed {
			if name := fmt.Sprintf("%#U", char); !slices.Contains(s.named, name) {
				s.named = append(s.named, name)
			}
		}
	}
	return result.String()
}

func withoutControl(char rune) (string, bool) {
	if unicode.IsSpace(char) {
		return " ", unicode.IsControl(char) && char != '\n' && char != '\r'
	}
	return "", unicode.IsControl(char)
}

func withinUCS2(char rune) (string, bool) { return "?", char > 0xffff }

var plainSigns = map[rune]string{
	'‘': "'", '’': "'", '‚': "'", '‛': "'", '′': "'", '´': "'", '`': "'", 'ʼ': "'", 'ʻ': "'", '‹': "'", '›': "'",
	'“': `"`, '”': `"`, '„': `"`, '″': `"`, '«': `"`, '»': `"`,
	'…': "...", '−': "-", '•': "-", '·': "-", '●': "-", '▪': "-", '×': "x", '⁄': "/", '→': "->", '≥': ">=", '≤': "<=", '±': "+/-",
}

// plainSign changes only how a text looks.
func plainSign(char rune) (string, bool) {
	switch {
	case pws.InGSM7(char):
		return "", false
	case unicode.Is(unicode.Pd, char):
		return "-", true
	case unicode.IsSpace(char):
		return " ", true
	case unicode.In(char, unicode.Cf, unicode.Variation_Selector):
		return "", true
	}
	other, known := plainSigns[char]
	return other, known
}

var plainLetters = map[rune]string{'œ': "oe", 'Œ': "OE", '°': " deg ", 'ł': "l", 'Ł': "L", 'ı': "i", 'đ': "d", '½': " 1/2", '¼': " 1/4", '¾': " 3/4"}

// plainLetter also drops the accents that GSM-7 lacks, which misspells a word.
func plainLetter(char rune) (string, bool) {
	if other, known := plainSign(char); known || pws.InGSM7(char) {
		return other, known
	}
	if other, known := plainLetters[char]; known {
		return other, true
	}
	return strings.Map(func(part rune) rune {
		if unicode.Is(unicode.Mn, part) {
			return -1
		}
		return part
	}, norm.NFKD.String(string(char))), true
}

func inGSM7(text string) bool {
	return !strings.ContainsFunc(text, func(char rune) bool { return !pws.InGSM7(char) })
}

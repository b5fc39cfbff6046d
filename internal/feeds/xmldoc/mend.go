package xmldoc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// suspect is a control character that XML forbids, or a short reference that may name one.
var suspect = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*[0-9a-fA-F]{1,2}|0*[0-9]{1,2});`)

// Mend undoes what comes of pasting text into a document: control characters, and
// a < or & that is no markup. The notes say what it changed.
func Mend(text string) (mended string, notes []string) {
	text, notes = dropControls(text)
	if mended = escapePasted(escape(text, isBare)); mended != text {
		notes = append(notes, "A < or & that is no markup was read as text.")
	}
	return mended, notes
}

// dropControls takes out the characters for which a parser would refuse the whole
// document, and names them. They come in with text that was pasted into an alert.
func dropControls(text string) (rest string, notes []string) {
	if !strings.Contains(text, "&#") && !strings.ContainsFunc(text, func(char rune) bool { return char < ' ' && !strings.ContainsRune("\t\n\r", char) }) {
		return text, nil // the search takes far longer
	}
	var named []string
	rest = suspect.ReplaceAllStringFunc(text, func(found string) string {
		code := uint64(found[0])
		if digits, isReference := strings.CutPrefix(strings.TrimSuffix(found, ";"), "&#"); isReference {
			base := 10
			if digits[0] == 'x' {
				digits, base = digits[1:], 16
			}
			code, _ = strconv.ParseUint(digits, base, 8) // the pattern admits nothing else
		}
		if code >= ' ' || code == '\t' || code == '\n' || code == '\r' {
			return found
		}
		if name := fmt.Sprintf("%U", code); !slices.Contains(named, name) {
			named = append(named, name)
		}
		if code == '\v' || code == '\f' { // these part words
			return " "
		}
		return ""
	})
	if len(named) > 0 {
		notes = []string{"Control characters were dropped from the document: " + strings.Join(named, ", ") + "."}
	}
	return rest, notes
}

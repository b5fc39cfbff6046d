package intake

import (
	"fmt"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"etwsd/pws"
)

const (
	// cutMark is in GSM-7, unlike the ellipsis, which would halve the room.
	cutMark = "..."
	// maxChars is more than any message holds.
	maxChars = 2 * pws.MaxPages * pws.PageOctets
)

// fit joins the parts of an issuer's text into one that can be broadcast, and
// says what that took. The detail is cut first, so that the advice survives.
func fit(lead, detail, advice string) (text string, notes []string) {
	const lastUCS2, mostNamed = 0xffff, 8
	var lacking []string
	showable := func(char rune) rune {
		if char <= lastUCS2 {
			return char
		}
		if len(lacking) < mostNamed && !slices.Contains(lacking, fmt.Sprintf("%#U", char)) {
			lacking = append(lacking, fmt.Sprintf("%#U", char))
		}
		return '?'
	}
	lead, detail, advice = strings.Map(showable, lead), strings.Map(showable, detail), strings.Map(showable, advice)
	if len(lacking) > 0 {
		notes = append(notes, "UCS-2 lacks these characters, so each is sent as ?: "+strings.Join(lacking, ", ")+".")
	}
	join := func(detail string) string {
		return strings.Join(slices.DeleteFunc([]string{lead, detail, advice}, func(part string) bool { return part == "" }), "\n")
	}
	whole := join(detail)
	if fits(whole) {
		return whole, notes
	}
	if text = join(longestStart(detail, func(start string) bool { return fits(join(start)) })); !fits(text) {
		text = longestStart(text, fits)
	}
	return text, append(notes, fmt.Sprintf("The text was shortened from %d to %d characters, to fit %d pages.",
		utf8.RuneCountInString(whole), utf8.RuneCountInString(text), pws.MaxPages))
}

func fits(text string) bool {
	_, err := pws.EncodeText(text)
	return text == "" || err == nil
}

// longestStart is as much of text as is good, with the mark of a cut; it may be empty.
func longestStart(text string, good func(string) bool) string {
	chars := []rune(text)
	start := func(length int) string {
		if length == 0 {
			return ""
		}
		return string(chars[:length]) + cutMark
	}
	return start(sort.Search(min(len(chars), maxChars), func(length int) bool { return !good(start(length + 1)) }))
}

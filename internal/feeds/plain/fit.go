package plain

import (
	"fmt"
	"slices"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"etwsd/pws"
)

const (
	// cutMark is in GSM-7, unlike the ellipsis, which would halve the room.
	cutMark = "..."
	// maxChars is more than any message holds.
	maxChars = 2 * pws.MaxPages * pws.PageOctets
	// longestWord is how far a cut moves back, so as not to turn 10 m into 1.
	longestWord = 20
)

// Text is what happens, more about it, and what to do. Any part may be empty.
type Text struct{ Lead, Detail, Advice string }

func (t Text) String() string {
	return strings.Join(slices.DeleteFunc([]string{t.Lead, t.Detail, t.Advice}, func(part string) bool { return part == "" }), "\n")
}

// Room is what a message holds. The zero Room is all its pages.
type Room struct {
	// Language, unless empty, is named in the message, which may take some of each page.
	Language string
	// Characters, unless 0, is a further limit.
	Characters int
}

// Holds reports whether a text can be sent as it is.
func (r Room) Holds(text string) bool {
	if r.Characters != 0 && utf8.RuneCountInString(text) > r.Characters {
		return false
	}
	_, err := pws.EncodeTextIn(text, r.Language)
	return text == "" || err == nil
}

func (t Text) replace(with func(rune) (string, bool)) (replaced Text, named string) {
	var s swap
	replaced = Text{s.all(t.Lead, with), s.all(t.Detail, with), s.all(t.Advice, with)}
	return replaced, strings.Join(s.named, ", ")
}

// Fit joins the parts into a text that can be broadcast, and says what that took.
func (t Text) Fit(room Room) (text string, notes []string) {
	note := func(what, named string) {
		if named != "" {
			notes = append(notes, what+": "+named+".")
		}
	}
	t, named := t.replace(withoutControl)
	note("Control characters were dropped from the text", named)
	t, named = t.replace(withinUCS2)
	note("UCS-2 lacks these characters, so each is sent as ?", named)

	const madePlain = "These characters were made plain, so that the text goes in GSM-7"
	composed := Text{norm.NFC.String(t.Lead), norm.NFC.String(t.Detail), norm.NFC.String(t.Advice)}
	if signs, named := composed.replace(plainSign); named != "" && inGSM7(signs.String()) {
		t = signs
		note(madePlain, named)
	} else if room.Characters == 0 && !room.Holds(t.String()) {
		if letters, named := composed.replace(plainLetter); named != "" && inGSM7(letters.String()) {
			t = letters
			note(madePlain, named)
		}
	}
	whole := t.String()
	if room.Holds(whole) {
		return whole, notes
	}
	text = t.shorten(room)
	limit := fmt.Sprintf("%d pages", pws.MaxPages)
	if room.Characters != 0 {
		limit = fmt.Sprintf("%d characters", room.Characters)
	} else if at := strings.IndexFunc(whole, func(char rune) bool { return !pws.InGSM7(char) }); at >= 0 {
		char, _ := utf8.DecodeRuneInString(whole[at:])
		limit += fmt.Sprintf(" of UCS-2, which %#U needs", char)
	}
	return text, append(notes, fmt.Sprintf("The text was shortened from %d to %d characters, to fit %s.", utf8.RuneCountInString(whole), utf8.RuneCountInString(text), limit))
}

// shorten keeps the start of each part. Of long parts the detail gets half the
// room of the others, and what a short part leaves goes to the rest.
func (t Text) shorten(room Room) string {
	lead, detail, advice := []rune(t.Lead), []rune(t.Detail), []rune(t.Advice)
	within := func(length int) string {
		return Text{start(lead, length), start(detail, length/2), start(advice, length)}.String()
	}
	return within(sort.Search(maxChars+maxChars, func(length int) bool { return !room.Holds(within(length + 1)) }))
}

// start is at most length characters of a text, and the mark of a cut.
func start(chars []rune, length int) string {
	switch {
	case len(chars) <= length:
		return string(chars)
	case length == 0:
		return ""
	}
	for end := length; end > max(0, length-longestWord); end-- {
		if unicode.IsSpace(chars[end]) {
			return string(chars[:end]) + cutMark
		}
	}
	return string(chars[:length]) + cutMark
}

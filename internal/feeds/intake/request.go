package intake

import (
	"fmt"
	"slices"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/internal/feeds/plain"
)

// maxTranslations is what the CBC takes.
const maxTranslations = 7

// request is the warning of a block.
func (d *Desk) request(c *candidate, now time.Time) (request cbc.Request, notes []string) {
	request = cbc.Request{Type: c.Type, Identifier: c.Identifier, Target: c.target}
	notes = word(&request, c.Block, cap.Profile(d.config.Policy.Profile))
	if request.Text == "" && !c.Type.IsETWS() {
		request.Text, request.Language = "Emergency alert", "en"
		notes = append(notes, "The alert has no text, and CMAS needs one.")
	}
	if !c.Expires.IsZero() {
		request.Timeout = min(max(c.Expires.Sub(now).Truncate(time.Second), time.Second), cbc.MaxTimeout)
	}
	if c.Expires.Sub(now) > cbc.MaxTimeout {
		notes = append(notes, fmt.Sprintf("The broadcast ends after %v, before the alert expires.", cbc.MaxTimeout))
	}
	if c.Effective.After(now) {
		notes = append(notes, fmt.Sprintf("The alert is effective from %s, and goes out now.", c.Effective.Format(time.RFC3339)))
	}
	return request, notes
}

// word gives a request the text of each language, made to fit.
func word(request *cbc.Request, block cap.Block, profile cap.Profile) (notes []string) {
	var texts, languages, leftOut []string
	for _, version := range block.Versions() {
		language, room := version.ShortLanguage(), plain.Room{Characters: profile.MaxCharacters()}
		if profile.IsCMAS() {
			room.Language = language
		}
		text, changes := version.Text().Fit(room)
		switch {
		case text == "" || slices.Contains(texts, text):
			continue
		case request.Text == "":
			request.Text, request.Language = text, language
			notes = append(notes, changes...)
		case language == "" || slices.Contains(languages, language) || len(request.Translations) == maxTranslations:
			leftOut = append(leftOut, version.Language)
			continue
		default:
			request.Translations = append(request.Translations, cbc.Translation{Language: language, Text: text})
			for _, change := range changes {
				notes = append(notes, version.Language+": "+change)
			}
		}
		texts, languages = append(texts, text), append(languages, language)
	}
	if len(leftOut) > 0 {
		notes = append(notes, fmt.Sprintf("A warning takes %d translations, each with two letters of its own for its language. These are left out: %s.", maxTranslations, listSome(leftOut)))
	}
	return notes
}

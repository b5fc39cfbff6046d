package cbc

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"etwsd/pws"
	"etwsd/store"
)

// maxTranslations bounds what one warning takes of a cell's air.
const maxTranslations = 7

// identify settles the type and the identifier, of which a request gives one.
func (c *CBC) identify(record *store.Warning) error {
	switch id := record.Identifier; {
	case id == 0 && record.Type == pws.Custom:
		return &FieldError{"type", "custom only stands for an identifier; give that in its place"}
	case id == 0:
		if _, err := pws.ParseHazard(record.Type.String()); err != nil {
			return &FieldError{"type", err.Error()}
		}
	case c.ownIDs.Has(id):
		return &FieldError{"identifier", fmt.Sprintf("%d is one of this CBC's own, %v, which it uses for companions and probes", id, c.ownIDs)}
	case !id.IsWarning() && !id.IsOperators():
		return &FieldError{"identifier", fmt.Sprintf("%d is not one that TS 23.041 gives to warnings (4352-4359, 4370-4422, 6400) or to operators (40960-45055)", id)}
	default:
		record.Type = id.Hazard()
	}
	return nil
}

func encodeText(hazard pws.Hazard, text, language string) (pws.Content, error) {
	switch {
	case text == "" && hazard.IsETWS():
		return pws.Content{}, nil
	case hazard.IsETWS():
		return pws.EncodeETWSText(text, language)
	default:
		return pws.EncodeTextIn(text, language)
	}
}

// checkText gives the language's two letters. prefix leads the names of the fields.
func checkText(hazard pws.Hazard, text, tag, prefix string) (language string, err error) {
	if language, err = pws.ParseLanguage(tag); err != nil {
		return "", &FieldError{prefix + "language", err.Error()}
	}
	chars := []rune(text)
	if at := slices.IndexFunc(chars, func(char rune) bool { return unicode.IsControl(char) && char != '\n' && char != '\r' }); at >= 0 {
		return "", &FieldError{prefix + "text", fmt.Sprintf("character %d is the control character %U (%+q); only line breaks are allowed", at+1, chars[at], chars[at])}
	}
	if strings.TrimSpace(text) == "" && (prefix != "" || !hazard.IsETWS()) {
		return "", &FieldError{prefix + "text", "is required: only an ETWS warning's type is shown without one"}
	}
	if _, err := encodeText(hazard, text, language); err != nil {
		return "", &FieldError{prefix + "text", err.Error()}
	}
	return language, nil
}

// setTexts gives a record the request's texts, and the languages for which ETWS has no room.
func setTexts(record *store.Warning, request Request) (leftOut []string, err error) {
	if record.Language, err = checkText(record.Type, request.Text, request.Language, ""); err != nil {
		return nil, err
	}
	if len(request.Translations) > maxTranslations {
		return nil, &FieldError{"translations", fmt.Sprintf("there are %d, and the limit is %d", len(request.Translations), maxTranslations)}
	}
	record.Text = request.Text
	languages := []string{record.Language}
	for i, next := range request.Translations {
		prefix := fmt.Sprintf("translations[%d].", i)
		language, err := checkText(record.Type, next.Text, next.Language, prefix)
		joined := strings.TrimPrefix(record.Text+"\n\n"+next.Text, "\n\n")
		switch {
		case err != nil:
			return nil, err
		case language == "":
			return nil, &FieldError{prefix + "language", "is required: phones choose a translation by it"}
		case !record.Type.IsETWS() && slices.Contains(languages, language):
			return nil, &FieldError{prefix + "language", fmt.Sprintf("the warning has a text in %s already, and phones would alert for both", language)}
		case !record.Type.IsETWS():
			record.Translations = append(record.Translations, store.Translation{Language: language, Text: next.Text, ID: record.MessageID().InAdditionalLanguage()})
		case fitsETWS(joined):
			record.Text, record.Language = joined, ""
		default:
			leftOut = append(leftOut, language)
		}
		languages = append(languages, language)
	}
	return leftOut, nil
}

func fitsETWS(text string) bool {
	_, err := pws.EncodeText(text)
	return err == nil
}

package pws

import (
	"fmt"
	"slices"
	"strings"
)

// The coding schemes whose every page begins with its language (TS 23.038 5). The
// spec speaks of the message, but Android takes it off each page.
const (
	codingGSM7Prefixed uint8 = 0x10 // two letters and a carriage return
	codingUCS2Prefixed uint8 = 0x11 // two GSM-7 letters in two octets
)

// codedLanguages have GSM-7 coding schemes of their own, from 0x00 and from 0x20.
var codedLanguages = map[uint8][]string{
	0x00: {"de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl"},
	0x20: {"cs", "he", "ar", "ru", "is"},
}

// ParseLanguage gives the two letters of ISO 639-1 that a tag such as en-US begins with.
// The empty tag stays empty.
func ParseLanguage(tag string) (string, error) {
	language, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(tag)), "_", "-"), "-")
	if tag != "" && (len(language) != 2 || strings.Trim(language, "abcdefghijklmnopqrstuvwxyz") != "") {
		return "", fmt.Errorf("%q does not begin with a language's two letters, as en and pt-BR do", tag)
	}
	return language, nil
}

func codingOf(language string) (coding uint8, has bool) {
	if language == "nb" || language == "nn" {
		language = "no"
	}
	for first, languages := range codedLanguages {
		if at := slices.Index(languages, language); at >= 0 {
			return first + uint8(at), true
		}
	}
	return 0, false
}

// EncodeTextIn is EncodeText with a coding scheme that names the language, which is
// what ParseLanguage gives. Naming it may take the first characters of each page.
func EncodeTextIn(text, language string) (Content, error) {
	coding, coded := codingOf(language)
	switch {
	case language == "":
		return EncodeText(text)
	case coded:
		return encodeText(text, layout{gsm7Coding: coding, ucs2Coding: codingUCS2Prefixed, ucs2Prefix: language})
	default:
		return encodeText(text, layout{codingGSM7Prefixed, codingUCS2Prefixed, language + "\r", language})
	}
}

// EncodeETWSText names the language only where a coding scheme does that by itself.
// Not every phone that shows ETWS takes a language off the start of a text.
func EncodeETWSText(text, language string) (Content, error) {
	if coding, coded := codingOf(language); coded {
		return encodeText(text, layout{gsm7Coding: coding, ucs2Coding: CodingUCS2})
	}
	return EncodeText(text)
}

// Language gives the two letters of the language that the content names, if any.
func (c Content) Language() string {
	if c.Coding == codingGSM7Prefixed || c.Coding == codingUCS2Prefixed {
		if pages, err := split(c.Octets); err == nil && len(pages[0]) >= 2 {
			return unpackSeptets(pages[0][:2])
		}
	}
	if languages := codedLanguages[c.Coding&0xf0]; len(c.Octets) > 0 && int(c.Coding&0xf) < len(languages) {
		return languages[c.Coding&0xf]
	}
	return ""
}

package srsconf

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"etwsd/pws"
)

const (
	septetsPerPage = pws.PageOctets * 8 / 7
	mostUCS2       = pws.MaxPages * pws.PageOctets / 2
	// escaped is the ASCII characters that take two septets.
	escaped = `^{}[]\|~`
)

// recode gives a text and a coding scheme from which srsENB makes the same words. It
// takes no pages, but lays the text out itself.
func recode(content pws.Content) (text string, coding uint8, note string, err error) {
	if text, err = pws.DecodeText(content.Coding, content.Octets); err != nil {
		return "", 0, "", fmt.Errorf("srsENB sends only text: %w", err)
	}
	obstacle := obstacleToGSM7(text)
	switch length := utf8.RuneCountInString(text); {
	case length == 0:
		return "", 0, "", errors.New("srsENB cannot send an empty text")
	case content.Coding == pws.CodingUCS2, obstacle == "" && content.Coding <= pws.CodingGSM7:
		return text, content.Coding, "", nil
	case obstacle == "":
		coding = pws.CodingGSM7
	case length > mostUCS2:
		return "", 0, "", fmt.Errorf("%s, and UCS-2 holds %d characters, not %d; shorten the text", obstacle, mostUCS2, length)
	default:
		coding = pws.CodingUCS2
	}
	note = fmt.Sprintf("The coding scheme is 0x%02X in place of 0x%02X", coding, content.Coding)
	if content.Coding <= pws.CodingGSM7 {
		note += ", because " + obstacle
	} else {
		note += ", which srsENB lacks"
	}
	if content.Language() != "" {
		return text, coding, note + ". It names no language.", nil
	}
	return text, coding, note + ".", nil
}

// obstacleToGSM7 is empty if all of the text comes through srsENB's GSM-7.
func obstacleToGSM7(text string) string {
	for _, char := range text {
		if char >= utf8.RuneSelf || char == '\r' || char == '\f' || !pws.InGSM7(char) {
			return fmt.Sprintf("srsENB's GSM-7 lacks %#U", char)
		}
	}
	// It counts the pages as if each were full. Where escapes overfill one, it then takes
	// off a character for each septet too many, and may run out of pages without a word.
	rest := text
	for range (septets(text) + septetsPerPage - 1) / septetsPerPage {
		page := rest[:min(len(rest), septetsPerPage)]
		rest = rest[len(page)-max(septets(page)-septetsPerPage, 0):]
	}
	if rest != "" {
		return "srsENB's GSM-7 would cut off the end of a text with so many of " + escaped
	}
	return ""
}

func septets(text string) int {
	count := len(text)
	for _, char := range escaped {
		count += strings.Count(text, string(char))
	}
	return count
}

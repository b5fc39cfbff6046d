package xmldoc

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// pastedInto is the elements of CAP that people fill in.
var pastedInto = strings.Fields("event headline description instruction areaDesc note senderName contact audience source resourceDesc web uri value")

var numericReference = regexp.MustCompile(`^#(?:\d+|x[[:xdigit:]]+)$`)

// escapePasted makes text of such an element's content where it is not well-formed. All of
// it is then text, or "Do <NOT> go" would lose a word as a tag. Structure is never guessed.
func escapePasted(text string) string {
	var mended strings.Builder
	inAlert, open, contentAt, copied := false, "", 0, 0
	for at := 0; ; at++ {
		gap := strings.IndexByte(text[min(at, len(text)):], '<')
		if gap < 0 {
			return mended.String() + text[copied:]
		}
		at += gap
		if length := verbatimLength(text[at:]); length > 0 {
			at += length - 1
			continue
		}
		name, length := tagAt(text[at:])
		name, closes := strings.CutPrefix(name, "/")
		local := name[strings.IndexByte(name, ':')+1:]
		switch {
		case local == "alert" && (closes || open == ""):
			inAlert, open = !closes, ""
		case closes && open != "" && name == open:
			mended.WriteString(text[copied:contentAt])
			mended.WriteString(asContent(text[contentAt:at]))
			copied, open = at, ""
		case inAlert && !closes && (open == "" || name == open) && slices.Contains(pastedInto, local):
			open, contentAt = name, at+length
		}
	}
}

// verbatimLength is that of the CDATA section, comment or declaration that a text begins with, if any.
func verbatimLength(text string) int {
	for _, brackets := range [][2]string{{"<![CDATA[", "]]>"}, {"<!--", "-->"}, {"<?xml", "?>"}} {
		if strings.HasPrefix(text, brackets[0]) {
			_, rest, _ := strings.Cut(text, brackets[1])
			return len(text) - len(rest)
		}
	}
	return 0
}

// tagAt gives the name of the start or end tag that a text begins with, the latter with its slash.
func tagAt(text string) (name string, length int) {
	end := 1 + strings.IndexAny(text[1:], "<>")
	if text[end] != '>' || text[end-1] == '/' {
		return "", 0
	}
	name = text[1:end]
	if space := strings.IndexAny(name, " \t\r\n"); space >= 0 {
		name = name[:space]
	}
	return name, end + 1
}

func asContent(content string) string {
	if !strings.Contains(content, "<") || isContent(content) {
		return content
	}
	return escape(content, func(text string) bool { return text[0] != '&' })
}

// isBare reports whether a text begins with a < or an & that cannot be markup.
func isBare(text string) bool {
	const longestReference = 32
	switch next, _ := utf8.DecodeRuneInString(text[1:]); text[0] {
	case '<':
		return !unicode.IsLetter(next) && !strings.ContainsRune("_:/!?", next)
	case '&':
		name, _, ends := strings.Cut(text[1:min(len(text), longestReference)], ";")
		return !ends || name != "apos" && xml.HTMLEntity[name] == "" && !numericReference.MatchString(name)
	}
	return false
}

var escapes = map[byte]string{'&': "&amp;", '<': "&lt;", '>': "&gt;"}

// escape asks about each &, < and > that is not in verbatim text.
func escape(content string, isText func(from string) bool) string {
	var escaped strings.Builder
	for at := strings.IndexAny(content, "&<>"); at >= 0; at = strings.IndexAny(content, "&<>") {
		escaped.WriteString(content[:at])
		content = content[at:]
		length := max(verbatimLength(content), 1)
		if length == 1 && isText(content) {
			escaped.WriteString(escapes[content[0]])
		} else {
			escaped.WriteString(content[:length])
		}
		content = content[length:]
	}
	return escaped.String() + content
}

func isContent(text string) bool {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	for {
		token, err := decoder.Token()
		if _, isDirective := token.(xml.Directive); isDirective || err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

package poll

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// hasFewStrayBytes tells UTF-8 in which a title was cut in mid-character from another encoding.
func hasFewStrayBytes(data []byte) bool {
	const cutCharacter, soundPerStray = 2, 4
	stray, sound := 0, 0
	for len(data) > 0 {
		char, size := utf8.DecodeRune(data)
		if data = data[size:]; size > 1 {
			sound++
		} else if char == utf8.RuneError {
			stray++
		}
	}
	return stray > 0 && stray <= max(cutCharacter, sound/soundPerStray)
}

func newDecoder(text string) *xml.Decoder {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false // a bare & or <br> in one entry must not lose the warnings of all
	lower := strings.ToLower(text)
	decoder.AutoClose = slices.DeleteFunc([]string{"br", "hr", "img"}, func(name string) bool { // unless the feed closes them
		return strings.Contains(lower, "</"+name) || strings.Contains(lower, ":"+name)
	})
	decoder.Entity = xml.HTMLEntity // publishers paste &nbsp; from web pages
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return decoder
}

// proseFields matches the elements that people write, those first that the others may hold.
var proseFields = func() (fields []*regexp.Regexp) {
	for _, name := range []string{"title", "summary", "description", "content:encoded", "content"} {
		fields = append(fields, regexp.MustCompile(`(?s)<`+name+`(?:\s[^<>]*[^/<>])?>.*?</`+name+`>`))
	}
	return fields
}()

// dropBrokenProse keeps stray markup in one entry from losing the warnings of all.
func dropBrokenProse(text string) string {
	for _, field := range proseFields {
		text = field.ReplaceAllStringFunc(text, func(element string) string {
			if isReadable(element) {
				return element
			}
			return ""
		})
	}
	return text
}

func isReadable(element string) bool {
	for decoder, depth := newDecoder(element), 0; depth < maxDepth/2; {
		token, err := decoder.Token()
		switch token.(type) {
		case nil:
			return errors.Is(err, io.EOF)
		case xml.Directive:
			return false
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
	}
	return false
}

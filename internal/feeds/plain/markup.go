// Package plain turns an issuer's text into one that phones can show.
package plain

import (
	"html"
	"regexp"
	"strings"
)

// Only HTML's own names count as tags, so that <60 km/h and <Mill Lane> stay.
const (
	blockNames  = `br|p|div|li|ul|ol|dl|dt|dd|tr|table|h[1-6]|hr|pre|blockquote|section`
	inlineNames = `a|b|i|u|s|em|strong|span|font|small|big|sub|sup|img|center|code|mark|abbr|tbody|thead|html|head|body|meta|o:p`
	attributes  = `(?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s<>]+))*\s*/?>`
	// escapings is how many times over an issuer's systems may have escaped a text.
	escapings = 3
)

var (
	unseen      = regexp.MustCompile(`(?is)<!--.*?-->|<style\b.*?</style>|<script\b.*?</script>|<!\[CDATA\[|\]\]>`)
	blockTag    = regexp.MustCompile(`(?i)</?(?:` + blockNames + `)` + attributes)
	cellTag     = regexp.MustCompile(`(?i)</?t[dh]` + attributes)
	inlineTag   = regexp.MustCompile(`(?i)</?(?:` + inlineNames + `)` + attributes)
	entity      = regexp.MustCompile(`&#?\w+;`) // with its semicolon, which a URL's &copy=1 lacks
	placeholder = regexp.MustCompile(`(?i)^[\s\p{Pd}._?*/\[(]*(?:n[/.]? ?a|none|null|nil|undefined|empty|tb[acd]|not (?:available|applicable)|no (?:description|instructions?)(?: available| provided)?|` +
		`k\. ?a|keine angaben?|s/o|なし|無|无|\$?\{+[\w. ]*\}+)?[\s\p{Pd}._?*/\])]*$`)
)

// Strip gives the words of a text without tags and entities, with a line for each
// paragraph. A text or a line that only stands in for one, such as N/A, is left out.
func Strip(text string) string {
	for range escapings {
		if !strings.ContainsAny(text, "<&") {
			break
		}
		text = unseen.ReplaceAllString(entity.ReplaceAllStringFunc(text, html.UnescapeString), "")
		text = inlineTag.ReplaceAllString(cellTag.ReplaceAllString(blockTag.ReplaceAllString(text, "\n"), " "), "")
	}
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.Join(strings.Fields(line), " "); !placeholder.MatchString(line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

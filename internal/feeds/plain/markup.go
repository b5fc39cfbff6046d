// Package plain turns an issuer's text into one that phones can show.
package plain

import (
	"html"
	"regexp"
	"strings"
)

// A bare word counts as a tag's name or as an attribute only where HTML has it, so that
// <60 km/h, <Mill Lane> and <A road> stay.
const (
	blockNames = `br|p|div|li|ul|ol|dl|dt|dd|tr|table|h[1-6]|hr|pre|blockquote|section|article|aside|header|footer|main|nav|address|figure|figcaption|caption|title|` +
		`details|summary|dialog|fieldset|legend|form|hgroup|menu|dir|option|center`
	inlineNames = `a|b|i|u|s|q|em|strong|span|font|small|big|sub|sup|img|code|mark|abbr|acronym|tbody|thead|tfoot|colgroup|col|html|head|body|meta|link|base|basefont|` +
		`ins|del|strike|tt|kbd|samp|var|cite|dfn|bd[io]|time|data|wbr|nobr|blink|marquee|ruby|r[btp]|label|input|button|select|optgroup|textarea|output|progress|meter|` +
		`picture|source|track|audio|video|canvas|svg|map|area|iframe|frame|frameset|object|param|embed|noscript|template|[ovw]:\w+`
	bareAttributes = `border|nowrap|noshade|compact|download|hidden|open|checked|selected|disabled|readonly|required|multiple|controls|autoplay|loop|muted|async|defer|` +
		`reversed|ismap|allowfullscreen|contenteditable|itemscope|alt|class|style|data-[\w-]+`
	anyName = `[a-z][\w-]*(?::[a-z][\w-]*)?`
	valued  = `\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s<>]+)`
	// Beside an attribute with a value, any word is an attribute.
	someValued = `(?:\s+[\w:-]+)*` + valued + `(?:` + valued + `|\s+[\w:-]+)*`
	attributes = `(?:` + someValued + `|(?:\s+(?:` + bareAttributes + `))*)\s*/?>`
	// escapings is how many times over an issuer's systems may have escaped a text.
	escapings = 3
)

var (
	unseen      = regexp.MustCompile(`(?is)<!--.*?-->|<style\b.*?</style>|<script\b.*?</script>|<!doctype\b[^<>]*>|<\?xml\b[^<>]*>|<!\[(?:end)?if\b[^<>]*>|<!\[CDATA\[|\]\]>`)
	blockTag    = regexp.MustCompile(`(?i)</?(?:` + blockNames + `)` + attributes)
	cellTag     = regexp.MustCompile(`(?i)</?t[dh]` + attributes)
	inlineTag   = regexp.MustCompile(`(?i)</?(?:` + inlineNames + `)` + attributes)
	otherTag    = regexp.MustCompile(`(?i)<(/?)(` + anyName + `)(` + someValued + `)?(?:\s+[\w:-]+)*\s*(/?)>`)
	closingTag  = regexp.MustCompile(`(?i)</(` + anyName + `)\s*>`)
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
		closed := closedNames(text)
		text = inlineTag.ReplaceAllString(cellTag.ReplaceAllString(blockTag.ReplaceAllString(text, "\n"), " "), "")
		text = dropOtherTags(text, closed)
	}
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.Join(strings.Fields(line), " "); !placeholder.MatchString(line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

func closedNames(text string) map[string]bool {
	closed := map[string]bool{}
	for _, tag := range closingTag.FindAllStringSubmatch(text, -1) {
		closed[strings.ToLower(tag[1])] = true
	}
	return closed
}

// dropOtherTags takes out what is a tag by its form, whatever its name: it closes or is
// closed, or has an attribute with a value.
func dropOtherTags(text string, closed map[string]bool) string {
	return otherTag.ReplaceAllStringFunc(text, func(tag string) string {
		parts := otherTag.FindStringSubmatch(tag)
		if parts[1]+parts[3]+parts[4] != "" || closed[strings.ToLower(parts[2])] {
			return ""
		}
		return tag
	})
}

// Package envelope finds the documents that a feed or a distribution carries:
// Atom, RSS, EDXL-DE, or any other wrapping.
package envelope

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

// Contents is what an envelope holds.
type Contents struct {
	// Documents are in the envelope's order.
	Documents []*xmldoc.Element
	// Faults is the enclosed documents that could not be read.
	Faults []error
	// Empty names the entries that hold no document, such as those with only a link.
	Empty []string
	// Status is that of an EDXL distribution, if it is not Actual.
	Status string
}

// entryNames are what Atom, RSS and EDXL-DE call one part.
var entryNames = []string{"entry", "item", "contentObject"}

// Open finds the wanted elements, whether they stand in the envelope as XML, as
// escaped text or in Base64.
func Open(root *xmldoc.Element, wanted func(*xmldoc.Element) bool) (found Contents) {
	found.search(root, wanted)
	return found
}

func (c *Contents) search(element *xmldoc.Element, wanted func(*xmldoc.Element) bool) {
	if wanted(element) {
		c.Documents = append(c.Documents, element)
		return
	}
	before := len(c.Documents) + len(c.Faults)
	if among(element.Name.Local, "distributionStatus") && among(element.Value(), "Exercise", "Test", "System") {
		c.Status = element.Value()
	}
	if len(element.Children()) == 0 {
		c.unpack(element, wanted)
	}
	for _, child := range element.Children() {
		c.search(child, wanted)
	}
	if among(element.Name.Local, entryNames...) && len(c.Documents)+len(c.Faults) == before {
		c.Empty = append(c.Empty, nameOf(element))
	}
}

// unpack passes over text that is no document of ours, such as a summary in HTML.
func (c *Contents) unpack(element *xmldoc.Element, wanted func(*xmldoc.Element) bool) {
	text := strings.TrimSpace(element.Text())
	if among(element.Name.Local, "content", "contentData") {
		if data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), "")); err == nil {
			text, _ = textfile.Document(data, "") // a picture is no text
		}
	}
	if !strings.HasPrefix(text, "<") {
		return
	}
	switch inner, err := xmldoc.Parse(text); {
	case err == nil && wanted(inner):
		c.Documents = append(c.Documents, inner)
	case err != nil && (strings.Contains(text, "emergency:cap:") || strings.Contains(text, "jmaxml1")):
		c.Faults = append(c.Faults, element.Errorf("the enclosed document cannot be read: %v", err))
	}
}

func among(word string, words ...string) bool {
	return slices.ContainsFunc(words, func(other string) bool { return strings.EqualFold(word, other) })
}

func nameOf(entry *xmldoc.Element) string {
	var name string
	for _, child := range slices.Concat(entry.All("title"), entry.All("id"), entry.All("contentDescription")) {
		name = cmp.Or(name, child.Value())
	}
	if name == "" {
		return fmt.Sprintf("that on line %d", entry.Line)
	}
	return fmt.Sprintf("%.60q", name)
}

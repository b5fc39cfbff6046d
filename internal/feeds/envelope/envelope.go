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
	// Drills is the status of each EDXL distribution that is not Actual. What it carries is left out.
	Drills []string
}

func (c *Contents) count() int { return len(c.Documents) + len(c.Faults) + len(c.Drills) }

// IsBare reports whether nothing was found, readable or not.
func (c *Contents) IsBare() bool { return c.count() == 0 }

// maxPackings bounds the work on envelopes that are escaped or encoded within each other.
const maxPackings = 3

// entryNames are what Atom, RSS and EDXL-DE call one part.
var entryNames = []string{"entry", "item", "contentObject"}

// Open finds the wanted elements, whether they stand in the envelope as XML, as
// escaped text or in Base64.
func Open(root *xmldoc.Element, wanted func(*xmldoc.Element) bool) (found Contents) {
	found.search(root, wanted, maxPackings)
	return found
}

func (c *Contents) search(element *xmldoc.Element, wanted func(*xmldoc.Element) bool, packings int) {
	if wanted(element) {
		c.Documents = append(c.Documents, element)
		return
	}
	if status := drillStatus(element); status != "" {
		c.Drills = append(c.Drills, status)
		return
	}
	before := c.count()
	if len(element.Children()) == 0 && packings > 0 {
		c.unpack(element, wanted, packings-1)
	}
	for _, child := range element.Children() {
		c.search(child, wanted, packings)
	}
	if among(element.Name.Local, entryNames...) && c.count() == before {
		c.Empty = append(c.Empty, nameOf(element))
	}
}

// drillStatus is the status of a distribution that is not Actual, and else empty. Version 2
// of EDXL-DE may keep it in a descriptor, and wraps the word in further elements.
func drillStatus(distribution *xmldoc.Element) string {
	for _, child := range slices.Concat(distribution.Children(), distribution.All("descriptor/distributionStatus")) {
		if !among(child.Name.Local, "distributionStatus") {
			continue
		}
		for open := []*xmldoc.Element{child}; len(open) > 0; open = append(open[1:], open[0].Children()...) {
			if among(open[0].Value(), "Exercise", "Test", "System") {
				return open[0].Value()
			}
		}
	}
	return ""
}

// unpack passes over text that is no document of ours, such as a summary in HTML.
func (c *Contents) unpack(element *xmldoc.Element, wanted func(*xmldoc.Element) bool, packings int) {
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
	case err == nil:
		c.search(inner, wanted, packings)
	case strings.Contains(text, "emergency:cap:") || strings.Contains(text, "jmaxml1"):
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

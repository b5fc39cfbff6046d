package poll

import (
	"net/url"
	"path"
	"strings"
)

const maxLinks = 4

// linkChoice keeps those links of an entry that are likeliest to be its document.
// Beside it, entries link to web pages, maps and bulletins, some labelled as XML.
type linkChoice struct {
	rank int
	best []*url.URL
}

func (c *linkChoice) offer(link *url.URL, relation, mediaType string) {
	if link == nil {
		return
	}
	switch rank := rankLink(link, relation, strings.ToLower(mediaType)); {
	case rank > c.rank:
		c.rank, c.best = rank, []*url.URL{link}
	case rank == c.rank && rank > 0 && len(c.best) < maxLinks:
		c.best = append(c.best, link)
	}
}

// rankLink gives 0 for what cannot be the document. The relation "id" stands for an id that is a URL.
func rankLink(link *url.URL, relation, mediaType string) int {
	extension := strings.ToLower(path.Ext(link.Path))
	isXML := strings.Contains(mediaType, "xml") && !strings.Contains(mediaType, "+xml")
	switch {
	case strings.Contains(mediaType, "cap+xml"), strings.Contains(mediaType, "common-alerting-protocol"):
		return 6
	case relation == "id":
		return 1
	case extension == ".cap":
		return 5
	case extension == ".xml" && (isXML || mediaType == ""):
		return 4
	case isXML:
		return 3
	case mediaType == "" && (relation == "" || relation == "alternate"):
		return 2
	}
	return 0
}

// resolve gives nil for an address that is missing or unreadable.
func resolve(base *url.URL, address string) *url.URL {
	if address == "" || len(address) > maxURL {
		return nil
	}
	resolved, err := base.Parse(address)
	if err != nil || len(resolved.String()) > maxURL {
		return nil
	}
	return resolved
}

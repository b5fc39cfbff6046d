package poll

import (
	"cmp"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"hash"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"etwsd/internal/text/textfile"
)

const (
	maxDepth = 64
	// maxListed bounds the reading of a feed, of which the newest maxEntries are followed.
	maxListed = 50_000
)

// item is one document that a feed links to or holds.
type item struct {
	// key changes when the entry does.
	key [sha256.Size]byte
	id  string
	// dated is zero where the entry has no readable date.
	dated time.Time
	// links are those that are equally likely to be the document, unless it is embedded.
	links    []*url.URL
	embedded string
}

// draft is an entry whose end has not been read yet.
type draft struct {
	depth              int
	content            hash.Hash
	id                 string
	updated, published time.Time
	links              linkChoice
	embedded           []string
}

// listing reads a feed as a stream, since a tree of a large one would take many times its size.
type listing struct {
	decoder *xml.Decoder
	// bases has the address that links are relative to, outside the root and in each open element.
	bases []*url.URL
	root  string
	text  []byte
	entry *draft
	items []item
	// room is what embedded documents may still take.
	room int
}

// readListing gives the documents of an Atom or RSS feed, newest first. An alert
// or a telegram that stands outside any entry, or alone, counts as an entry.
func readListing(text string, from *url.URL) ([]item, error) {
	items, err := parseListing(text, from)
	if err != nil {
		return parseListing(dropBrokenProse(text), from)
	}
	return items, err
}

func parseListing(text string, from *url.URL) ([]item, error) {
	l := listing{decoder: newDecoder(text), bases: []*url.URL{from}, room: 2 * textfile.MaxDocumentBytes}
	for {
		token, err := l.decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = l.take(token)
		}
		if err != nil {
			return nil, fmt.Errorf("the feed cannot be read: %w", err)
		}
	}
	if len(l.items) == 0 && !slices.Contains([]string{"feed", "rss", "RDF"}, l.root) {
		return nil, fmt.Errorf("the answer is not an Atom or RSS feed: its root element is %.40q", l.root)
	}
	slices.SortStableFunc(l.items, func(a, b item) int {
		// An entry with no date may be the newest.
		never := time.Unix(1<<40, 0)
		return cmp.Or(b.dated, never).Compare(cmp.Or(a.dated, never))
	})
	return l.items, nil
}

func (l *listing) take(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		if err := l.open(token); err != nil {
			return err
		}
	case xml.CharData:
		l.text = append(l.text, token...)
	case xml.EndElement:
		l.close(token.Name.Local)
	case xml.Directive:
		return errors.New("it has a <!DOCTYPE>, as a web page does, and that is not allowed")
	}
	if len(l.items) > maxListed || l.entry != nil && len(l.entry.embedded) > maxListed {
		return fmt.Errorf("the limit is %d entries", maxListed)
	}
	return nil
}

func (l *listing) open(start xml.StartElement) error {
	name := start.Name.Local
	l.root, l.text = cmp.Or(l.root, name), l.text[:0]
	if isDocument(start.Name) {
		return l.embed(start)
	}
	if len(l.bases) > maxDepth {
		return fmt.Errorf("elements nest more than %d deep", maxDepth)
	}
	base := l.bases[len(l.bases)-1]
	l.bases = append(l.bases, cmp.Or(resolve(base, attribute(start, "base")), base))
	switch {
	case l.entry == nil && (name == "entry" || name == "item"):
		l.entry = &draft{depth: len(l.bases), content: sha256.New()}
	case l.inField() && (name == "link" || name == "content" || name == "enclosure"):
		address := cmp.Or(attribute(start, "href"), attribute(start, "src"), attribute(start, "url"))
		l.entry.links.offer(resolve(l.bases[len(l.bases)-1], address), attribute(start, "rel"), attribute(start, "type"))
	}
	return nil
}

// inField reports whether the open element is a child of an entry.
func (l *listing) inField() bool { return l.entry != nil && len(l.bases) == l.entry.depth+1 }

func (l *listing) embed(start xml.StartElement) error {
	document, err := cutOut(l.decoder, start, l.room)
	if l.room -= len(document); l.entry != nil {
		l.entry.embedded = append(l.entry.embedded, document)
	} else {
		l.items = append(l.items, item{key: sha256.Sum256([]byte(document)), embedded: document})
	}
	return err
}

func (l *listing) close(name string) {
	switch {
	case l.inField():
		l.entry.takeField(name, strings.TrimSpace(string(l.text)), l.bases[len(l.bases)-1])
	case l.entry != nil && len(l.bases) == l.entry.depth:
		l.items, l.entry = append(l.items, l.entry.items()...), nil
	}
	l.bases, l.text = l.bases[:len(l.bases)-1], l.text[:0]
}

func (d *draft) takeField(name, text string, base *url.URL) {
	d.content.Write([]byte(text + "\x00"))
	switch name {
	case "id", "guid":
		id, _, _ := strings.Cut(text, "?")
		d.id = fmt.Sprintf("%.200s", id[strings.LastIndex(id, "@")+1:])
		if strings.HasPrefix(text, "http") {
			d.links.offer(resolve(base, text), "id", "")
		}
	case "updated":
		d.updated = readDate(text)
	case "published", "pubDate", "date":
		d.published = readDate(text)
	case "link":
		d.links.offer(resolve(base, text), "", "")
	case "content", "description", "summary", "encoded":
		if document := documentIn(text); document != "" {
			d.embedded = append(d.embedded, document)
		}
	}
}

func (d *draft) items() (items []item) {
	next := item{id: d.id, dated: cmp.Or(d.updated, d.published)}
	for _, document := range d.embedded {
		next.key, next.embedded = sha256.Sum256([]byte(document)), document
		items = append(items, next)
	}
	if len(items) > 0 {
		return items
	}
	next.links = d.links.best
	for _, link := range next.links {
		d.content.Write([]byte(link.String()))
	}
	d.content.Sum(next.key[:0])
	return []item{next}
}

func attribute(start xml.StartElement, name string) string {
	for _, next := range start.Attr {
		if next.Name.Local == name {
			return strings.TrimSpace(next.Value)
		}
	}
	return ""
}

package poll

import (
	"encoding/base64"
	"html"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/internal/feeds/xmldoc"
	nt "etwsd/internal/testkit/nodetest"
)

var base = &url.URL{Scheme: "https", Host: "feed.test", Path: "/feeds/all.xml"}

var linkedFeeds = map[string]struct{ feed, want string }{
	"a link typed as XML, and the feed's own links": {`<feed xmlns="http://www.w3.org/2005/Atom"><link rel="self" href="all.xml"/>
		<entry><id>https://feed.test/id</id><link type="application/xml" href="/data/1_VTSE41.xml"/><content type="text">津波</content></entry></feed>`, "/data/1_VTSE41.xml"},
	"a bulletin that is typed as XML too": {`<feed><entry><link rel="alternate" type="application/xml" href="b.txt"/>
		<link rel="related" type="application/cap+xml" href="CAP.xml"/></entry></feed>`, "/feeds/CAP.xml"},
	"pages around the alert": {`<feed><entry><link hreflang="en" href="/?region=1"/><link type="application/cap+xml" href="/api/1?info=0"/>
		<link rel="related" href="/map"/></entry></feed>`, "/api/1?info=0"},
	"CAP's fields in the entry": {`<feed xmlns:cap="urn:oasis:names:tc:emergency:cap:1.2"><entry><id>https://feed.test/urn:oid:1</id>
		<link rel="alternate" href="/urn:oid:1.cap"/><cap:event>Flood</cap:event></entry></feed>`, "/urn:oid:1.cap"},
	"xml:base":     {`<feed xml:base="/a/"><entry xml:base="b/"><content type="application/xml" src="c"/></entry></feed>`, "/a/b/c"},
	"only an id":   {`<feed><entry><id>https://feed.test/1</id><link type="text/html" href="/page"/></entry></feed>`, "/1"},
	"an enclosure": {`<rss><channel><item><link>/page</link><enclosure type="image/png" url="/map"/><enclosure type="application/cap+xml" url="/1"/></item></channel></rss>`, "/1"},
	"RSS, oldest first": {`<rss><channel><link>/</link><item><link> /1 </link><pubDate>Sat, 1 Jan 2000 09:00:00 +0900</pubDate></item>
		<item><link><![CDATA[/2?a&b]]></link><pubDate>Sat, 01 Jan 2000 01:00:00 GMT</pubDate></item></channel></rss>`, "/2?a&b /1"},
	"a careless entry": {`<rss><item><title>Wind & rain&c;<br></title><link>/1?a&b=2</link></item><item><link>/2</link></item></rss>`, "/1?a&b=2 /2"},
	"closed images":    {`<rss><item><img>a.png</img><x:hr>1</x:hr><link>/1</link></item><item><br><link>/2</link></item></rss>`, "/1 /2"},
	"broken prose": {`<rss><item><title>Visibility < 50 m</title><link>/1</link></item><item><description>a</br>b</description><link>/2</link></item>
		<item><summary type="html"><b><i>c</b></i></summary><title/><br><link>/3</link><title>d</title></item></rss>`, "/1 /2 /3"},
	"RSS 1.0": {`<rdf:RDF xmlns:rdf="r"><item><link>/1</link></item><item><link>/2</link></item></rdf:RDF>`, "/1 /2"},
}

func TestTheDocumentIsFoundAmongAnEntrysLinks(t *testing.T) {
	for name, c := range linkedFeeds {
		items, err := readListing(c.feed, base)
		nt.Must(t, err)
		var links []string
		for _, next := range items {
			for _, link := range next.links {
				links = append(links, link.RequestURI())
			}
		}
		nt.Equal(t, name, strings.Join(links, " "), c.want)
	}
}

func TestAnEmbeddedDocumentIsTheSameAsAPostedOne(t *testing.T) {
	const space = "urn:oasis:names:tc:emergency:cap:1.2"
	const alert = `<alert xmlns="` + space + `"><note kind="&quot;">a &lt; b &amp; c</note></alert>`
	posted, err := xmldoc.Parse(alert)
	nt.Must(t, err)
	for _, feed := range []string{
		alert,
		`<feed><entry><link href="/page"/><content type="text/xml">` + alert + `</content></entry></feed>`,
		`<feed xmlns:c="` + space + `"><entry><content><c:alert><c:note kind='"'><![CDATA[a < b & c]]></c:note></c:alert></content></entry></feed>`,
		`<feed><entry><content>` + base64.StdEncoding.EncodeToString([]byte(alert)) + `</content></entry></feed>`,
		`<rss><item><description>` + html.EscapeString(`<?xml version="1.0"?>`+alert) + `</description></item></rss>`,
	} {
		items, err := readListing(feed, base)
		nt.Must(t, err)
		nt.Equal(t, "documents", len(items), 1)
		root, err := xmldoc.Parse(items[0].embedded)
		nt.Must(t, err)
		nt.Equal(t, feed, []string{root.Name.Space, root.Digest(), root.All("note")[0].Attribute("kind")}, []string{space, posted.Digest(), `"`})
	}
}

func TestAnEntryThatChangesIsNewEvenAtTheSameLink(t *testing.T) {
	items, err := readListing(`<feed><entry><link href="/latest"/><title>1</title></entry><entry><link href="/latest"/><title>2</title></entry>
		<entry> <link href="/latest"/> <title>2</title> </entry></feed>`, base)
	nt.Must(t, err)
	nt.Equal(t, "the same", []bool{items[0].key == items[1].key, items[1].key == items[2].key}, []bool{false, true})
}

func TestTheDatesOfEntries(t *testing.T) {
	for _, text := range []string{
		"2000-01-01T21:00:00+09:00", "2000-01-01T12:00Z", "Sat, 01 Jan 2000 07:00:00 EST", "Sat, 1 Jan 2000 05:00 PDT", "1 Jan 00 12:00:00 UT",
		"Saturday,  1 jan 2000 12:00:00 z", "Sat, 01 Jan 2000 13:00:00 +0100 (CET)", "Sat, 01 Jan 2000 13:00:00 CET", "Sat, 01 Jan 2000 21:00:00 JST",
	} {
		nt.Equal(t, text, readDate(text), time.Date(2000, 1, 1, 12, 0, 0, 0, time.UTC))
	}
	nt.Equal(t, "an unknown zone", readDate("Sat, 01 Jan 2000 12:00:00 XYZ"), time.Time{})
}

func FuzzListing(f *testing.F) {
	for _, c := range linkedFeeds {
		f.Add(c.feed)
	}
	f.Add(`<feed><entry><content><alert><a b="c">d</a></alert></content></entry></feed>`)
	f.Fuzz(func(t *testing.T, feed string) {
		items, err := readListing(feed, base)
		if err != nil && items != nil || slices.ContainsFunc(items, func(next item) bool { return len(next.links) > maxLinks || next.embedded != "" && next.links != nil }) {
			t.Errorf("%v, %+v", err, items)
		}
	})
}

package poll

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"strings"

	"etwsd/internal/text/textfile"
)

// atomSpace is what an alert inherits if it names no namespace.
const atomSpace = "http://www.w3.org/2005/Atom"

// gzipMagic begins what is not unpacked, since each of a feed's entries might grow to the limit.
var gzipMagic = []byte{0x1f, 0x8b}

var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")

// isDocument reports whether an element is a CAP alert or a JMA telegram, or an
// EDXL distribution, which stays whole since its status may make a drill of them.
func isDocument(name xml.Name) bool {
	return name.Local == "EDXLDistribution" || name.Local == "Report" && strings.HasPrefix(name.Space, "http://xml.kishou.go.jp/") ||
		name.Local == "alert" && (name.Space == "" || name.Space == atomSpace || strings.HasPrefix(name.Space, "urn:oasis:names:tc:emergency:cap:"))
}

// documentIn gives such a document if an element's text is one, escaped or in Base64.
func documentIn(text string) string {
	if data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), "")); err == nil && !bytes.HasPrefix(data, gzipMagic) {
		text, _ = textfile.Document(data, "") // a picture is no text
	}
	if !strings.HasPrefix(text, "<") {
		return ""
	}
	for decoder := newDecoder(text); ; {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok && isDocument(start.Name) {
			return text
		} else if ok || err != nil {
			return ""
		}
	}
}

// cutOut reads to the end of an element, and writes it as a document of at most
// room bytes. Its bytes will not do, since the feed may declare its prefixes.
func cutOut(decoder *xml.Decoder, start xml.StartElement, room int) (_ string, err error) {
	var document strings.Builder
	spaces := []string{""}
	for token := xml.Token(start); err == nil; token, err = decoder.Token() {
		switch token := token.(type) {
		case xml.StartElement:
			writeStart(&document, token, spaces[len(spaces)-1])
			spaces = append(spaces, token.Name.Space)
		case xml.CharData:
			document.WriteString(escaper.Replace(string(token)))
		case xml.EndElement:
			document.WriteString("</" + token.Name.Local + ">")
			spaces = spaces[:len(spaces)-1]
		}
		switch {
		case document.Len() > min(room, textfile.MaxDocumentBytes):
			return "", textfile.ErrTooLarge
		case len(spaces) > 2*maxDepth:
			return "", fmt.Errorf("elements nest more than %d deep", maxDepth)
		case len(spaces) == 1:
			return document.String(), nil
		}
	}
	return "", err
}

func writeStart(document *strings.Builder, start xml.StartElement, outerSpace string) {
	document.WriteString("<" + start.Name.Local)
	if start.Name.Space != outerSpace {
		document.WriteString(` xmlns="` + escaper.Replace(start.Name.Space) + `"`)
	}
	for _, next := range start.Attr {
		if next.Name.Space == "" && next.Name.Local != "xmlns" {
			document.WriteString(" " + next.Name.Local + `="` + escaper.Replace(next.Value) + `"`)
		}
	}
	document.WriteString(">")
}

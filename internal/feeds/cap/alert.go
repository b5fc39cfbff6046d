// Package cap reads alerts in the Common Alerting Protocol, versions 1.1 and
// 1.2, and judges which call for a cell broadcast. It does not verify signatures.
package cap

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/internal/feeds/plain"
	"etwsd/internal/feeds/xmldoc"
	"etwsd/internal/text/textfile"
)

const namespacePrefix = "urn:oasis:names:tc:emergency:cap:"

// The types of message that have an effect.
const (
	TypeAlert  = "Alert"
	TypeUpdate = "Update"
	TypeCancel = "Cancel"
)

// maxNotes keeps an answer short, whatever was posted.
const maxNotes = 20

// Alert is one CAP message.
type Alert struct {
	ID
	// Sent is zero where it could not be read, and the latest that it can mean where
	// it has no zone.
	Sent                time.Time
	Status, Type, Scope string
	References          []ID
	Infos               []Info
	// Notes names what was bent, and how it was read.
	Notes []string

	// zone is that of Sent, or nil.
	zone *time.Location
}

// ID is what identifies an alert.
type ID struct{ Sender, Identifier string }

// Info is one hazard in one language.
type Info struct {
	Line                               int
	Language, Event                    string
	Urgency, Severity, Certainty       string
	Headline, Description, Instruction string
	Responses                          []string
	EventCodes, Parameters             []Pair
	Effective, Expires                 time.Time
	// ExpiresUnread is set where it gives an expiry that could not be read.
	ExpiresUnread bool
	Area          Area
}

// Pair is a valueName and its value.
type Pair struct{ Name, Value string }

// IsAlert reports whether a document is CAP. Some issuers leave the namespace out.
func IsAlert(root *xmldoc.Element) bool {
	return root.Name.Local == "alert" && (strings.HasPrefix(root.Name.Space, namespacePrefix) || root.Name.Space == "" && len(root.All("msgType")) > 0)
}

// IsEnclosedAlert also takes one that has inherited the namespace of its envelope.
func IsEnclosedAlert(element *xmldoc.Element) bool {
	return IsAlert(element) || element.Name.Local == "alert" && len(element.All("msgType")) > 0
}

// Read reads what is clear, in any order, and notes the rest. It fails, with a
// *textfile.Error, only where a guess could raise a false alarm or lose a warning.
func Read(root *xmldoc.Element) (*Alert, error) {
	a := &Alert{}
	var statusErr, typeErr *textfile.Error
	a.Status, statusErr = oneOf(root, "status", "Actual", "Exercise", "System", "Test", "Draft")
	a.Type, typeErr = oneOf(root, "msgType", TypeAlert, TypeUpdate, TypeCancel, "Ack", "Error")
	if err := cmp.Or(statusErr, typeErr); err != nil {
		return nil, err
	}
	if version := strings.TrimPrefix(root.Name.Space, namespacePrefix); version != "1.1" && version != "1.2" {
		a.note(root.Errorf("the namespace %q is not that of CAP 1.1 or 1.2; read as 1.2", root.Name.Space))
	}
	a.Sender, a.Identifier = a.expected(root, "sender"), a.expected(root, "identifier")
	a.Scope = cmp.Or(a.expected(root, "scope"), "Public")
	if a.expected(root, "sent") != "" {
		a.readSent(first(root, "sent"))
	}
	for _, references := range root.All("references") {
		a.readReferences(references)
	}
	for _, element := range root.All("info") {
		a.Infos = append(a.Infos, a.readInfo(element))
	}
	return a, nil
}

func (a *Alert) note(err *textfile.Error) {
	switch {
	case len(a.Notes) < maxNotes:
		a.Notes = append(a.Notes, err.Error())
	case len(a.Notes) == maxNotes:
		a.Notes = append(a.Notes, "Further faults are not listed.")
	}
}

func oneOf(parent *xmldoc.Element, name string, words ...string) (string, *textfile.Error) {
	element, err := parent.Required(name)
	if err != nil {
		return "", err
	}
	if at := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, element.Value()) }); at >= 0 {
		return words[at], nil
	}
	return "", element.Errorf("%q is not one of %s", element.Value(), strings.Join(words, ", "))
}

// first is the first child of a name that holds text, or nil.
func first(parent *xmldoc.Element, name string) *xmldoc.Element {
	for _, child := range parent.All(name) {
		if child.Markup() != "" {
			return child
		}
	}
	return nil
}

func (a *Alert) expected(parent *xmldoc.Element, name string) string {
	value := first(parent, name).Value()
	if value == "" {
		a.note(parent.Errorf("%s is missing", name))
	}
	return value
}

func pairs(parent *xmldoc.Element, name string) (found []Pair) {
	for _, element := range parent.All(name) {
		if value := first(element, "value").Markup(); value != "" {
			found = append(found, Pair{first(element, "valueName").Value(), value})
		}
	}
	return found
}

func (a *Alert) readInfo(element *xmldoc.Element) Info {
	text := func(name string) string { return plain.Strip(first(element, name).Markup()) }
	info := Info{
		Line:     element.Line,
		Language: cmp.Or(first(element, "language").Value(), "en-US"), Event: plain.Strip(a.expected(element, "event")),
		Urgency: a.expected(element, "urgency"), Severity: a.expected(element, "severity"), Certainty: a.expected(element, "certainty"),
		Headline: text("headline"), Description: text("description"), Instruction: text("instruction"),
		EventCodes: pairs(element, "eventCode"), Parameters: pairs(element, "parameter"),
		Effective: a.instant(element, "effective"), Expires: a.instant(element, "expires"),
	}
	for _, response := range element.All("responseType") {
		info.Responses = append(info.Responses, response.Value())
	}
	info.ExpiresUnread = info.Expires.IsZero() && first(element, "expires") != nil
	info.Area = a.readAreas(element.All("area"), info.isEpicentre())
	return info
}

// Live reports whether the alert is real, and no test, exercise or draft.
func (a *Alert) Live() bool { return a.Status == "Actual" }

// Objection is why the message as a whole starts no broadcast, or empty.
func (a *Alert) Objection() string {
	switch {
	case !a.Live():
		return fmt.Sprintf("The alert's status is %s. Only Actual starts or stops a broadcast.", a.Status)
	case a.Type != TypeAlert && a.Type != TypeUpdate:
		return fmt.Sprintf("The message is of the type %s, which never starts a broadcast.", a.Type)
	case !strings.EqualFold(a.Scope, "Public"):
		return fmt.Sprintf("The alert's scope is %s, and a cell broadcast reaches everyone.", a.Scope)
	case len(a.Infos) == 0:
		return "The alert has no info block, so it says nothing to broadcast."
	default:
		return ""
	}
}

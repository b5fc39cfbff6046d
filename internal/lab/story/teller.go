package story

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/sctp/pcap"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// Teller gathers the stories.
type Teller struct {
	// fallback is the protocol of an association that nothing else tells of.
	fallback Protocol

	capture Capture
	stories map[key]*Story
	// protocols and names are what each association has shown itself to be.
	protocols map[association]Protocol
	names     map[association]string
	links     map[part]*Link
	enbs      map[part]*ENB
	// live is the messages of each SBc-AP association that have not been stopped.
	live    map[association]map[key]*Link
	unknown int
}

type key struct {
	id     pws.MessageID
	serial pws.Serial
}

// association runs from the CBC to the MME, or from the MME to the eNB.
type association struct{ asker, asked pcap.Endpoint }

type part struct {
	key
	stop bool
	association
}

// NewTeller has heard nothing.
func NewTeller(fallback Protocol) *Teller {
	return &Teller{
		fallback: fallback, capture: Capture{PDUs: map[Protocol]int{}, Messages: []*Story{}, Events: []Event{}}, stories: map[key]*Story{},
		protocols: map[association]Protocol{}, names: map[association]string{}, links: map[part]*Link{}, enbs: map[part]*ENB{}, live: map[association]map[key]*Link{},
	}
}

// heard is a message on its way: down if it is a request, and else up.
type heard struct {
	pcap.Message
	down, up association
}

// protocolOf also goes by what the other end has sent, and at last by what decodes.
func (t *Teller) protocolOf(message pcap.Message) Protocol {
	protocol := labelOf(message, cmp.Or(t.protocols[association{message.To, message.From}], t.fallback))
	if protocol == "" && message.PPID == 0 {
		if verdict := inbound.SBcAP(message.PDU); verdict.Problem == nil {
			protocol = SBcAP
		} else if verdict := inbound.S1AP(message.PDU); verdict.Problem == nil {
			protocol = S1AP
		}
	}
	t.protocols[association{message.From, message.To}] = protocol
	return protocol
}

// Hear takes the next message of a capture, and gives its protocol, if it is one of ours.
func (t *Teller) Hear(message pcap.Message) Protocol {
	h, protocol := heard{message, association{message.From, message.To}, association{message.To, message.From}}, t.protocolOf(message)
	switch protocol {
	case S1AP:
		t.hearS1(h)
	case SBcAP:
		t.hearSBc(h)
	default:
		t.unknown++
		return ""
	}
	t.capture.PDUs[protocol]++
	return protocol
}

func (t *Teller) hearS1(h heard) {
	verdict := inbound.S1AP(h.PDU)
	if verdict.Problem != nil && !errors.Is(verdict.Problem, inbound.ErrUESignalling) {
		t.note(h, "sends a PDU that a node would not take as it is: %v", verdict.Problem)
	}
	switch m := verdict.Message.(type) {
	case *s1ap.S1SetupRequest:
		if t.names[h.up] != "" {
			t.note(h, "sets up again")
		}
		t.names[h.up] = m.ENB.String()
	case *s1ap.S1SetupFailure:
		t.note(h, "refuses the S1 Setup of %s: %v", t.names[h.down], m.Cause)
	case *s1ap.WriteReplaceWarningRequest:
		t.story(h, key{m.MessageID, m.Serial}).describe(m.DataCodingScheme, m.Content, m.Concurrent, m.Coordinates)
		t.enb(h, part{key{m.MessageID, m.Serial}, false, h.down}).ask(h, nil)
	case *s1ap.KillRequest:
		if t.enb(h, part{key{m.MessageID, m.Serial}, true, h.down}).ask(h, nil); m.KillAll {
			t.note(h, "tells %s to stop all messages", t.nameOf(h.down))
		}
	case *s1ap.WriteReplaceWarningResponse:
		t.enb(h, part{key{m.MessageID, m.Serial}, false, h.up}).answer(h).confirm(m.Completed)
	case *s1ap.KillResponse:
		t.enb(h, part{key{m.MessageID, m.Serial}, true, h.up}).answer(h).confirm(m.Cancelled)
	case *s1ap.PWSRestartIndication:
		t.note(h, "has restarted the cells %s", some(m.Cells))
	case *s1ap.PWSFailureIndication:
		t.note(h, "reports the failure of the cells %s", some(m.Cells))
	case *s1ap.ErrorIndication:
		t.note(h, "sends an Error Indication: %s", causeOf(m.Cause))
	}
}

func (t *Teller) hearSBc(h heard) {
	verdict := inbound.SBcAP(h.PDU)
	if verdict.Problem != nil {
		t.note(h, "sends a PDU that a node would not take as it is: %v", verdict.Problem)
	}
	switch m := verdict.Message.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		k := key{m.MessageID, m.Serial}
		t.story(h, k).describe(m.DataCodingScheme, m.Content, m.Concurrent, m.Coordinates)
		link := t.link(h, part{k, false, h.down})
		link.ask(h, m.Area.Cells)
		link.Reporting, t.live[h.down][k] = link.Reporting || m.SendIndication, link
	case *sbcap.StopWarningRequest:
		k := key{m.MessageID, m.Serial}
		link := t.link(h, part{k, true, h.down})
		link.ask(h, nil) // a cell that does not have the message is not named
		if link.Reporting = link.Reporting || m.SendIndication; m.Area.IsZero() {
			delete(t.live[h.down], k)
		}
	case *sbcap.WriteReplaceWarningResponse:
		t.link(h, part{key{m.MessageID, m.Serial}, false, h.up}).respond(h, m.Cause, m.UnknownTAIs)
	case *sbcap.StopWarningResponse:
		t.link(h, part{key{m.MessageID, m.Serial}, true, h.up}).respond(h, m.Cause, m.UnknownTAIs)
	case *sbcap.WriteReplaceWarningIndication:
		t.link(h, part{key{m.MessageID, m.Serial}, false, h.up}).indicate(m.Scheduled, m.EmptyENBs)
	case *sbcap.StopWarningIndication:
		t.link(h, part{key{m.MessageID, m.Serial}, true, h.up}).indicate(m.Cancelled, m.EmptyENBs)
	case *sbcap.PWSRestartIndication:
		t.note(h, "reports that eNB %v has restarted the cells %s", m.ENB, some(m.Cells))
	case *sbcap.PWSFailureIndication:
		t.note(h, "reports the failure of the cells %s of eNB %v", some(m.Cells), m.ENB)
		for _, link := range t.live[h.up] {
			for _, cell := range m.Cells {
				link.failures[cell] = m.ENB
			}
		}
	case *sbcap.ErrorIndication:
		t.note(h, "sends an Error Indication: %s", causeOf(m.Cause))
	}
}

func causeOf[C any](cause *C) string {
	if cause == nil {
		return "no cause"
	}
	return fmt.Sprint(*cause)
}

func (t *Teller) nameOf(a association) string { return cmp.Or(t.names[a], a.asked.String()) }

func (t *Teller) note(h heard, format string, values ...any) {
	t.capture.Events = append(t.capture.Events, Event{h.Frame, h.At, t.nameOf(h.up), fmt.Sprintf(format, values...)})
}

func (t *Teller) story(h heard, k key) *Story {
	if t.stories[k] == nil {
		t.stories[k] = &Story{MessageID: k.id, Serial: k.serial, Kind: k.id.Hazard().String(), At: h.At}
		t.capture.Messages = append(t.capture.Messages, t.stories[k])
	}
	return t.stories[k]
}

func (s *Story) describe(coding *uint8, octets []byte, concurrent bool, coordinates []byte) {
	s.Concurrent, s.Geofenced = concurrent, len(coordinates) > 0
	if coding == nil || s.Text != "" {
		return
	}
	content := pws.Content{Coding: *coding, Octets: octets}
	s.Text, _ = pws.DecodeText(content.Coding, content.Octets) // data has no text
	switch s.Language = content.Language(); {
	case companion.IsCompanion(s.MessageID, content):
		s.Kind = kindCompanion
	case s.MessageID == companion.DefaultRange.Probe():
		s.Kind = kindProbe
	}
}

func (t *Teller) phase(h heard, p part) *Phase {
	if p.stop {
		return &t.story(h, p.key).Stop
	}
	return &t.story(h, p.key).Start
}

func newExchange() Exchange {
	return Exchange{confirmed: map[pws.CellID]bool{}, asked: map[pws.CellID]bool{}}
}

func (t *Teller) enb(h heard, p part) *ENB {
	if t.enbs[p] == nil {
		phase := t.phase(h, p)
		t.enbs[p] = &ENB{Name: t.nameOf(p.association), Exchange: newExchange()}
		phase.ENBs = append(phase.ENBs, t.enbs[p])
	}
	return t.enbs[p]
}

func (t *Teller) link(h heard, p part) *Link {
	if t.live[p.association] == nil {
		t.live[p.association] = map[key]*Link{}
	}
	if t.links[p] == nil {
		phase := t.phase(h, p)
		t.links[p] = &Link{CBC: p.asker.String(), MME: p.asked.String(), Exchange: newExchange(), Causes: map[string]int{}, failures: map[pws.CellID]pws.ENBID{}}
		phase.Links = append(phase.Links, t.links[p])
	}
	return t.links[p]
}

func (e *Exchange) ask(h heard, cells []pws.CellID) {
	if e.Requests++; e.AskedAt.IsZero() {
		e.AskedAt = h.At
	}
	for _, cell := range cells {
		e.asked[cell] = true
	}
}

func (e *Exchange) answer(h heard) *Exchange {
	if e.Answers++; e.AnsweredAt.IsZero() {
		e.AnsweredAt = h.At
	}
	return e
}

func (e *Exchange) confirm(report *pws.AreaReport) {
	for _, next := range report.AllCells() {
		e.confirmed[next.Cell] = true
	}
}

func (l *Link) respond(h heard, cause sbcap.Cause, unknown []pws.TAI) {
	l.answer(h)
	l.Causes[cause.String()]++
	l.UnknownTAIs = append(l.UnknownTAIs, unknown...)
}

func (l *Link) indicate(report *pws.AreaReport, empty []pws.ENBID) {
	l.confirm(report)
	l.Indications, l.EmptyENBs = l.Indications+1, append(l.EmptyENBs, empty...)
}

// End gives the stories, in the order in which they began.
func (t *Teller) End(summary pcap.Summary) Capture {
	c := t.capture
	c.Frames, c.First, c.Last = summary.Frames, summary.First, summary.Last
	for _, story := range c.Messages {
		story.Start.settle()
		story.Stop.settle()
		story.findUnstopped()
	}
	for what, count := range map[string]int{
		"SCTP frames were not captured whole": summary.Short, "messages lack a fragment": summary.Partial, "SCTP messages are of another protocol": t.unknown,
	} {
		if count > 0 {
			c.Gaps = append(c.Gaps, fmt.Sprintf("%d %s", count, what))
		}
	}
	for what, count := range summary.Unread {
		c.Gaps = append(c.Gaps, fmt.Sprintf("%d frames are %s", count, what))
	}
	slices.Sort(c.Gaps)
	return c
}

// findUnstopped passes over an eNB that answered a Kill with no cell: it had nothing left to stop.
func (s *Story) findUnstopped() {
	left := map[pws.CellID]bool{}
	emptied := map[string]bool{}
	for _, e := range s.Stop.ENBs {
		emptied[e.Name] = e.Outcome == NoCells
	}
	for _, e := range s.Start.ENBs {
		if !emptied[e.Name] {
			maps.Copy(left, e.confirmed)
		}
	}
	if len(s.Start.ENBs) == 0 {
		for _, l := range s.Start.Links {
			maps.Copy(left, l.confirmed)
		}
	}
	for _, e := range s.Stop.ENBs {
		for cell := range e.confirmed {
			delete(left, cell)
		}
	}
	for _, l := range s.Stop.Links {
		maps.DeleteFunc(left, func(cell pws.CellID, _ bool) bool {
			return l.confirmed[cell] || slices.ContainsFunc(l.EmptyENBs, func(enb pws.ENBID) bool { return enb.Owns(cell) })
		})
	}
	if len(s.Stop.Links)+len(s.Stop.ENBs) > 0 {
		s.Unstopped = slices.SortedFunc(maps.Keys(left), pws.CellID.Compare)
	}
}

func (p *Phase) settle() {
	// An eNB that has set up again has a new association, and is still one eNB.
	byName := map[string]*ENB{}
	p.ENBs = slices.DeleteFunc(p.ENBs, func(e *ENB) bool {
		first := byName[e.Name]
		if first == nil {
			byName[e.Name] = e
			return false
		}
		first.Requests, first.Answers, first.AnsweredAt = first.Requests+e.Requests, first.Answers+e.Answers, cmp.Or(first.AnsweredAt, e.AnsweredAt)
		maps.Copy(first.confirmed, e.confirmed)
		return true
	})
	slices.SortFunc(p.ENBs, func(a, b *ENB) int { return cmp.Or(len(a.Name)-len(b.Name), cmp.Compare(a.Name, b.Name)) })
	for _, e := range p.ENBs {
		switch e.list(); {
		case len(e.Cells) > 0:
			e.Outcome = Confirmed
		case e.Answers > 0:
			e.Outcome = NoCells
		default:
			e.Outcome = Silent
		}
	}
	for _, l := range p.Links {
		l.list()
		maps.DeleteFunc(l.failures, func(cell pws.CellID, _ pws.ENBID) bool { return l.confirmed[cell] })
		l.Failed = slices.Compact(slices.SortedFunc(maps.Values(l.failures), pws.ENBID.Compare))
		l.EmptyENBs = slices.Compact(slices.SortedFunc(slices.Values(l.EmptyENBs), pws.ENBID.Compare))
		l.UnknownTAIs = slices.Compact(slices.SortedFunc(slices.Values(l.UnknownTAIs), pws.TAI.Compare))
	}
}

func (e *Exchange) list() {
	e.Cells = append([]pws.CellID{}, slices.SortedFunc(maps.Keys(e.confirmed), pws.CellID.Compare)...)
	e.Unconfirmed = slices.DeleteFunc(slices.SortedFunc(maps.Keys(e.asked), pws.CellID.Compare), func(cell pws.CellID) bool { return e.confirmed[cell] })
}

package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"etwsd/pws"
	"etwsd/s1ap"
)

// unknownIE is an id that no release defines.
const unknownIE = 60000

type testCase struct {
	name, clause, expected string
	run                    func(*session) error
}

const allCells = "a Response whose Broadcast Completed Area List names all of the eNB's cells"

var cases = []testCase{
	{"setup", "8.7.3", "a well-formed S1 Setup Request as the first message", setUp},
	{"primary-only", "8.12.1.2", "to a Warning Type without text, " + allCells, func(s *session) error { return s.start(s.primary()) }},
	{"secondary-only", "8.12.1.2", "to text without a Warning Type, " + allCells, func(s *session) error { return s.start(s.secondary()) }},
	{"primary-and-secondary", "8.12.1.2", "to both in one request, " + allCells, func(s *session) error { return s.start(s.both()) }},
	{"area-cells", "8.12.1.2", "only the listed cell broadcasts, and none for a list of other eNBs' cells", cellList},
	{"area-tracking", "8.12.1.2", "cells broadcast for the eNB's tracking area, and none for another", trackingAreaList},
	{"area-emergency", "8.12.1.2", "cells broadcast for the eNB's emergency area, and none for another", emergencyAreaList},
	{"duplicate", "8.12.1.2", "a repeated request is answered with the same cells, and starts no second broadcast", duplicate},
	{"replace", "8.12.1.2", "without the Concurrent indicator, a new serial takes the old one off the air", replace},
	{"concurrent", "8.12.1.2", "with the Concurrent indicator, both messages are on the air", concurrent},
	{"fifteen-pages", "8.12.1.2", "to the longest text, " + allCells, fifteenPages},
	{"zero-broadcasts", "8.12.1.3", "text with zero broadcasts and no Concurrent indicator is answered and not broadcast", zeroBroadcasts},
	{"kill", "8.12.2.2", "a Kill Response whose Broadcast Cancelled Area List names all cells, and none a second time", kill},
	{"kill-unknown", "8.12.2.2", "a Kill Response without a Broadcast Cancelled Area List", killUnknown},
	{"kill-all", "8.12.2.2", "Kill All stops a message of another serial, and reports 0 broadcasts", killAll},
	{"unknown-ie-ignore", "10.3.4.2", "the IE is ignored: " + allCells, ignoredIE},
	{"unknown-ie-notify", "10.3.4.2", "the message is broadcast, and the Response's Criticality Diagnostics name the IE", notifiedIE},
	{"unknown-ie-reject", "10.3.4.2", "an Error Indication whose Criticality Diagnostics name the IE, and no broadcast", rejectedIE},
}

func cellList(s *session) error {
	if len(s.cells) == 0 {
		return skipped("the eNB has confirmed no cell; name its cells with --cell")
	}
	other := s.setup.ENB
	other.ID ^= 1
	_, cells, err := s.completed(s.within(pws.Area{Cells: []pws.CellID{other.Cell(0), s.cells[0]}}))
	if err != nil {
		return err
	}
	if !slices.Equal(cells, s.cells[:1]) {
		return fmt.Errorf("cells %v broadcast a message for %v", cells, s.cells[0])
	}
	return s.declined(s.within(pws.Area{Cells: []pws.CellID{other.Cell(0)}}), "for another eNB's cell")
}

func trackingAreaList(s *session) error {
	first := s.setup.SupportedTAs[0]
	own := pws.TAI{PLMN: first.PLMNs[0], TAC: first.TAC}
	response, _, err := s.completed(s.within(pws.Area{TAIs: []pws.TAI{own}}))
	if err != nil {
		return err
	}
	for _, area := range response.Completed.TAIs {
		if area.TAI != own {
			return fmt.Errorf("the Response names tracking area %v, and the request %v", area.TAI, own)
		}
	}
	other := pws.TAI{PLMN: own.PLMN, TAC: 0xabcd}
	for slices.ContainsFunc(s.setup.SupportedTAs, func(area s1ap.SupportedTA) bool { return area.TAC == other.TAC }) {
		other.TAC++
	}
	return s.declined(s.within(pws.Area{TAIs: []pws.TAI{other}}), "for another tracking area")
}

func emergencyAreaList(s *session) error {
	other, own := pws.EAI(0xabcdef), s.options.EAI
	if own != nil && *own == other {
		other++
	}
	if err := s.declined(s.within(pws.Area{EAIs: []pws.EAI{other}}), "for another emergency area"); err != nil {
		return err
	}
	if own == nil {
		return skipped("it rightly declined another emergency area; S1 Setup does not tell its own, so name that with --eai")
	}
	return s.start(s.within(pws.Area{EAIs: []pws.EAI{*own}}))
}

func duplicate(s *session) error {
	message := s.both()
	return inOrder(
		func() error { return s.start(message, message) },
		func() error { return s.onAir(message, true, "the message") },
		func() error { return s.onAir(message, false, "its duplicate") })
}

func replace(s *session) error { return twoMessages(s, s.both(), s.both(), false) }

func concurrent(s *session) error { return twoMessages(s, s.concurrent(), s.concurrent(), true) }

func twoMessages(s *session, first, second *s1ap.WriteReplaceWarningRequest, firstStays bool) error {
	return inOrder(
		func() error { return s.start(first, second) },
		func() error { return s.onAir(first, firstStays, "the first message") },
		func() error { return s.onAir(second, true, "the second message") })
}

func fifteenPages(s *session) error {
	const longest = 1395
	return s.start(withText(s.primary(), strings.Repeat(sampleText+" ", longest)[:longest]))
}

func zeroBroadcasts(s *session) error {
	request := s.secondary()
	request.Broadcasts = 0
	return s.declined(request, "that asked for no broadcasts")
}

func kill(s *session) error {
	message := s.both()
	return inOrder(
		func() error { return s.start(message) },
		func() error { return s.onAir(message, true, "the message") },
		func() error { return s.onAir(message, false, "the killed message") })
}

func killUnknown(s *session) error { return s.onAir(s.both(), false, "a message that was never sent") }

func killAll(s *session) error {
	message, unsent := s.both(), s.both()
	if err := s.start(message); err != nil {
		return err
	}
	cancelled, err := s.kill(&s1ap.KillRequest{MessageID: unsent.MessageID, Serial: unsent.Serial, KillAll: true})
	switch {
	case err != nil:
		return err
	case !slices.Equal(cellsOf(cancelled), s.cells):
		return fmt.Errorf("it cancelled cells %v, not %v", cellsOf(cancelled), s.cells)
	case slices.ContainsFunc(cancelled, func(report pws.CellReport) bool { return report.Broadcasts != 0 }):
		return errors.New("the Number of Broadcasts is not 0")
	}
	return s.onAir(message, false, "the message after Kill All")
}

func (s *session) withUnknownIE(criticality s1ap.Criticality) *s1ap.WriteReplaceWarningRequest {
	request := s.both()
	s1ap.AddUnknownIE(request, s1ap.UnknownIE{ID: unknownIE, Criticality: criticality, Value: []byte{0}})
	return request
}

func diagnosed(diagnostics *s1ap.CriticalityDiagnostics, criticality s1ap.Criticality) error {
	if diagnostics == nil || !slices.Contains(diagnostics.IEs, s1ap.IEDiagnostic{Criticality: criticality, ID: unknownIE, Type: s1ap.NotUnderstood}) {
		return fmt.Errorf("the answer has no Criticality Diagnostics that name IE %d (%v) as not understood", unknownIE, criticality)
	}
	return nil
}

func ignoredIE(s *session) error { return s.start(s.withUnknownIE(s1ap.Ignore)) }

func notifiedIE(s *session) error {
	response, _, err := s.completed(s.withUnknownIE(s1ap.Notify))
	if err != nil {
		return err
	}
	return diagnosed(response.Diagnostics, s1ap.Notify)
}

func rejectedIE(s *session) error {
	request := s.withUnknownIE(s1ap.Reject)
	indication, err := exchange[*s1ap.ErrorIndication](s, request)
	if err != nil {
		return err
	}
	if err := diagnosed(indication.Diagnostics, s1ap.Reject); err != nil {
		return err
	}
	if named := indication.Diagnostics; named.ProcedureCode == nil || named.TriggeringMessage == nil || named.ProcedureCriticality == nil {
		return errors.New("the Criticality Diagnostics lack the procedure's code, kind or criticality")
	}
	return s.onAir(request, false, "the rejected message")
}

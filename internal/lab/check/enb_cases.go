package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
)

const allCells = "a Response whose Broadcast Completed Area List names all of the eNB's cells"

var enbCases = slices.Concat(etwsCases, cmasCases, strangeIECases)

var etwsCases = []testCase[*enbSession]{
	{"setup", ts36413 + "8.7.3", "a well-formed S1 Setup Request as the first message", setUp},
	{"primary-only", ts36413 + "8.12.1.2", "to a Warning Type without text, " + allCells, func(s *enbSession) error { return s.start(s.primary()) }},
	{"secondary-only", ts36413 + "8.12.1.2", "to text without a Warning Type, " + allCells, func(s *enbSession) error { return s.start(s.secondary()) }},
	{"primary-and-secondary", ts36413 + "8.12.1.2", "to both in one request, " + allCells, func(s *enbSession) error { return s.start(s.both()) }},
	{"area-cells", ts36413 + "8.12.1.2", "only the listed cell broadcasts, and none for a list of other eNBs' cells", cellList},
	{"area-tracking", ts36413 + "8.12.1.2", "cells broadcast for the eNB's tracking area, and none for another", trackingAreaList},
	{"area-emergency", ts36413 + "8.12.1.2", "cells broadcast for the eNB's emergency area, and none for another", emergencyAreaList},
	{"duplicate", ts36413 + "8.12.1.2", "a repeated request is answered with the same cells, and starts no second broadcast", duplicate},
	{"replace", ts36413 + "8.12.1.2", "without the Concurrent indicator, a new serial takes the old one off the air", replace},
	{"fifteen-pages", ts36413 + "8.12.1.2", "to the longest text, " + allCells, fifteenPages},
	{"zero-broadcasts", ts36413 + "8.12.1.3", "text with zero broadcasts and no Concurrent indicator is answered and not broadcast", zeroBroadcasts},
	{"extended-period", ts36413 + "8.12.1.2", "the Extended Repetition Period overrides a Repetition Period of 0", extendedPeriod},
	{"kill", ts36413 + "8.12.2.2", "a Kill Response whose Broadcast Cancelled Area List names all cells, and none a second time", kill},
	{"kill-area", ts36413 + "8.12.2.2", "a Kill that lists one cell leaves the message in the others", killArea},
	{"kill-unknown", ts36413 + "8.12.2.2", "a Kill Response without a Broadcast Cancelled Area List", killUnknown},
	{"kill-all", ts36413 + "8.12.2.2", "Kill All stops a message of another serial, and reports 0 broadcasts", killAll},
}

var strangeIECases = []testCase[*enbSession]{
	{"unknown-ie-ignore", ts36413 + "10.3.4.2", "the IE is ignored: " + allCells, ignoredIE},
	{"unknown-ie-notify", ts36413 + "10.3.4.2", "the message is broadcast, and the Response's Criticality Diagnostics name the IE", notifiedIE},
	{"unknown-ie-reject", ts36413 + "10.3.4.2", "an Error Indication whose Criticality Diagnostics name the IE, and no broadcast", rejectedIE},
}

func setUp(s *enbSession) error {
	err := s.until(func() bool { return s.setup != nil })
	if errors.Is(err, errNoAnswer) || errors.Is(err, errLinkLost) {
		return fmt.Errorf("the eNB connected and sent nothing: %w", err)
	}
	return err
}

func cellList(s *enbSession) error {
	if len(s.cells) == 0 {
		return skipped("the eNB has confirmed no cell; name its cells with --cell")
	}
	other := s.setup.ENB
	other.ID ^= 1
	_, cells, err := s.completed(s.inArea(pws.Area{Cells: []pws.CellID{other.Cell(0), s.cells[0]}}))
	if err != nil {
		return err
	}
	if !slices.Equal(cells, s.cells[:1]) {
		return fmt.Errorf("cells %v broadcast a message for %v", cells, s.cells[0])
	}
	return s.declined(s.inArea(pws.Area{Cells: []pws.CellID{other.Cell(0)}}), "for another eNB's cell")
}

func trackingAreaList(s *enbSession) error {
	first := s.setup.SupportedTAs[0]
	own := pws.TAI{PLMN: first.PLMNs[0], TAC: first.TAC}
	response, _, err := s.completed(s.inArea(pws.Area{TAIs: []pws.TAI{own}}))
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
	return s.declined(s.inArea(pws.Area{TAIs: []pws.TAI{other}}), "for another tracking area")
}

func emergencyAreaList(s *enbSession) error {
	other, own := pws.EAI(0xabcdef), s.eai
	if own != nil && *own == other {
		other++
	}
	if err := s.declined(s.inArea(pws.Area{EAIs: []pws.EAI{other}}), "for another emergency area"); err != nil {
		return err
	}
	if own == nil {
		return skipped("it rightly declined another emergency area; S1 Setup does not tell its own, so name that with --eai")
	}
	return s.start(s.inArea(pws.Area{EAIs: []pws.EAI{*own}}))
}

func duplicate(s *enbSession) error {
	message := s.both()
	return inOrder(
		func() error { return s.start(message, message) },
		func() error { return s.onAir(message, true, "the message") },
		func() error { return s.onAir(message, false, "its duplicate") })
}

func replace(s *enbSession) error { return twoMessages(s, s.both(), s.both(), false) }

func twoMessages(s *enbSession, first, second *s1ap.WriteReplaceWarningRequest, firstStays bool) error {
	return inOrder(
		func() error { return s.start(first, second) },
		func() error { return s.onAir(first, firstStays, "the first message") },
		func() error { return s.onAir(second, true, "the second message") })
}

func fifteenPages(s *enbSession) error { return s.start(withText(s.primary(), longestText())) }

func zeroBroadcasts(s *enbSession) error {
	request := s.secondary()
	request.Broadcasts = 0
	return s.declined(request, "that asked for no broadcasts")
}

func extendedPeriod(s *enbSession) error {
	request := s.secondary()
	request.RepetitionPeriod, request.ExtendedRepetitionPeriod, request.Broadcasts = 0, extendedPeriodS, 2
	return s.start(request)
}

func kill(s *enbSession) error {
	message := s.both()
	return inOrder(
		func() error { return s.start(message) },
		func() error { return s.onAir(message, true, "the message") },
		func() error { return s.onAir(message, false, "the killed message") })
}

func killArea(s *enbSession) error {
	message := s.both()
	if err := s.start(message); err != nil {
		return err
	}
	if len(s.cells) < 2 {
		return skipped("the eNB has only one cell")
	}
	for _, step := range []struct{ listed, want []pws.CellID }{{s.cells[:1], s.cells[:1]}, {nil, s.cells[1:]}} {
		cancelled, err := s.kill(&s1ap.KillRequest{MessageID: message.MessageID, Serial: message.Serial, Area: pws.Area{Cells: step.listed}})
		if err != nil {
			return err
		}
		if cells := cellsOf(cancelled); !slices.Equal(cells, step.want) {
			return fmt.Errorf("a Kill cancelled it in cells %v, not in %v", cells, step.want)
		}
	}
	return nil
}

func killUnknown(s *enbSession) error {
	return s.onAir(s.both(), false, "a message that was never sent")
}

func killAll(s *enbSession) error { return killAllOf(s, s.both()) }

func killAllOf(s *enbSession, messages ...*s1ap.WriteReplaceWarningRequest) error {
	if err := s.start(messages...); err != nil {
		return err
	}
	unsent := s.both()
	cancelled, err := s.kill(&s1ap.KillRequest{MessageID: unsent.MessageID, Serial: unsent.Serial, KillAll: true})
	switch {
	case err != nil:
		return err
	case !slices.Equal(cellsOf(cancelled), s.cells):
		return fmt.Errorf("it cancelled cells %v, not %v", cellsOf(cancelled), s.cells)
	case slices.ContainsFunc(cancelled, func(report pws.CellReport) bool { return report.Broadcasts != 0 }):
		return errors.New("the Number of Broadcasts is not 0")
	}
	for _, message := range messages {
		if err := s.onAir(message, false, "a message after Kill All"); err != nil {
			return err
		}
	}
	return nil
}

func (s *enbSession) withUnknownIE(criticality s1ap.Criticality) *s1ap.WriteReplaceWarningRequest {
	request := s.both()
	s1ap.AddUnknownIE(request, strangeIE(criticality))
	return request
}

func ignoredIE(s *enbSession) error { return s.start(s.withUnknownIE(s1ap.Ignore)) }

func notifiedIE(s *enbSession) error {
	response, _, err := s.completed(s.withUnknownIE(s1ap.Notify))
	if err != nil {
		return err
	}
	return diagnosed(response.Diagnostics, notUnderstood(s1ap.Notify))
}

func rejectedIE(s *enbSession) error {
	request := s.withUnknownIE(s1ap.Reject)
	indication, err := exchange[*s1ap.ErrorIndication](s, request)
	if err != nil {
		return err
	}
	if err := diagnosed(indication.Diagnostics, notUnderstood(s1ap.Reject)); err != nil {
		return err
	}
	if err := namesProcedure(indication.Diagnostics, s1ap.HeaderOf(request)); err != nil {
		return err
	}
	return s.onAir(request, false, "the rejected message")
}

package check

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

var mmeCases = slices.Concat(forwardingCases, restorationCases, reportCases, flawedRequestCases, sbcCases[*mmeSession]())

const unchanged = "the eNB gets each IE as the CBC sent it"

var forwardingCases = []testCase[*mmeSession]{
	{"setup", ts36413 + "8.7.3", "a well-formed S1 Setup Response to each eNB", mmeSetup},
	{"accept", ts29168 + "4.3.3.2", "a Response with the request's identifier and serial, and message-accepted", func(s *mmeSession) error { return s.accept(s.warning(s.lone())) }},
	{"answer-at-once", ts29168 + "4.3.3.2", "the Responses to Write-Replace and Stop do not wait for the eNBs", answerAtOnce},
	{"route-tracking-area", ts29168 + "4.3.3.2", "the request goes to the eNBs of the listed tracking area, and to no other", routeByTAI},
	{"route-everywhere", ts29168 + "4.3.3.2", "a request with no List of TAIs goes to every eNB", routeEverywhere},
	{"copy-etws", ts29168 + "4.3.3.2", "of an ETWS warning, " + unchanged, copyETWS},
	{"copy-areas", ts29168 + "4.3.3.2", "with a Warning Area List of tracking areas, and of emergency areas, " + unchanged, copyAreas},
	{"copy-concurrent", ts29168 + "4.3.3.2", "of a concurrent message, " + unchanged, func(s *mmeSession) error { return s.copied(s.alert(s.lone()), s.lone()) }},
	{"copy-coordinates", ts29168 + "4.3.3.2", "with Warning Area Coordinates, " + unchanged, copyCoordinates},
	{"copy-extended-period", ts29168 + "4.3.3.2", "with an Extended Repetition Period, " + unchanged, copyExtendedPeriod},
	{"copy-fifteen-pages", ts29168 + "4.3.3.2", "of the longest text, " + unchanged, copyFifteenPages},
	{"copy-long-list", ts29168 + "4.4.9", "with so many cells that PER fragments the list, " + unchanged, copyLongList},
	{"longest-period", ts29168 + "4.4.5", "a Repetition Period of 4096 reaches the eNB as 4095", longestPeriod},
	{"unknown-areas", ts29168 + "4.3.4.3.6", "a request for unknown tracking areas only gets tracking-area-not-valid, and goes nowhere", onlyUnknownAreas},
	{"partly-unknown-areas", ts29168 + "4.3.4.3.6", "the request goes to the known tracking area, and the Response may list the other", partlyUnknownAreas},
	{"same-serial", ts29168 + "4.3.3.2", "a message that awaits one eNB's answer can be sent to another tracking area", sameSerial},
	{"stop-tracking-area", ts29168 + "4.3.3A.2", "a Stop becomes a Kill with the same IEs, for the eNBs of the listed tracking area and no other", stopByTAI},
	{"stop-everywhere", ts29168 + "4.3.3A.2", "a Stop with no List of TAIs goes to every eNB", stopEverywhere},
	{"stop-all", ts29168 + "4.3.4.3.8", "the Stop-All Indicator becomes Kill All", stopAll},
	{"stop-unknown-areas", ts29168 + "4.3.4.3.6", "a Stop for unknown tracking areas only gets tracking-area-not-valid, and goes nowhere", stopUnknownAreas},
}

var flawedRequestCases = []testCase[*mmeSession]{
	{"unknown-ie-ignore", ts29168 + "4.5.3.4.3", "the request is accepted and forwarded", toleratedRequest(sbcap.Ignore)},
	{"unknown-ie-notify", ts29168 + "4.5.3.4.3", "the request is forwarded, and the Response's Criticality Diagnostics name the IE", toleratedRequest(sbcap.Notify)},
	{"unknown-ie-reject", ts29168 + "4.5.3.4.3", "a refusal whose Criticality Diagnostics name the IE, and nothing forwarded", refusedRequest(withStrangeIE(sbcap.Reject))},
	{"missing-ie", ts29168 + "4.5.3.5", "a refusal whose Criticality Diagnostics name the Repetition Period, and nothing forwarded", refusedRequest(withoutIE(sbcRepetitionPeriod))},
	{"repeated-ie", ts29168 + "4.5.3.6", "a refusal as falsely constructed, and nothing forwarded", refusedRequest(lastIETwice)},
	{"misordered-ies", ts29168 + "4.5.3.6", "a refusal as falsely constructed, and nothing forwarded", refusedRequest(reversedIEs)},
}

func mmeSetup(s *mmeSession) error {
	err := s.awaitSetups()
	if err != nil {
		s.halted = skipped("the eNBs did not set up")
		return err
	}
	return s.settle() // an MME may answer before it has filed the eNB
}

// A late Response may be that of an MME which waited for the eNB and gave up, or of a slow one.
func answerAtOnce(s *mmeSession) (late error) {
	write := s.warning(s.lone())
	for _, request := range []sbcap.Message{write, stopOf(write)} {
		began := time.Now()
		s.lone().manner = holdsBack
		if err := s.accept(request); err != nil {
			return err
		}
		if took := time.Since(began); took > s.timeout/2 {
			late = inadvisable(fmt.Sprintf("it took %v to answer the %s while the eNB was silent", took.Round(time.Millisecond), request.Name()))
		}
		if err := inOrder(func() error { return s.lone().behave(answers) }, s.settle); err != nil {
			return err
		}
	}
	return late
}

// All eNBs have a cell in the Warning Area List, which is not for the MME to go by
// (TS 23.041 9.1.3.4.2).
func routeByTAI(s *mmeSession) error {
	request := s.warning(s.sites[:]...)
	request.TAIs = request.TAIs[:1]
	return inOrder(
		func() error { return s.deliver(request, s.pair()...) },
		func() error { return s.spares(request, s.lone()) })
}

func routeEverywhere(s *mmeSession) error {
	request := s.warning(s.sites[:]...)
	request.TAIs = nil
	return s.deliver(request, s.sites[:]...)
}

func copyETWS(s *mmeSession) error {
	const securityOctets = 50
	request := s.warning(s.lone())
	request.SecurityInfo, request.OMCID = slices.Repeat([]byte{0x5a}, securityOctets), []byte("etwsd")
	request.DataCodingScheme, request.Content = coded(sampleUCS2)
	return s.copied(request, s.lone())
}

func copyAreas(s *mmeSession) error {
	for _, area := range []pws.Area{{TAIs: []pws.TAI{s.lone().tai, s.strangeTAI()}}, {EAIs: []pws.EAI{playedEAI, playedEAI - 1}}} {
		request := s.warning(s.lone())
		request.Area = area
		if err := s.copied(request, s.lone()); err != nil {
			return err
		}
	}
	return nil
}

func copyCoordinates(s *mmeSession) error {
	request := s.alert(s.lone())
	request.Coordinates = sampleCoordinates()
	if err := s.deliver(request, s.lone()); err != nil {
		return err
	}
	got := s.lone().copyOf(request).(*s1ap.WriteReplaceWarningRequest)
	if got.Coordinates == nil {
		return unsupported("it forwards the message without them, as their criticality allows")
	}
	_, want := inS1(request)
	return sameIEs(got, want)
}

func copyExtendedPeriod(s *mmeSession) error {
	request := s.warning(s.lone())
	request.ExtendedRepetitionPeriod = 2 * extendedPeriodS
	return s.copied(request, s.lone())
}

func copyFifteenPages(s *mmeSession) error {
	request := s.warning(s.lone())
	request.DataCodingScheme, request.Content = coded(longestText())
	return s.copied(request, s.lone())
}

// The other cells are of 999-99, which is for private use, so no real eNB should have them.
func copyLongList(s *mmeSession) error {
	const pastOneFragment = 2500
	request := s.warning(s.lone())
	for eci := range uint32(pastOneFragment) {
		request.Area.Cells = append(request.Area.Cells, pws.CellID{PLMN: pws.PLMN{0x99, 0xf9, 0x99}, ECI: 0xabc0000 + eci})
	}
	err := s.copied(request, s.lone())
	request.Area.Cells = request.Area.Cells[:1] // for the Stop that follows
	return err
}

func longestPeriod(s *mmeSession) error {
	request := s.warning(s.lone())
	request.RepetitionPeriod = extendedPeriodS
	return s.copied(request, s.lone())
}

func (s *mmeSession) refusedForItsAreas(request sbcap.Message) error {
	answer, err := s.ask(request)
	switch {
	case err != nil:
		return err
	case answer.instead != nil || answer.cause != sbcap.CauseTrackingAreaNotValid:
		return fmt.Errorf("it answered a request for tracking area %v with %v", s.strangeTAI(), answer)
	case answer.unknownTAIs != nil:
		return errors.New("the refusal has an Unknown Tracking Area List, which is only for message-accepted")
	}
	return s.spares(request, s.sites[:]...)
}

func onlyUnknownAreas(s *mmeSession) error {
	request := s.warning(s.lone())
	request.TAIs = []pws.TAI{s.strangeTAI()}
	return s.refusedForItsAreas(request)
}

func partlyUnknownAreas(s *mmeSession) error {
	request := s.warning(s.lone())
	request.TAIs = append(request.TAIs, s.strangeTAI())
	if err := s.deliver(request, s.lone()); err != nil {
		return err
	}
	switch unknown := s.replyTo(request).unknownTAIs; {
	case unknown == nil:
		return unsupported("the Response has no Unknown Tracking Area List, which is optional")
	case !slices.Equal(unknown, request.TAIs[1:]):
		return fmt.Errorf("the Response lists %v as unknown, not %v", unknown, request.TAIs[1:])
	}
	return nil
}

// A CBC sends one message in several requests to split a large area, and to reload an eNB.
func sameSerial(s *mmeSession) error {
	first, second := s.warning(s.lone()), s.warning(s.pair()...)
	second.Serial, first.SendIndication, second.SendIndication = first.Serial, true, true
	if err := inOrder(func() error { return s.lone().behave(holdsBack) }, func() error { return s.deliver(first, s.lone()) }); err != nil {
		return err
	}
	answer, err := s.ask(second)
	switch {
	case err != nil:
		return err
	case answer.accepted():
		return s.reaches(second, s.pair()...)
	case answer.instead != nil || answer.cause == sbcap.CauseTrackingAreaNotValid:
		return fmt.Errorf("it refused the second request with %v, though it serves %v", answer, second.TAIs)
	}
	return inadvisable(fmt.Sprintf("it refused the second request with %v. 4.3.3.3 allows that, but a reload (4.3.3E.2) can be lost so", answer))
}

// started gives a Stop for a warning that all eNBs have confirmed.
func (s *mmeSession) started() (*sbcap.StopWarningRequest, error) {
	request := s.warning(s.sites[:]...)
	return stopOf(request), inOrder(func() error { return s.deliver(request, s.sites[:]...) }, s.settle)
}

func stopByTAI(s *mmeSession) error {
	stop, err := s.started()
	if err != nil {
		return err
	}
	stop.TAIs = stop.TAIs[:1]
	return inOrder(
		func() error { return s.copied(stop, s.sites[0]) },
		func() error { return s.reaches(stop, s.pair()...) },
		func() error { return s.spares(stop, s.lone()) })
}

func stopEverywhere(s *mmeSession) error {
	stop, err := s.started()
	if err != nil {
		return err
	}
	stop.TAIs = nil
	return s.deliver(stop, s.sites[:]...)
}

func stopAll(s *mmeSession) error {
	stop := stopOf(s.warning(s.lone()))
	stop.StopAll = true
	return s.copied(stop, s.lone())
}

func stopUnknownAreas(s *mmeSession) error {
	stop := stopOf(s.warning(s.lone()))
	stop.TAIs = []pws.TAI{s.strangeTAI()}
	return s.refusedForItsAreas(stop)
}

func toleratedRequest(criticality sbcap.Criticality) func(*mmeSession) error {
	return func(s *mmeSession) error {
		request := s.warning(s.lone())
		sbcap.AddUnknownIE(request, strangeIE(criticality))
		if err := s.deliver(request, s.lone()); err != nil || criticality == sbcap.Ignore {
			return err
		}
		return diagnosed(s.replyTo(request).diagnostics, notUnderstood(criticality))
	}
}

// SBc-AP has no unsuccessful outcome, so 4.5.3 can be read as asking for a Response
// with a cause or for an Error Indication. Either will do.
func refusedRequest(f flaw) func(*mmeSession) error {
	return func(s *mmeSession) error {
		request := s.warning(s.lone())
		answer, err := s.askAs(request, f.applyTo)
		switch {
		case err != nil:
		case answer.accepted():
			err = errors.New("it accepted the request")
		case answer.instead != nil:
			err = f.judgeError(answer.instead, request)
		default:
			err = f.judge(&answer.cause, answer.diagnostics)
		}
		if err != nil {
			return err
		}
		return s.spares(request, s.lone())
	}
}

package check

import (
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/sbcap"
)

var cbcCases = slices.Concat(storyCases, flawedIndicationCases, sbcCases[*cbcSession](), []testCase[*cbcSession]{
	{"reconnect", ts29168 + "4.1.3", "the association comes back after the MME has closed it", reconnect},
})

var storyCases = []testCase[*cbcSession]{
	{"association", ts29168 + "4.1.3", "the association stays up, and all that comes on it is well-formed", func(s *cbcSession) error { return s.watch(s.timeout, never) }},
	{"write", ts29168 + "4.3.4.2.1", "for warning 1, a well-formed request, and no complaint about its answers", firstWarning},
	{"area", ts23041 + "9.1.3.4.2", "its List of TAIs and Warning Area List cover the cell", withFirst(area)},
	{"text", ts23041 + "9.3.35", "its content is whole pages that hold the text", judgingFirst(judgeText)},
	{"warning-type", ts23041 + "9.3.24", "a Warning Type only with ETWS, and of the identifier's kind", judgingFirst(eachWrite(judgeWarningType))},
	{"concurrent-indicator", ts23041 + "9.3.32", "the Concurrent indicator should be with CMAS, and not with ETWS", judgingFirst(eachWrite(judgeConcurrent))},
	{"period", ts29168 + "4.4.5", "a Repetition Period of 4095 at most", judgingFirst(eachWrite(judgePeriod))},
	{"schedule", ts36413 + "8.12.1.3", "a period and a number of broadcasts with which an eNB sends the text", judgingFirst(eachWrite(judgeSchedule))},
	{"no-signature", ts23041 + "9.1.3.4.2", "no digital signature or timestamp", judgingFirst(eachWrite(judgeSecurityInfo))},

	{"failure", ts29168 + "4.3.3F.2", "a Failure Indication brings no complaint, and the link stays up", failure},
	{"reload", ts29168 + "4.3.3E.2", "after the cell's restart, the warning comes again with its identifier, serial and content", withFirst(reload)},
	{"reload-enb", ts29168 + "4.3.3E.2", "the reload has the Global eNB ID of the Restart Indication", ifReloads(reloadENB)},
	{"reload-area", ts29168 + "4.3.3E.2", "the reload's Warning Area List should be the restarted cell", ifReloads(reloadArea)},
	{"restart-duplicate", ts29168 + "4.3.3E.2", "a Restart Indication that is repeated at once causes no second reload", ifReloads(duplicateRestart)},
	{"restart-elsewhere", ts29168 + "4.3.3E.2", "the restart of a cell outside the warning's area does not put it on the air there", ifReloads(restartElsewhere)},
	{"stop", ts29168 + "4.3.3A.2", "when warning 1 is cancelled, a well-formed Stop with its identifier and serial", withFirst(stopFirst)},
	{"stop-area", ts23041 + "9.1.3.4.3", "the Stop covers the cell", withFirst(stopArea)},
	{"restart-after-stop", ts29168 + "4.3.3E.2", "a restart does not bring a cancelled warning back", ifReloads(restartAfterStop)},

	{"text-ucs2", ts23041 + "9.3.35", "for warning 2, whole pages that hold a text outside the GSM-7 alphabet", secondWarning},
	{"new-serial", ts23041 + "9.4.1.2.1", "warning 2 does not have the identifier and serial of warning 1, which phones would drop", withFirst(newSerial)},
	{"stop-refused", ts29168 + "4.3.3A.3", "the refusal of a Stop is taken as an answer: no complaint, and the link stays up", stopRefused},
	{"write-refused", ts29168 + "4.3.3.3", "the refusal of warning 3 is taken as an answer: no complaint, and the link stays up", writeRefused},
	{"response-unknown-ie", ts29168 + "4.5.3.4.3", "for warning 4, an Error Indication that names an IE of the Response that asks to be notified of", notifyingResponse},
}

// A CBC that does not know Restart Indications ignores them, flawed or not (4.5.3.2).
var flawedIndicationCases = []testCase[*cbcSession]{
	{"unknown-ie-ignore", ts29168 + "4.5.3.4.3", "no complaint about an Indication with an IE to ignore", ignoredIEInIndication},
	{"unknown-ie-notify", ts29168 + "4.5.3.4.3", "an Error Indication that names the procedure and the IE", ifReloads(flawedIndication(withStrangeIE(sbcap.Notify)))},
	{"unknown-ie-reject", ts29168 + "4.5.3.4.3", "an Error Indication that names the procedure and the IE", ifReloads(flawedIndication(withStrangeIE(sbcap.Reject)))},
	{"missing-ie", ts29168 + "4.5.3.5", "an Error Indication that names the procedure and the Global eNB ID", ifReloads(flawedIndication(withoutIE(sbcGlobalENBID)))},
	{"repeated-ie", ts29168 + "4.5.3.6", "an Error Indication for a falsely constructed message", ifReloads(flawedIndication(lastIETwice))},
}

const errNoWarning = skipped("the warning did not come")

func withFirst(run func(*cbcSession) error) func(*cbcSession) error {
	return func(s *cbcSession) error {
		if s.first == nil {
			return errNoWarning
		}
		return run(s)
	}
}

func judgingFirst(judge func(*posting) error) func(*cbcSession) error {
	return withFirst(func(s *cbcSession) error { return judge(s.first) })
}

// numbered is a text of its own for each warning.
func (s *cbcSession) numbered(text string) string { return fmt.Sprint(text, " ", s.orders+1) }

func firstWarning(s *cbcSession) error {
	p, err := s.post(s.numbered("etwsd test"))
	if p.writes != nil {
		s.first = p
	}
	if err != nil {
		return err
	}
	return s.noError("the acceptance of its request")
}

func area(s *cbcSession) error {
	if !anyCovers(s.first.writes, writeScope, s.home()) {
		return fmt.Errorf("no request covers %v. If the CBC knows other cells, name one with --cell and --tai", s.home())
	}
	return nil
}

// What a CBC does about a failure is its own affair.
func failure(s *cbcSession) error {
	if err := s.say(&sbcap.PWSFailureIndication{ENB: s.home().enb(), Cells: []pws.CellID{s.options.Cell}}); err != nil {
		return err
	}
	return s.noError("a Failure Indication")
}

func stopFirst(s *cbcSession) error {
	if err := s.cancel(); err != nil {
		return err
	}
	return s.noError("the acceptance of its Stop")
}

func stopArea(s *cbcSession) error {
	switch {
	case len(s.first.stops) == 0:
		return skipped("the Stop did not come")
	case area(s) != nil:
		return skipped("the warning does not cover the cell")
	case !anyCovers(s.first.stops, stopScope, s.home()):
		return fmt.Errorf("no Stop covers %v, so the warning stays on the air there", s.home())
	}
	return nil
}

func secondWarning(s *cbcSession) error {
	p, err := s.post(s.numbered(sampleUCS2))
	if err != nil {
		return err
	}
	return judgeText(p)
}

func (s *cbcSession) hasSecond() bool {
	return s.live != nil && s.live != s.first && s.live.writes != nil
}

func newSerial(s *cbcSession) error {
	switch {
	case !s.hasSecond():
		return errNoWarning
	case s.live.key() == s.first.key():
		return fmt.Errorf("both have %v", s.first.key())
	}
	return nil
}

// Whether and when a CBC tries again is its own affair.
func stopRefused(s *cbcSession) error {
	if !s.hasSecond() {
		return errNoWarning
	}
	s.refusesStops = true
	if err := s.cancel(); err != nil {
		return err
	}
	return s.noError("the refusal of its Stop")
}

func writeRefused(s *cbcSession) error {
	s.respond = func(response *sbcap.WriteReplaceWarningResponse) { response.Cause = sbcap.CauseBroadcastNotOperational }
	if _, err := s.post(s.numbered("etwsd test")); err != nil {
		return err
	}
	return s.noError("the refusal of its request")
}

func notifyingResponse(s *cbcSession) error {
	defer s.withdraw()
	s.withdraw()
	s.respond = func(response *sbcap.WriteReplaceWarningResponse) {
		sbcap.AddUnknownIE(response, strangeIE(sbcap.Notify))
	}
	if _, err := s.post(s.numbered("etwsd test")); err != nil {
		return err
	}
	indication, err := s.awaitError()
	if s.respond = nil; err != nil {
		return err
	}
	return withStrangeIE(sbcap.Notify).judgeError(indication, &sbcap.WriteReplaceWarningResponse{})
}

func ignoredIEInIndication(s *cbcSession) error {
	if err := send(s.sbc, withStrangeIE(sbcap.Ignore).applyTo, sbcap.Message(s.home().restart())); err != nil {
		return err
	}
	return s.noError("an IE that is to be ignored")
}

func flawedIndication(f flaw) func(*cbcSession) error {
	return func(s *cbcSession) error {
		var restart sbcap.Message = s.home().restart()
		if err := send(s.sbc, f.applyTo, restart); err != nil {
			return err
		}
		indication, err := s.awaitError()
		if err != nil {
			return err
		}
		return f.judgeError(indication, restart)
	}
}

func reconnect(s *cbcSession) error {
	_ = s.sbc.giveUp(errLinkLost) // it gives the same back
	return s.connect(min(s.options.Wait, 4*reconnectTime))
}

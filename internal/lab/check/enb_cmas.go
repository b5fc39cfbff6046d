package check

import (
	"errors"
	"fmt"

	"etwsd/s1ap"
)

// cmasCases begin with the one that finds out whether the eNB has concurrent
// messages at all. It need not (TS 23.041 9.1.3.4.2).
var cmasCases = []testCase[*enbSession]{
	{"concurrent", ts36413 + "8.12.1.2", "with the Concurrent indicator, both messages are on the air", concurrent},
	{"concurrent-kill-one", ts36413 + "8.12.2.2", "a Kill stops one message, and leaves those that share its identifier or its serial", ifConcurrent(killOneByOne)},
	{"concurrent-duplicate", ts36413 + "8.12.1.2", "a repeated request is answered, starts nothing, and disturbs no other message", ifConcurrent(concurrentDuplicate)},
	{"concurrent-beside-etws", ts36413 + "8.12.1.2", "a concurrent message leaves an ETWS warning on the air", ifConcurrent(besideETWS)},
	{"concurrent-replaced", ts36413 + "8.12.1.2", "a request without the Concurrent indicator takes a concurrent message off the air", ifConcurrent(concurrentReplaced)},
	{"concurrent-until-killed", ts36413 + "8.12.1.2", "with the Concurrent indicator, zero broadcasts means until a Kill", ifConcurrent(untilKilled)},
	{"concurrent-zero-period", ts36413 + "8.12.1.3", "with a Repetition Period of 0, one broadcast is made, and a request for more is not", ifConcurrent(zeroPeriod)},
	{"concurrent-fifteen-pages", ts36413 + "8.12.1.2", "to the longest text, " + allCells, ifConcurrent(concurrentFifteenPages)},
	{"concurrent-kill-all", ts36413 + "8.12.2.2", "Kill All stops every concurrent message", ifConcurrent(concurrentKillAll)},
	{"coordinates", ts36413 + "8.12.1.2", "to a message with Warning Area Coordinates, " + allCells, ifConcurrent(coordinates)},
}

func ifConcurrent(run func(*enbSession) error) func(*enbSession) error {
	return func(s *enbSession) error {
		if s.noConcurrent != nil {
			return s.noConcurrent
		}
		return run(s)
	}
}

func (s *enbSession) concurrent() *s1ap.WriteReplaceWarningRequest {
	return s.concurrentAs(key{s.concurrentID, s.serial()})
}

func (s *enbSession) concurrentAs(name key) *s1ap.WriteReplaceWarningRequest {
	request := withText(s.requestAs(name), sampleText)
	request.Concurrent = true
	return request
}

func concurrent(s *enbSession) error {
	first, second := s.concurrent(), s.concurrent()
	err := inOrder(
		func() error {
			return s.offer(first, fmt.Sprintf("a concurrent message with identifier %d", first.MessageID))
		},
		func() error { return s.offer(second, "a second concurrent message") },
		func() error { return s.onAir(first, true, "the first message") },
		func() error { return s.onAir(second, true, "the second message") })
	if is[unsupported](err) {
		s.noConcurrent = err
	}
	return err
}

// offer writes a message that the eNB may refuse, provided that it says so and means it.
func (s *enbSession) offer(request *s1ap.WriteReplaceWarningRequest, what string) error {
	err := s.start(request)
	if errors.Is(err, errNoCell) && s.confirms {
		err = unsupported("it names no cell for " + what + ", which is optional (TS 23.041 9.1.3.4.2). If it takes only CMAS identifiers, see --live-identifier")
	}
	if is[unsupported](err) {
		if err := s.onAir(request, false, "the refused message"); err != nil {
			return err
		}
	}
	return err
}

func killOneByOne(s *enbSession) error {
	first, sameID := s.concurrent(), s.concurrent()
	otherID := first.MessageID.InAdditionalLanguage()
	if otherID == first.MessageID {
		otherID = operatorID + 1
	}
	sameSerial := s.concurrentAs(key{otherID, first.Serial})
	return inOrder(
		func() error { return s.start(first, sameID, sameSerial) },
		func() error { return s.onAir(first, true, "the first message") },
		func() error { return s.onAir(sameSerial, true, "the message with the same serial") },
		func() error { return s.onAir(first, false, "the killed message") },
		func() error { return s.onAir(sameID, true, "the message with the same identifier") })
}

func concurrentDuplicate(s *enbSession) error {
	message, other := s.concurrent(), s.concurrent()
	return inOrder(
		func() error { return s.start(message, other, message) },
		func() error { return s.onAir(message, true, "the message") },
		func() error { return s.onAir(message, false, "its duplicate") },
		func() error { return s.onAir(other, true, "the other message") })
}

func besideETWS(s *enbSession) error { return twoMessages(s, s.both(), s.concurrent(), true) }

func concurrentReplaced(s *enbSession) error { return twoMessages(s, s.concurrent(), s.both(), false) }

func untilKilled(s *enbSession) error {
	message := s.concurrent()
	message.Broadcasts = 0
	return inOrder(
		func() error { return s.start(message) },
		func() error { return s.onAir(message, true, "the message") })
}

func zeroPeriod(s *enbSession) error {
	once, often := s.concurrent(), s.concurrent()
	once.RepetitionPeriod, once.Broadcasts, often.RepetitionPeriod = 0, 1, 0
	return inOrder(
		func() error { return s.start(once) },
		func() error { return s.declined(often, "that asked for many broadcasts with no period") })
}

func concurrentFifteenPages(s *enbSession) error {
	return s.start(withText(s.concurrent(), longestText()))
}

func concurrentKillAll(s *enbSession) error { return killAllOf(s, s.concurrent(), s.concurrent()) }

// The IE is to be ignored by an eNB that does not know it, so the message must go out either way.
func coordinates(s *enbSession) error {
	const coordinatesIE = 286
	request := s.concurrent()
	request.Coordinates = sampleCoordinates()
	response, _, err := s.completed(request)
	if err == nil && names(response.Diagnostics, coordinatesIE) {
		return unsupported("it broadcasts the message, and reports the coordinates as not understood")
	}
	return err
}

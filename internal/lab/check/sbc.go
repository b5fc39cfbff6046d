package check

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/codec/pdu"
	"etwsd/sbcap"
)

// sbcSide is our end of SBc-AP, as a CBC or as an MME.
type sbcSide struct {
	*harness
	sbc *wire
	// heard is what the case in progress has got since it last sent.
	heard []sbcap.Message
	// These are the first flaws of their kind. Each has a case of its own at the end,
	// and fails no other.
	misordered, miscritical error
	// judged counts the messages that were looked at for them.
	judged int
}

func (s *sbcSide) side() *sbcSide { return s }

func (s *sbcSide) say(message sbcap.Message) error { return send(s.sbc, sbcap.Encode, message) }

// readStrictly excuses nothing that a node would salvage. With an error, the message
// is what could be made of it, if anything.
func (s *sbcSide) readStrictly(octets []byte) (sbcap.Message, error) {
	message, err := sbcap.Decode(octets)
	if message == nil {
		verdict := inbound.SBcAP(octets)
		if verdict.Message == nil {
			return nil, fmt.Errorf("it sent a malformed message: %w", err)
		}
		return verdict.Message, fmt.Errorf("its %s is malformed: %w", verdict.Message.Name(), cmp.Or(errors.Unwrap(verdict.Problem), err))
	}
	if _, other := message.(*sbcap.Unserved); other {
		return message, nil
	}
	s.noteForm(message, octets)
	if repeated := sbcap.RepeatedIEs(message); err == nil && len(repeated) > 0 {
		err = fmt.Errorf("IE %d is repeated", repeated[0])
	}
	for _, ie := range sbcap.UnknownIEs(message) {
		if err == nil && ie.Criticality == sbcap.Reject {
			err = fmt.Errorf("IE %d is not understood, and its criticality is reject", ie.ID)
		}
	}
	if err != nil {
		return message, fmt.Errorf("its %s is malformed: %w", message.Name(), err)
	}
	return message, nil
}

func (s *sbcSide) noteForm(message sbcap.Message, octets []byte) {
	s.judged++
	if s.misordered == nil && sbcap.Misordered(message) {
		frame, _ := pdu.OpenFrame(octets) // it has been decoded
		var ids []uint16
		for _, ie := range frame.IEs {
			ids = append(ids, ie.ID)
		}
		s.misordered = fmt.Errorf("a %s had its IEs in the order %v", message.Name(), ids)
	}
	var document struct{ Findings []string }
	if shown, err := sbcap.ToJSON(octets); s.miscritical != nil || err != nil || json.Unmarshal(shown, &document) != nil {
		return
	}
	if at := slices.IndexFunc(document.Findings, func(finding string) bool { return strings.Contains(finding, " has criticality ") }); at >= 0 {
		s.miscritical = fmt.Errorf("in a %s, %s", message.Name(), document.Findings[at])
	}
}

// heardOf gives the messages of one type that the case has heard.
func heardOf[Wanted sbcap.Message](s *sbcSide) (wanted []Wanted) {
	for _, message := range s.heard {
		if match, ok := message.(Wanted); ok {
			wanted = append(wanted, match)
		}
	}
	return wanted
}

func (s *sbcSide) errorIndication() *sbcap.ErrorIndication {
	if indications := heardOf[*sbcap.ErrorIndication](s); indications != nil {
		return indications[0]
	}
	return nil
}

// awaitError gives the Error Indication that the peer owes.
func (s *sbcSide) awaitError() (*sbcap.ErrorIndication, error) {
	if err := s.until(func() bool { return s.errorIndication() != nil }); err != nil {
		return nil, fmt.Errorf("waiting for an Error Indication: %w", err)
	}
	return s.errorIndication(), nil
}

// noError makes sure that the peer neither complains nor hangs up.
func (s *sbcSide) noError(about string) error {
	if err := s.watch(s.timeout/2, func() bool { return s.errorIndication() != nil }); err != nil {
		return err
	}
	if indication := s.errorIndication(); indication != nil {
		return fmt.Errorf("it answered %s with an Error Indication, %s", about, causeOf(indication))
	}
	return nil
}

func causeOf(indication *sbcap.ErrorIndication) string {
	if indication.Cause == nil {
		return "with no cause"
	}
	return "cause " + indication.Cause.String()
}

// flaw is a way to break a message, and what its refusal must then say (TS 29.168 4.5.3).
type flaw struct {
	change func(*pdu.Frame)
	// ie, unless nil, must be in the Criticality Diagnostics. Otherwise the cause
	// must be that of a falsely constructed message.
	ie *sbcap.IEDiagnostic
}

func withStrangeIE(criticality sbcap.Criticality) flaw {
	return flaw{func(f *pdu.Frame) { f.IEs = append(f.IEs, strangeIE(criticality)) }, new(notUnderstood(criticality))}
}

func withoutIE(id uint16) flaw {
	return flaw{
		func(f *pdu.Frame) {
			f.IEs = slices.DeleteFunc(f.IEs, func(ie sbcap.UnknownIE) bool { return ie.ID == id })
		},
		&sbcap.IEDiagnostic{Criticality: sbcap.Reject, ID: id, Type: sbcap.Missing},
	}
}

var (
	lastIETwice = flaw{change: func(f *pdu.Frame) { f.IEs = append(f.IEs, f.IEs[len(f.IEs)-1]) }}
	reversedIEs = flaw{change: func(f *pdu.Frame) { slices.Reverse(f.IEs) }}
)

func (f flaw) applyTo(message sbcap.Message) ([]byte, error) {
	octets, err := sbcap.Encode(message)
	if err != nil {
		return nil, err
	}
	frame, err := pdu.OpenFrame(octets)
	if err != nil {
		return nil, err
	}
	f.change(&frame)
	return frame.Without(nil)
}

// judge looks at the cause and diagnostics of a Response or an Error Indication.
func (f flaw) judge(cause *sbcap.Cause, diagnostics *sbcap.CriticalityDiagnostics) error {
	switch {
	case f.ie != nil:
		return diagnosed(diagnostics, *f.ie)
	case cause == nil:
		return fmt.Errorf("the answer has no cause, where %v is due", sbcap.CauseFalselyConstructedMessage)
	case *cause != sbcap.CauseFalselyConstructedMessage:
		return fmt.Errorf("the cause is %v, not %v", *cause, sbcap.CauseFalselyConstructedMessage)
	}
	return nil
}

func (f flaw) judgeError(indication *sbcap.ErrorIndication, about sbcap.Message) error {
	if err := f.judge(indication.Cause, indication.Diagnostics); err != nil || f.ie == nil {
		return err
	}
	return namesProcedure(indication.Diagnostics, sbcap.HeaderOf(about))
}

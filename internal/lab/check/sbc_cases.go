package check

import (
	"errors"
	"fmt"

	"etwsd/sbcap"
)

// unknownProcedure is a code that no release defines.
const unknownProcedure = 200

// sbcCases is what an MME and a CBC owe alike. They come last, since they judge all
// that went before, and are the likeliest to bring a peer down.
func sbcCases[Session interface{ side() *sbcSide }]() []testCase[Session] {
	on := func(run func(*sbcSide) error) func(Session) error {
		return func(s Session) error { return run(s.side()) }
	}
	const named = "an Error Indication whose Criticality Diagnostics name the procedure"
	return []testCase[Session]{
		{"ie-order", ts29168 + "4.5.3.6", "every message so far had its IEs in the standard's order", on(func(s *sbcSide) error { return s.inGoodForm(s.misordered) })},
		{"criticality", ts29168 + "4.4.4", "every procedure and IE so far had the standard's criticality", on(func(s *sbcSide) error { return s.inGoodForm(s.miscritical) })},
		{"unknown-procedure-ignore", ts29168 + "4.5.3.4.1", "no answer, and the link stays up", on(ignoredProcedure)},
		{"unknown-procedure-notify", ts29168 + "4.5.3.4.1", named, on(reportedProcedure(sbcap.Notify))},
		{"unknown-procedure-reject", ts29168 + "4.5.3.4.1", named, on(reportedProcedure(sbcap.Reject))},
		{"flawed-error-indication", ts29168 + "4.5.5", "an Error Indication is not answered with another, however flawed", on(flawedError)},
		{"transfer-syntax", ts29168 + "4.5.2", "a message that is cut short leaves the link up, and should get an Error Indication", on(transferSyntax)},
	}
}

func (s *sbcSide) inGoodForm(flaw error) error {
	if s.judged == 0 {
		return skipped("it has sent nothing to judge")
	}
	return flaw
}

func strangeProcedure(criticality sbcap.Criticality) sbcap.Message {
	noIEs := []byte{0, 0, 0}
	return &sbcap.Unserved{ProcedureCode: unknownProcedure, Kind: sbcap.Initiating, Criticality: criticality, Value: noIEs}
}

func ignoredProcedure(s *sbcSide) error {
	if err := s.say(strangeProcedure(sbcap.Ignore)); err != nil {
		return err
	}
	return s.noError("a procedure that is to be ignored")
}

func reportedProcedure(criticality sbcap.Criticality) func(*sbcSide) error {
	return func(s *sbcSide) error {
		message := strangeProcedure(criticality)
		if err := s.say(message); err != nil {
			return err
		}
		indication, err := s.awaitError()
		if err != nil {
			return err
		}
		return namesProcedure(indication.Diagnostics, sbcap.HeaderOf(message))
	}
}

func flawedError(s *sbcSide) error {
	message := &sbcap.ErrorIndication{Cause: new(sbcap.CauseUnspecifiedError)}
	sbcap.AddUnknownIE(message, strangeIE(sbcap.Reject))
	if err := s.say(message); err != nil {
		return err
	}
	return s.noError("an Error Indication")
}

// The message is of no procedure, so that a peer which reads it all the same has nothing to act on.
func transferSyntax(s *sbcSide) error {
	octets, err := sbcap.Encode(strangeProcedure(sbcap.Ignore))
	if err != nil {
		return err
	}
	s.sbc.outbox.Push(octets[:len(octets)-2], nil)
	switch indication, err := s.awaitError(); {
	case errors.Is(err, errNoAnswer):
		return inadvisable(fmt.Sprint("it sent no Error Indication within ", s.timeout))
	case err != nil:
		return err
	case indication.Cause == nil || *indication.Cause != sbcap.CauseTransferSyntaxError:
		return inadvisable("its Error Indication, " + causeOf(indication) + ", does not tell of a transfer syntax error")
	}
	return nil
}

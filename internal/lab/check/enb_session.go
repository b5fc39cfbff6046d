package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
)

// ENBOptions says what to send to an eNB, and how long to wait.
type ENBOptions struct {
	// Hazard is what the messages warn of. Phones discard only pws.Test.
	Hazard pws.Hazard
	// Timeout is how long the eNB has for each answer.
	Timeout time.Duration
	// Cells, unless empty, is all of the eNB's cells.
	Cells []pws.CellID
	// EAI, unless nil, is an emergency area that the eNB has a cell in.
	EAI *pws.EAI
	// Progress, unless nil, is called as each case ends.
	Progress func(Result)
}

// enbSession plays the MME to the eNB under test. It sees S1-AP, not the radio.
type enbSession struct {
	*harness
	*samples
	s1  *wire
	eai *pws.EAI

	setup *s1ap.S1SetupRequest
	// cells is those it has confirmed, or those that the user named.
	cells []pws.CellID
	// confirms is set once it has named a cell, after which naming none is a refusal.
	confirms bool
	// noConcurrent, unless nil, is how it refused concurrent messages.
	noConcurrent error
	// earlier is the messages of past cases, whose late answers are dropped.
	earlier map[key]bool

	// The case in progress.
	written []key
	answer  s1ap.Message
}

// ENB grades the eNB at the other end of conn, and closes conn. If ctx ends,
// the case in progress is still taken off the air.
func ENB(ctx context.Context, conn link.Conn, options ENBOptions) Report {
	s := &enbSession{
		harness: newHarness(options.Timeout), samples: newSamples(options.Hazard), eai: options.EAI,
		cells: slices.SortedFunc(slices.Values(options.Cells), pws.CellID.Compare), earlier: make(map[key]bool),
	}
	defer s.close()
	s.s1 = s.attach(conn, &wire{toJSON: s1ap.ToJSON, handle: s.handle})
	report := grade(ctx, s, s.harness, enbCases, options.Progress)
	report.Node, report.Peer = "eNB", s.s1.peer
	if s.setup != nil {
		report.ENB, report.Name = &s.setup.ENB, s.setup.ENBName
	}
	return report
}

func (s *enbSession) prepare() error {
	if s.setup == nil {
		return skipped("the eNB did not set up")
	}
	return s.s1.lost
}

func (s *enbSession) send(message s1ap.Message) error { return send(s.s1, s1ap.Encode, message) }

// await gives the next message that bears on the case.
func (s *enbSession) await() (s1ap.Message, error) {
	s.answer = nil
	err := s.until(func() bool { return s.answer != nil })
	return s.answer, err
}

// handle keeps a message that bears on the case, and deals with the rest as an MME would.
func (s *enbSession) handle(pdu []byte) error {
	if s.setup == nil {
		return s.acceptSetup(pdu)
	}
	verdict := inbound.S1AP(pdu)
	if verdict.Reply != nil {
		if err := s.send(verdict.Reply); err != nil {
			return err
		}
	}
	if aside, err := s.setAside(pdu, verdict); aside || err != nil {
		return err
	}
	s.show(s.s1, pdu)
	if s.answer = verdict.Message; s.answer == nil {
		return fmt.Errorf("the answer is malformed: %w", verdict.Problem)
	}
	return nil
}

// acceptSetup accepts any PLMN. A flawed request that can still be used fails its
// own case and no other.
func (s *enbSession) acceptSetup(pdu []byte) error {
	s.show(s.s1, pdu)
	message, decodeErr := s1ap.Decode(pdu)
	request, ok := message.(*s1ap.S1SetupRequest)
	switch {
	case message == nil:
		return fmt.Errorf("the first message is malformed: %w", decodeErr)
	case !ok:
		return fmt.Errorf("the first message is %s", message.Name())
	case len(request.SupportedTAs) == 0:
		return errors.Join(decodeErr, s.send(inbound.S1AP(pdu).Reply))
	}
	s.setup = request
	err := s.send(&s1ap.S1SetupResponse{
		MMEName: "etwsd check", RelativeCapacity: 255,
		ServedGUMMEIs: []s1ap.ServedGUMMEI{{PLMNs: request.SupportedTAs[0].PLMNs, GroupIDs: []uint16{1}, Codes: []uint8{1}}},
	})
	if decodeErr == nil {
		decodeErr = inbound.S1AP(pdu).Problem
	}
	return errors.Join(decodeErr, err)
}

func (s *enbSession) setAside(pdu []byte, verdict inbound.Verdict[s1ap.Message]) (bool, error) {
	switch message := verdict.Message.(type) {
	case nil:
		decoded, _ := s1ap.Decode(pdu)
		_, otherProcedure := decoded.(*s1ap.Unserved)
		return otherProcedure, nil
	case *s1ap.WriteReplaceWarningResponse:
		return s.earlier[key{message.MessageID, message.Serial}], nil
	case *s1ap.KillResponse:
		return s.earlier[key{message.MessageID, message.Serial}], nil
	case *s1ap.ENBConfigurationUpdate:
		return true, s.send(&s1ap.ENBConfigurationUpdateAcknowledge{})
	case *s1ap.Reset:
		return true, s.send(&s1ap.ResetAcknowledge{Connections: message.Connections})
	case *s1ap.PWSRestartIndication, *s1ap.PWSFailureIndication:
		return true, nil
	default:
		return false, nil
	}
}

// exchange sends a request and gives its answer, which must be an Answer.
func exchange[Answer s1ap.Message](s *enbSession, request s1ap.Message) (answer Answer, err error) {
	if err := s.send(request); err != nil {
		return answer, err
	}
	message, err := s.await()
	if err != nil {
		return answer, fmt.Errorf("%s: %w", request.Name(), err)
	}
	answer, ok := message.(Answer)
	if ok {
		return answer, nil
	}
	if indication, ok := message.(*s1ap.ErrorIndication); ok {
		if name := optionalIE(request, indication.Diagnostics); name != "" {
			return answer, unsupported("it rejects the " + name + " as not understood, as TS 36.413 10.3.4.2 allows")
		}
	}
	return answer, fmt.Errorf("%s was answered with %s, not %s", request.Name(), message.Name(), answer.Name())
}

// optionalIE names the IE of a later release that a request has and diagnostics reject, if any.
func optionalIE(request s1ap.Message, diagnostics *s1ap.CriticalityDiagnostics) string {
	const concurrentIE, extendedPeriodIE, killAllIE = 142, 144, 191 // TS 36.413 9.3.6
	switch request := request.(type) {
	case *s1ap.WriteReplaceWarningRequest:
		if request.Concurrent && names(diagnostics, concurrentIE) {
			return "Concurrent Warning Message Indicator"
		}
		if request.ExtendedRepetitionPeriod != 0 && names(diagnostics, extendedPeriodIE) {
			return "Extended Repetition Period"
		}
	case *s1ap.KillRequest:
		if request.KillAll && names(diagnostics, killAllIE) {
			return "Kill-all Warning Messages Indicator"
		}
	}
	return ""
}

func sameMessage(asked, answered key) error {
	if asked != answered {
		return fmt.Errorf("the answer names %v, not %d and %d", answered, asked.id, asked.serial)
	}
	return nil
}

// write sends a Write-Replace and gives its Response.
func (s *enbSession) write(request *s1ap.WriteReplaceWarningRequest) (*s1ap.WriteReplaceWarningResponse, error) {
	response, err := exchange[*s1ap.WriteReplaceWarningResponse](s, request)
	if err != nil {
		return nil, err
	}
	return response, sameMessage(key{request.MessageID, request.Serial}, key{response.MessageID, response.Serial})
}

// kill sends a Kill and gives the cells that it cancelled.
func (s *enbSession) kill(request *s1ap.KillRequest) ([]pws.CellReport, error) {
	response, err := exchange[*s1ap.KillResponse](s, request)
	if err != nil {
		return nil, err
	}
	return response.Cancelled.AllCells(), sameMessage(key{request.MessageID, request.Serial}, key{response.MessageID, response.Serial})
}

// cleanUp takes a case's messages off the air, whatever the eNB made of them,
// and waits for the answers unless the eNB has been giving none.
func (s *enbSession) cleanUp(outcome error) {
	answering := !errors.Is(outcome, errNoAnswer)
	for _, written := range s.written {
		request := &s1ap.KillRequest{MessageID: written.id, Serial: written.serial}
		// Kill has cases of its own; here its outcome is not judged.
		if answering && !s.s1.isLost() {
			_, err := s.kill(request)
			answering = !errors.Is(err, errNoAnswer)
		} else {
			_ = s.send(request)
		}
		s.earlier[written] = true
	}
	s.written = nil
}

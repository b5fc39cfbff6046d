package check

import (
	"context"
	"errors"
	"fmt"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
)

// maxUnread bounds the PDUs that wait for a case to read them.
const maxUnread = 256

var errNoAnswer = errors.New("no answer")

type key struct {
	id     pws.MessageID
	serial pws.Serial
}

// session is the link to the eNB under test, and what is known of it.
type session struct {
	ctx     context.Context
	options Options
	outbox  *link.Outbox
	unread  chan []byte

	setup *s1ap.S1SetupRequest
	// cells is those it has confirmed, or those that the user named.
	cells      []pws.CellID
	nextSerial uint16
	// earlier is the messages of past cases, whose late answers are dropped.
	earlier map[key]bool

	// The case in progress.
	written  []key
	received [][]byte
}

func (s *session) send(message s1ap.Message) error {
	pdu, err := s1ap.Encode(message)
	if err != nil {
		return fmt.Errorf("the request cannot be encoded: %w", err)
	}
	s.outbox.Push(pdu, nil)
	return nil
}

func (s *session) next(deadline <-chan time.Time) ([]byte, error) {
	select {
	case pdu := <-s.unread:
		return pdu, nil
	case <-deadline:
		return nil, fmt.Errorf("%w within %v", errNoAnswer, s.options.Timeout)
	case <-s.ctx.Done():
		return nil, fmt.Errorf("the link was lost: %w", context.Cause(s.ctx))
	}
}

// await gives the next message that bears on the case, and deals with the rest
// as an MME would.
func (s *session) await() (s1ap.Message, error) {
	deadline := time.After(s.options.Timeout)
	for {
		pdu, err := s.next(deadline)
		if err != nil {
			return nil, err
		}
		verdict := inbound.S1AP(pdu)
		if verdict.Reply != nil {
			if err := s.send(verdict.Reply); err != nil {
				return nil, err
			}
		}
		if aside, err := s.setAside(pdu, verdict); err != nil {
			return nil, err
		} else if aside {
			continue
		}
		s.received = append(s.received, pdu)
		if verdict.Message == nil {
			return nil, fmt.Errorf("the answer is malformed: %w", verdict.Problem)
		}
		return verdict.Message, nil
	}
}

func (s *session) setAside(pdu []byte, verdict inbound.Verdict[s1ap.Message]) (bool, error) {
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
func exchange[Answer s1ap.Message](s *session, request s1ap.Message) (answer Answer, err error) {
	if err := s.send(request); err != nil {
		return answer, err
	}
	message, err := s.await()
	if err != nil {
		return answer, fmt.Errorf("%s: %w", request.Name(), err)
	}
	answer, ok := message.(Answer)
	if !ok {
		return answer, fmt.Errorf("%s was answered with %s, not %s", request.Name(), message.Name(), answer.Name())
	}
	return answer, nil
}

func sameMessage(asked, answered key) error {
	if asked != answered {
		return fmt.Errorf("the answer names identifier %d and serial %d, not %d and %d", answered.id, answered.serial, asked.id, asked.serial)
	}
	return nil
}

// write sends a Write-Replace and gives its Response.
func (s *session) write(request *s1ap.WriteReplaceWarningRequest) (*s1ap.WriteReplaceWarningResponse, error) {
	response, err := exchange[*s1ap.WriteReplaceWarningResponse](s, request)
	if err != nil {
		return nil, err
	}
	return response, sameMessage(key{request.MessageID, request.Serial}, key{response.MessageID, response.Serial})
}

// kill sends a Kill and gives the cells that it cancelled.
func (s *session) kill(request *s1ap.KillRequest) ([]pws.CellReport, error) {
	response, err := exchange[*s1ap.KillResponse](s, request)
	if err != nil {
		return nil, err
	}
	return response.Cancelled.AllCells(), sameMessage(key{request.MessageID, request.Serial}, key{response.MessageID, response.Serial})
}

// cleanUp takes a case's messages off the air, whatever the eNB made of them,
// and waits for the answers unless the eNB has been giving none.
func (s *session) cleanUp(answering bool) {
	for _, written := range s.written {
		request := &s1ap.KillRequest{MessageID: written.id, Serial: written.serial}
		// Kill has cases of its own; here its outcome is not judged.
		if answering {
			_, _ = s.kill(request)
		} else {
			_ = s.send(request)
		}
		s.earlier[written] = true
	}
	s.written, s.received = nil, nil
}

package enb

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	queueLimit   = 4096
	setupTimeout = 10 * time.Second
)

// session is one association of an eNB. Its methods need the eNB's lock.
type session struct {
	enb    *enb
	mme    string
	log    *slog.Logger
	ctx    context.Context
	outbox *link.Outbox

	// claimed is an answer that the receiving goroutine sends once it has let go of the lock.
	claimed []byte

	setUp      bool
	setupTimer *time.Timer
	// retryAfter is the MME's Time To Wait.
	retryAfter time.Duration
}

// serve runs one association, from S1 Setup to its end.
func (e *enb) serve(ctx context.Context, conn link.Conn, mme string, log *slog.Logger) error {
	s := &session{enb: e, mme: mme, log: log}
	s.ctx, s.outbox = link.NewOutbox(ctx, queueLimit)
	s.setupTimer = time.AfterFunc(setupTimeout, func() { s.outbox.Drop(errors.New("the MME did not answer S1 Setup")) })
	e.mu.Lock()
	e.sessions[s] = true
	if e.faults.LinkDown {
		s.outbox.Drop(errLinkDown)
	}
	s.send(e.setupRequest())
	e.mu.Unlock()

	err := link.Run(s.ctx, conn, func(pdu []byte) { s.receive(conn, pdu) }, func(ctx context.Context, conn link.Conn) error {
		defer context.AfterFunc(ctx, func() { s.outbox.Drop(context.Cause(ctx)) })() // ends a delay
		return s.outbox.Write(ctx, conn)
	})
	s.setupTimer.Stop()
	s.outbox.Drop(err)
	e.mu.Lock()
	delete(e.sessions, s)
	e.mu.Unlock()
	link.Pause(ctx, s.retryAfter)
	return err
}

func (e *enb) setupRequest() *s1ap.S1SetupRequest {
	request := &s1ap.S1SetupRequest{ENB: e.id, ENBName: "etwsd " + e.id.String(), PagingDRX: s1ap.PagingDRX128}
	for _, cell := range e.station.cells {
		if !slices.ContainsFunc(request.SupportedTAs, func(area s1ap.SupportedTA) bool { return area.TAC == cell.TAI.TAC }) {
			request.SupportedTAs = append(request.SupportedTAs, s1ap.SupportedTA{TAC: cell.TAI.TAC, PLMNs: []pws.PLMN{cell.TAI.PLMN}})
		}
	}
	return request
}

func (s *session) encode(message s1ap.Message) []byte {
	pdu, err := s1ap.Encode(message)
	if err != nil {
		s.outbox.Drop(fmt.Errorf("encode %s: %w", message.Name(), err))
	}
	return pdu
}

func (s *session) send(message s1ap.Message) {
	if pdu := s.encode(message); pdu != nil {
		s.outbox.Push(pdu, nil)
	}
}

// answer sends as well as the eNB's faults allow.
func (s *session) answer(message s1ap.Message) {
	faults, pdu := s.enb.faults, s.encode(message)
	if faults.Silent || pdu == nil {
		return
	}
	if faults.Garbage {
		pdu = pdu[:len(pdu)/2]
	}
	if faults.Delay == 0 && s.claimed == nil && s.outbox.Claim() {
		s.claimed = pdu
		return
	}
	var wait func()
	if due := time.Now().Add(faults.Delay); faults.Delay > 0 {
		wait = func() { link.Pause(s.ctx, time.Until(due)) }
	}
	s.outbox.Push(pdu, wait)
}

func (s *session) receive(conn link.Conn, pdu []byte) {
	if s.handle(pdu); s.claimed != nil {
		s.outbox.SendClaimed(conn, s.claimed)
		s.claimed = nil
	}
}

func (s *session) handle(pdu []byte) {
	verdict := inbound.S1AP(pdu)
	e := s.enb
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.sessions[s] {
		return // it came in as the eNB restarted
	}
	if verdict.Problem != nil {
		s.log.Warn("bad S1-AP message", "cause", verdict.Problem)
	}
	if verdict.Reply != nil {
		s.answer(verdict.Reply)
	}
	switch message := verdict.Message.(type) {
	case nil:
	case *s1ap.S1SetupResponse:
		s.accepted()
	case *s1ap.S1SetupFailure:
		s.refused(message)
	case *s1ap.ErrorIndication:
		s.log.Warn("the MME reports an error", "cause", message.Cause)
	case *s1ap.WriteReplaceWarningRequest:
		response := &s1ap.WriteReplaceWarningResponse{MessageID: message.MessageID, Serial: message.Serial}
		if !message.Concurrent || !e.faults.RefuseConcurrent {
			response = e.station.writeReplace(message, time.Now())
		}
		if response.Diagnostics = verdict.Ignored; e.faults.NoAreaList {
			response.Completed = nil
		}
		s.answer(response)
	case *s1ap.KillRequest:
		response := e.station.kill(message, time.Now())
		if response.Diagnostics = verdict.Ignored; e.faults.NoAreaList {
			response.Cancelled = nil
		}
		s.answer(response)
	case *s1ap.Reset:
		s.answer(&s1ap.ResetAcknowledge{Connections: message.Connections, Diagnostics: verdict.Ignored})
	default:
		s.log.Warn("ignoring a message that an eNB does not expect", "message", message.Name())
	}
}

func (s *session) accepted() {
	s.setupTimer.Stop()
	s.setUp = true
	s.log.Debug("set up")
	if e := s.enb; e.announced[s.mme] != e.restarts {
		e.announced[s.mme] = e.restarts
		s.announceRestart(e.station.working)
	}
	s.announceFailure()
}

// refused keeps to the MME's Time To Wait (TS 36.413 8.7.3.3).
func (s *session) refused(failure *s1ap.S1SetupFailure) {
	if failure.TimeToWait != nil {
		seconds := []int{1, 2, 5, 10, 20, 60}
		s.retryAfter = time.Duration(seconds[min(int(*failure.TimeToWait), len(seconds)-1)]) * time.Second
	}
	s.log.Warn("the MME refused S1 Setup", "cause", failure.Cause, "retry_in", s.retryAfter)
	s.outbox.Drop(fmt.Errorf("S1 Setup was refused: %v", failure.Cause))
}

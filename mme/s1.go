package mme

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	enbQueueLimit = 4096
	// setupTime keeps peers that never set up from using all associations.
	setupTime = time.Minute
)

// enbLink is one association with an eNB.
type enbLink struct {
	peer   string
	log    *slog.Logger
	outbox *link.Outbox
	// lossy is nil where the transport does not tell of dropped answers.
	lossy link.Lossy

	enb   *enb // nil until S1 Setup
	since time.Time
	// unlogged is the lines about the PDU in hand. The link's reader owns it.
	unlogged []func()
}

// logLater keeps a line until the MME's lock is free. Thousands of eNBs may have
// one at once, and the log may be slow.
func (l *enbLink) logLater(level slog.Level, message string, args ...any) {
	l.unlogged = append(l.unlogged, func() { l.log.Log(context.Background(), level, message, args...) })
}

// ServeENB speaks S1-AP on conn until the link or ctx ends, and closes conn.
func (m *MME) ServeENB(ctx context.Context, conn Conn) {
	linkCtx, outbox := link.NewOutbox(ctx, enbQueueLimit)
	l := &enbLink{peer: conn.Peer(), log: m.log.With("peer", conn.Peer()), outbox: outbox}
	l.lossy, _ = conn.(link.Lossy)
	setupTimer := time.AfterFunc(setupTime, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if l.enb == nil {
			outbox.Drop(fmt.Errorf("it did not set up within the limit of %v", setupTime))
		}
	})
	defer setupTimer.Stop()
	err := link.Run(linkCtx, conn, func(pdu []byte) { m.fromENB(l, pdu) }, outbox.Write)
	outbox.Drop(err)

	lost := ctx.Err() == nil // our own shutdown is no fault of the eNB's
	m.mu.Lock()
	if e := m.detach(l); lost {
		m.linkLost(e, time.Now())
	}
	m.mu.Unlock()
	if lost {
		l.log.Warn("eNB link lost", "cause", err)
	}
}

func (m *MME) linkLost(e *enb, now time.Time) {
	if e != nil && len(e.links) == 0 {
		e.failWhole(faultlist.LinkLost, nil)
		m.review(e, now)
		m.publishENB(e)
	}
}

func (l *enbLink) send(message s1ap.Message) {
	pdu, err := s1ap.Encode(message)
	if err != nil {
		l.log.Error("cannot encode a message for the eNB", "message", message.Name(), "cause", err)
		return
	}
	l.outbox.Push(pdu, nil)
}

func (m *MME) fromENB(l *enbLink, pdu []byte) {
	now := time.Now() // before the lock: waiting for it is not the eNB's time
	verdict := inbound.S1AP(pdu)
	switch {
	case errors.Is(verdict.Problem, inbound.ErrUESignalling):
		l.log.Debug("refusing a phone", "cause", verdict.Problem)
	case verdict.Problem != nil:
		l.log.Warn("bad S1-AP message", "cause", verdict.Problem)
	}
	if verdict.Reply != nil {
		l.send(verdict.Reply)
	}
	if verdict.Message == nil {
		return
	}
	m.mu.Lock()
	err := m.dispatchS1(l, verdict.Message, verdict.Ignored, now)
	m.mu.Unlock()
	for _, log := range l.unlogged {
		log()
	}
	if l.unlogged = nil; err != nil {
		l.log.Warn("S1-AP message refused", "cause", err)
	}
}

// refuse answers a logical error (TS 36.413 10.4), and gives it back.
func (l *enbLink) refuse(message s1ap.Message, cause s1ap.Cause, problem error) error {
	if header := s1ap.HeaderOf(message); problem != nil && header.Kind == s1ap.Initiating {
		l.send(&s1ap.ErrorIndication{Cause: &cause, Diagnostics: inbound.Diagnose(header, nil)})
	}
	return problem
}

func (m *MME) dispatchS1(l *enbLink, message s1ap.Message, ignored *s1ap.CriticalityDiagnostics, now time.Time) error {
	switch message := message.(type) {
	case *s1ap.S1SetupRequest:
		return m.setUp(l, message, ignored, now)
	case *s1ap.ErrorIndication:
		l.logLater(slog.LevelWarn, "the eNB reports an error", "cause", message.Cause)
		if l.enb != nil {
			m.rejected(l.enb, message, now)
		}
		return nil
	}
	e := l.enb
	if e == nil {
		// TS 36.413 8.7.3.1: S1 Setup is the first procedure on a link.
		early := fmt.Errorf("%s came before S1 Setup", message.Name())
		if _, isUpdate := message.(*s1ap.ENBConfigurationUpdate); isUpdate {
			l.send(&s1ap.ENBConfigurationUpdateFailure{Cause: s1ap.CauseNotCompatibleWithState})
			return early
		}
		return l.refuse(message, s1ap.CauseNotCompatibleWithState, early)
	}
	switch message := message.(type) {
	case *s1ap.WriteReplaceWarningResponse:
		m.responded(l, requestKey{id: message.MessageID, serial: message.Serial}, message.Completed, now)
	case *s1ap.KillResponse:
		m.responded(l, requestKey{kill: true, id: message.MessageID, serial: message.Serial}, message.Cancelled, now)
	case *s1ap.PWSRestartIndication:
		return l.refuse(message, s1ap.CauseSemanticError, m.cellsRestarted(e, message, now))
	case *s1ap.PWSFailureIndication:
		return l.refuse(message, s1ap.CauseSemanticError, m.cellsFailed(e, message, now))
	case *s1ap.ENBConfigurationUpdate:
		return m.updateConfiguration(l, message, ignored)
	case *s1ap.Reset:
		// We hold no UE context to release, and warnings go on (8.7.1.1).
		l.send(&s1ap.ResetAcknowledge{Connections: message.Connections, Diagnostics: ignored})
	default:
		return l.refuse(message, s1ap.CauseNotCompatibleWithState, fmt.Errorf("%s is not a message that an eNB sends", message.Name()))
	}
	return nil
}

// checkOwn keeps an eNB from speaking for another.
func (e *enb) checkOwn(named pws.ENBID, cells []pws.CellID) error {
	if named != e.id || slices.ContainsFunc(cells, func(cell pws.CellID) bool { return !e.id.Owns(cell) }) {
		return errors.New("a PWS Indication names another eNB, or another eNB's cells")
	}
	return nil
}

// cellsFailed passes an eNB's own Failure Indication on (TS 29.168 4.3.3F).
func (m *MME) cellsFailed(e *enb, in *s1ap.PWSFailureIndication, now time.Time) error {
	if err := e.checkOwn(in.ENB, in.Cells); err != nil {
		return err
	}
	e.learn(in.Cells)
	e.failCells(in.Cells, cellFailure{reason: faultlist.ReportedByENB})
	m.review(e, now)
	if m.standardOnly {
		m.passOn(&sbcap.PWSFailureIndication{ENB: e.id, Cells: in.Cells})
	}
	return nil
}

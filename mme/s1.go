package mme

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/link"
	"etwsd/internal/patience"
	"etwsd/internal/screen"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	enbQueueLimit = 4096
	mmeName       = "etwsd"
)

// enbLink is one association with an eNB.
type enbLink struct {
	peer   string
	log    *slog.Logger
	outbox *link.Outbox

	enb        *enb // nil until S1 Setup, and once another link has taken over
	since      time.Time
	unanswered []*request
	written    []requestKey
}

// ServeENB speaks S1-AP on conn until the link or ctx ends, and closes conn.
func (m *MME) ServeENB(ctx context.Context, conn Conn) {
	linkCtx, outbox := link.NewOutbox(ctx, enbQueueLimit)
	l := &enbLink{peer: conn.Peer(), log: m.log.With("peer", conn.Peer()), outbox: outbox}
	err := link.Run(linkCtx, conn, func(pdu []byte) { m.fromENB(l, pdu) }, outbox.Write)
	outbox.Drop(err)

	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.detach(l)
	if ctx.Err() != nil {
		return // our own shutdown is no fault of the eNB's
	}
	l.log.Warn("eNB link lost", "cause", err)
	m.linkLost(e, time.Now())
}

// detach parts a link from its eNB, and gives that eNB or nil.
func (m *MME) detach(l *enbLink) *enb {
	e := l.enb
	if e != nil {
		delete(m.waiting, e)
		e.link, l.enb, l.unanswered, l.written = nil, nil, nil, nil
	}
	return e
}

func (m *MME) linkLost(e *enb, now time.Time) {
	if e != nil {
		e.failWhole(faultlist.LinkLost, nil)
		m.review(e, now)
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
	message, rejection, err := screen.S1AP(pdu)
	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil {
		rejection, err = m.dispatchS1(l, message, now)
	}
	if err != nil {
		l.log.Warn("bad S1-AP message", "cause", err)
	}
	if rejection != nil {
		l.send(rejection)
	}
}

func (m *MME) dispatchS1(l *enbLink, message s1ap.Message, now time.Time) (rejection s1ap.Message, err error) {
	switch message := message.(type) {
	case *s1ap.S1SetupRequest:
		m.setUp(l, message, now)
		return nil, nil
	case *s1ap.ErrorIndication:
		l.log.Warn("the eNB reports an error", "cause", message.Cause)
		return nil, nil
	}
	e := l.enb
	if e == nil {
		// TS 36.413 8.7.3.1: S1 Setup is the first procedure on a link.
		return &s1ap.ErrorIndication{Cause: new(s1ap.CauseNotCompatibleWithState)}, fmt.Errorf("%s came before S1 Setup", message.Name())
	}
	switch message := message.(type) {
	case *s1ap.WriteReplaceWarningResponse:
		m.answered(e, requestKey{id: message.MessageID, serial: message.Serial}, message.Completed, now)
	case *s1ap.KillResponse:
		m.answered(e, requestKey{kill: true, id: message.MessageID, serial: message.Serial}, message.Cancelled, now)
	case *s1ap.PWSRestartIndication:
		return nil, m.cellsRestarted(e, message, now)
	case *s1ap.PWSFailureIndication:
		return nil, m.cellsFailed(e, message, now)
	case *s1ap.ENBConfigurationUpdate:
		m.configure(e, message.ENBName, message.SupportedTAs)
		l.send(&s1ap.ENBConfigurationUpdateAcknowledge{})
	case *s1ap.Reset:
		l.send(&s1ap.ResetAcknowledge{Connections: message.Connections}) // we hold no UE context to release
	default:
		return nil, fmt.Errorf("%s is not a message that an eNB sends", message.Name())
	}
	return nil, nil
}

// setUp serves S1 Setup (TS 36.413 8.7.3). The newest link of an eNB wins: after
// a restart, the old one may not yet have been noticed dead.
func (m *MME) setUp(l *enbLink, request *s1ap.S1SetupRequest, now time.Time) {
	e := m.enb(request.ENB)
	if other := m.detach(l); other != e {
		m.linkLost(other, now)
	}
	if old := e.link; old != nil {
		m.detach(old)
		old.outbox.Drop(fmt.Errorf("eNB %v set up again from %s", e.id, l.peer))
	}
	l.enb, l.since, l.log = e, now.UTC(), m.log.With("enb", e.id, "peer", l.peer)
	e.link, e.failedCells, e.lateness = l, nil, patience.Record{}
	e.endOutage()
	m.configure(e, request.ENBName, request.SupportedTAs)
	l.send(&s1ap.S1SetupResponse{
		MMEName:          mmeName,
		ServedGUMMEIs:    []s1ap.ServedGUMMEI{{PLMNs: []pws.PLMN{e.id.PLMN}, GroupIDs: []uint16{1}, Codes: []uint8{1}}},
		RelativeCapacity: 255,
	})
	l.log.Debug("eNB set up", "name", e.name)

	returned := m.relist(e, now)
	if len(returned) == 0 && !m.warned {
		return
	}
	cells := append(without(returned, e.cells), e.cells...)
	if len(cells) == 0 {
		// The Indication needs a cell, and S1 Setup names none. The last identity
		// of the eNB's range stands in, so that the CBC hears of the eNB.
		cells = []pws.CellID{e.id.Cell(1<<(pws.HomeENB.Bits()-e.id.Kind.Bits()) - 1)}
	}
	m.announceRestart(sbcap.PWSRestartIndication{ENB: e.id, Cells: cells, TAIs: e.tais})
}

// configure takes what an eNB says of itself; what it leaves out stays.
func (m *MME) configure(e *enb, name string, areas []s1ap.SupportedTA) {
	if name != "" {
		e.name = name
	}
	var tais []pws.TAI
	for _, area := range areas {
		for _, plmn := range area.PLMNs {
			tais = append(tais, pws.TAI{PLMN: plmn, TAC: area.TAC})
		}
	}
	if len(tais) > 0 {
		m.setTAIs(e, tais)
	}
}

// checkOwn keeps an eNB from speaking for another.
func (e *enb) checkOwn(named pws.ENBID, cells []pws.CellID) error {
	if named != e.id || slices.ContainsFunc(cells, func(cell pws.CellID) bool { return !e.id.Owns(cell) }) {
		return errors.New("a PWS Indication names another eNB, or another eNB's cells")
	}
	return nil
}

// cellsRestarted passes an eNB's own Restart Indication on (TS 29.168 4.3.3E).
func (m *MME) cellsRestarted(e *enb, in *s1ap.PWSRestartIndication, now time.Time) error {
	if err := e.checkOwn(in.ENB, in.Cells); err != nil {
		return err
	}
	e.learn(in.Cells)
	e.endOutage()
	for _, cell := range in.Cells {
		delete(e.failedCells, cell)
	}
	cells := slices.Concat(in.Cells, without(m.relist(e, now), in.Cells))
	m.announceRestart(sbcap.PWSRestartIndication{ENB: e.id, Cells: cells, TAIs: in.TAIs, EAIs: in.EAIs})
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
	return nil
}
